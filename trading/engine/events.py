"""What the engine answers. Events are tuples, so tell them apart by their class."""

from datetime import datetime
from typing import Literal, NamedTuple

from foundation.messages import Message
from trading.engine.commands import Command, New, Status

How = Literal["continuous", "auction", "at_last", "cross", "negotiated"]
Reason = Literal[
    "cancelled", "unfilled", "killed", "expired", "purged", "outside_limits", "corporate_action", "declined"
]


class Accepted(NamedTuple):
    """An order, a cross or a declaration, with its serial number (Amman 7(a))."""

    order: str
    serial: int


class Refused(NamedTuple):
    """Nothing has changed. `reason.code` is the refusal's name."""

    command: Command
    reason: Message
    article: str

    @property
    def message(self) -> Message:
        return Message(self.reason.code, "{reason} ({article})", reason=self.reason, article=self.article)


class Amended(NamedTuple):
    order: str
    quantity: int
    price: int | None
    keeps_priority: bool


class Triggered(NamedTuple):
    order: str


class Held(NamedTuple):
    """What is left of an order would trade outside the dynamic thresholds. It expires unless confirmed in time."""

    order: str
    quantity: int
    until: datetime


class Removed(NamedTuple):
    """The end of an order that had `quantity` left. One that trades in full ends with its last trade."""

    order: str
    quantity: int
    reason: Reason


class Trade(NamedTuple):
    """`buy` and `sell` are the orders as they were entered. Numbers start from 1 each day."""

    number: int
    symbol: str
    quantity: int
    price: int
    buy: New
    sell: New
    at: datetime
    how: How


class Theoretical(NamedTuple):
    """What an auction would do now. A positive imbalance is left to buy, and a negative one to sell."""

    symbol: str
    price: int | None
    volume: int
    imbalance: int


class PhaseBegan(NamedTuple):
    symbol: str
    phase: str


class StatusSet(NamedTuple):
    symbol: str
    status: Status


class LimitsSet(NamedTuple):
    """A floated price has no limits."""

    symbol: str
    reference: int
    lower: int | None
    upper: int | None


class OpeningPrice(NamedTuple):
    symbol: str
    price: int


class ClosingPrice(NamedTuple):
    """A security that has not traded closes at its reference price."""

    symbol: str
    price: int
    has_traded: bool


Event = (
    Accepted
    | Refused
    | Amended
    | Triggered
    | Held
    | Removed
    | Trade
    | Theoretical
    | PhaseBegan
    | StatusSet
    | LimitsSet
    | OpeningPrice
    | ClosingPrice
)

make = tuple.__new__
"""`make(Trade, values)` is `Trade(*values)` in half the time, for the events that every order brings."""
