"""Orders and their events in the engine's memory. They mirror the models, which are too slow to make for each order.

They are no dataclasses, since compiled code would still interpret a dataclass's constructor.
"""

from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, Final

from exchange.orders.models import OPEN, Order, OrderEvent

ZERO: Final = Decimal()
ORDER_COLUMNS: Final = [field.attname for field in Order._meta.concrete_fields]
EVENT_COLUMNS: Final = [field.attname for field in OrderEvent._meta.concrete_fields]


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


def stored_order(columns: Mapping[str, Any]) -> OrderRow:
    order = OrderRow()
    for name, value in columns.items():
        setattr(order, name, value)
    order._worth = order.price or ZERO
    return order


class EventRow:
    def __init__(
        self, number: int, order: OrderRow, day: date, at: datetime, kind: str, quantity: int, price: Decimal | None
    ) -> None:
        self.id = number
        self.order_id = order.id
        self.member_id = order.member_id
        self.trade_date = day
        self.at = at
        self.kind = kind
        self.quantity = quantity
        self.price = price
        self.reason: dict[str, Any] | None = None
        self.contract: str | None = None
        self.trader: str | None = None
        self.client_id: str | None = None
        self.request: dict[str, str] | None = None
