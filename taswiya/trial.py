"""Trying the product on some trade files, in a home of their own."""

import hashlib
import os
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from foundation.audit import Actor
from foundation.calendar import days_between, months_before
from foundation.market import create_market
from foundation.models import Market
from foundation.rulebook import read_rulebook
from foundation.rules import Rules
from guarantee_fund.requirements.window import window_ending
from settlement.models import TradeDay


def purpose_of(paths: Sequence[Path]) -> str:
    """The same paths find the same home again."""
    names = b"\0".join(sorted(os.fsencode(path.resolve()) for path in paths))
    return f"trial-{hashlib.sha256(names).hexdigest()[:8]}"


def create(*, now: datetime, by: Actor) -> Market:
    rulebook = read_rulebook("amman")
    start = now.astimezone(ZoneInfo(rulebook.time_zone)).date()
    return create_market(rulebook, start=start, purpose=Market.Purpose.TRIAL, by=by)


def natural_as_of() -> date:
    """The last quarter end in the history if a guarantee's whole window lies before it, or else the last trade day."""
    first, last = TradeDay.objects.earliest("date").date, TradeDay.objects.latest("date").date
    rules = Rules()
    recent = reversed(list(days_between(months_before(last, 12), last)))
    quarter_end = next(day for day in recent if (day.month, day.day) in rules.value("cash.dates", day))
    window = window_ending(quarter_end, rules.value("guarantee.months", quarter_end), first)
    return last if window.is_short or quarter_end < first else quarter_end
