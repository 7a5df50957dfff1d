"""The trading rulebook in force on a date: the one that the rule names, with the Exchange's latest change."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from foundation.messages import Refusal
from foundation.rules import Rules
from foundation.toml_files import parse_toml
from trading.engine.rulebook import Rulebook
from trading.engine.rulebook_file import extended, rulebook_from
from trading.models import RulebookChange


def entries_on(day: date, rules: Rules) -> dict[str, Any]:
    """Every entry, as a file would have it."""
    change = RulebookChange.objects.filter(since__lte=day).last()
    try:
        changed = parse_toml(change.text if change else "")
    except Refusal as refusal:
        raise Refusal("bad_rulebook", "{file}: {cause}", file="TOML", cause=refusal.message) from None
    return extended({"extends": rules.value("market.rulebook", day), **changed})


def rulebook_on(day: date, rules: Rules) -> Rulebook:
    return rulebook_from(entries_on(day, rules))


def nearest_tick(price: Decimal, rulebook: Rulebook) -> int:
    """In the engine's units."""
    return rulebook.ticks.nearest(Fraction(rulebook.in_units(price)))
