"""Amounts and messages on pages."""

from decimal import Decimal
from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.translation import gettext as _

from foundation import language
from foundation.messages import Message
from foundation.money import Money

register = template.Library()


def grouped(value: Money | Decimal | int | str) -> str:
    return f"{Decimal(value.amount if isinstance(value, Money) else value):,f}".replace("-", "−")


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
    return _("By-Law") + source.removeprefix("By-Law") if source.startswith("By-Law ") else source
