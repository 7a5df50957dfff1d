"""All that differs between one exchange's rules and another's. `rulebook_file` reads it from TOML."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal

from trading.engine.prices import Ticks

Mode = Literal["closed", "call", "auction", "continuous", "at_last", "end"]
Act = Literal["enter", "amend", "cancel", "cross", "declare"]
Change = Literal["worse_price", "better_price", "more_quantity", "more_displayed", "new_validity"]


@dataclass(frozen=True)
class Phase:
    """`orders` names the types and validities that may be entered, and "minimum" if a minimum quantity may.

    An auction takes no time. `is_closing` marks the call and the auction that closing orders join.
    """

    name: str
    mode: Mode
    article: str
    permits: frozenset[str] = frozenset()
    orders: frozenset[str] = frozenset()
    is_closing: bool = False

    def halted(self, status: "Phase") -> "Phase":
        """What is left of this phase for a security that is not traded."""
        permits = self.permits & status.permits
        is_call = "enter" in permits
        return replace(status, mode="call" if is_call else "closed", permits=permits, is_closing=self.is_closing)


Session = tuple[tuple[time, Phase], ...]


@dataclass(frozen=True)
class Segment:
    percent: Fraction
    session: str


@dataclass(frozen=True)
class Rulebook:
    """docs/trading.md explains each setting. A price of 1 is 10 ** -places of the currency."""

    title: str
    places: int
    ticks: Ticks
    segments: Mapping[str, Segment]
    sessions: Mapping[str, Session]
    night: Phase
    statuses: Mapping[str, Phase]
    articles: Mapping[str, str]

    limits_both_ways: bool
    cancels_outside_limits: bool
    auction_near_last: bool
    corporate_action_cancels: bool
    has_thresholds: bool
    opening_expansion: Fraction
    time_to_confirm: timedelta

    origins: Mapping[str, int]
    loses_priority: frozenset[str]
    wait_to_amend: timedelta
    stops_join_auction: bool
    minimum_types: frozenset[str]

    least_disclosed_percent: Fraction
    least_disclosed_units: int
    disclosed_is_fixed: bool
    iceberg_shows_again: bool

    expires_at_year_end: bool
    has_expiry_time: bool
    longest_days: int
    longest_months: int
    sliding_days: int

    least_negotiated: Mapping[str, int]
    negotiated_around_close: bool
    time_to_match: timedelta

    def cite(self, article: str) -> str:
        return f"{self.title} {article}".strip()

    def in_currency(self, price: int) -> Decimal:
        return _in_currency(price, self.places)

    def in_units(self, price: Decimal) -> Any:
        """A fraction is left where the price is finer than any tick, and the engine then refuses it."""
        return _in_units(price, self.places)


@lru_cache(maxsize=10_000)
def _in_currency(price: int, places: int) -> Decimal:
    return Decimal(price).scaleb(-places)


@lru_cache(maxsize=10_000)
def _in_units(price: Decimal, places: int) -> int | Fraction:
    above, below = price.as_integer_ratio()
    above *= 10**places
    return Fraction(above, below) if above % below else above // below
