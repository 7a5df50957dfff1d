"""Amounts and messages on pages."""

from decimal import Decimal
from typing import Any

from django import template
from django.utils.dates import WEEKDAYS
from django.utils.html import format_html
from django.utils.translation import get_language_bidi
from django.utils.translation import gettext as _

from foundation import calendar, language
from foundation.market import the_market
from foundation.messages import Message
from foundation.money import Money, grouped
from foundation.periods import Period
from foundation.rulebook import DEFINITIONS

register = template.Library()


@register.filter
def figure(value: Money | Decimal | int | str | None) -> str:
    """A number with all of its places, left to right in any language."""
    if value is None or value == "":
        return "–"
    return format_html('<bdi class="t-figure" dir="ltr">{}</bdi>', grouped(value))


@register.filter
def say(message: Message | dict[str, Any] | str) -> str:
    return message if isinstance(message, str) else language.say(message, on_page=True)


@register.filter
def legal_source(source: str) -> str:
    """The built-in rulebook's sources in the reader's language. Any other is someone's own text."""
    if source == "Market practice":
        return _("Market practice")
    if source.startswith("By-Law ") and get_language_bidi():
        return f"{_('By-Law')} \u2066{source.removeprefix('By-Law ')}\u2069"
    if source.startswith("Qatar "):
        return say(Message("article", "Qatar {article}", article=source.removeprefix("Qatar ")))
    return source


@register.filter
def rule_value(rule: Any) -> str:
    """Amounts with their currency, and a yes, a no or a weekday in the reader's language."""
    key, value = (rule["key"], rule["value"]) if isinstance(rule, dict) else (rule.key, rule.value)
    if key in DEFINITIONS and DEFINITIONS[key].is_money:
        return format_html("{} {}", figure(value), the_market().currency)
    if key in DEFINITIONS and DEFINITIONS[key].parse == Period.parse:
        return say(Period.parse(value).in_words)
    words = {"yes": _("Yes"), "no": _("No"), "none": _("none")}
    words |= {name: str(WEEKDAYS[number]) for number, name in enumerate(calendar.WEEKDAYS)}
    return format_html("<bdi>{}</bdi>", ", ".join(words.get(part, part) for part in value.split(", ")))
