"""Orders and their events in the engine's memory. They mirror the models, which are too slow to make for each order."""

from dataclasses import dataclass, fields
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from exchange.orders.models import OPEN

ZERO = Decimal()


@dataclass(slots=True)
class OrderRow:
    """`_worth` is the price at which a purchase counts against a limit, and `_twin` the other side of a cross."""

    id: int
    trade_date: date
    entered_at: datetime
    member_id: int
    trader: str
    trader_id: int | None
    channel: str
    session_id: int | None
    client_id: str
    symbol: str
    side: Any
    account: str
    origin: str
    type: str
    validity: str
    quantity: int
    price: Decimal | None
    trigger: Decimal | None = None
    disclosed: int | None = None
    minimum: int | None = None
    until: date | None = None
    until_time: time | None = None
    security_id: Any = None
    account_id: Any = None
    source_id: Any = None
    custodian_id: int | None = None
    counterparty_id: int | None = None
    filled: int = 0
    filled_value: Decimal = ZERO
    status: str = "open"
    reason: dict[str, Any] | None = None
    _worth: Decimal = ZERO
    _twin: "OrderRow | None" = None

    @property
    def left(self) -> int:
        return self.quantity - self.filled if self.status in OPEN else 0


@dataclass(slots=True)
class EventRow:
    id: int
    order_id: int
    member_id: int
    trade_date: date
    at: datetime
    kind: str
    quantity: int
    price: Decimal | None
    reason: dict[str, Any] | None = None
    contract: str | None = None
    trader: str | None = None
    client_id: str | None = None
    request: dict[str, str] | None = None


def columns_of(row: Any) -> list[str]:
    return [field.name for field in fields(row) if not field.name.startswith("_")]
