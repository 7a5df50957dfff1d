"""What the engine answers. Tell events apart by their class, since two named tuples may be equal."""

from datetime import datetime
from typing import NamedTuple

from foundation.messages import Message
from trading.engine.commands import Command, Status
from trading.engine.records import Accepted, Removed, Trade
from trading.engine.records import Party as Party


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
