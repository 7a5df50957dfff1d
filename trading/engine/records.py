"""The events that every order brings.

Compiled code makes plain classes far faster than named tuples, and "acyclic" spares them the garbage collector.
"""

from datetime import datetime
from typing import ClassVar, Literal

from mypy_extensions import mypyc_attr

How = Literal["continuous", "auction", "at_last", "cross", "negotiated"]
Reason = Literal[
    "cancelled", "unfilled", "killed", "expired", "purged", "outside_limits", "corporate_action", "declined"
]


@mypyc_attr(acyclic=True)
class Record:
    __slots__ = ()

    def values(self) -> tuple[object, ...]:
        return tuple([getattr(self, name) for name in getattr(self, "__match_args__", ())])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(other) is type(self) and other.values() == self.values()

    def __hash__(self) -> int:
        return hash(self.values())

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self.values()!r}"


@mypyc_attr(acyclic=True)
class Party(Record):
    """One side of a trade."""

    __slots__ = ("account", "member", "order")
    __match_args__: ClassVar = ("order", "member", "account")

    def __init__(self, order: str, member: str, account: str) -> None:
        self.order = order
        self.member = member
        self.account = account


@mypyc_attr(acyclic=True)
class Accepted(Record):
    """An order, a cross or a declaration, with its serial number (Amman 7(a)). A confirmed order gets a new one."""

    __slots__ = ("order", "serial")
    __match_args__: ClassVar = ("order", "serial")

    def __init__(self, order: str, serial: int) -> None:
        self.order = order
        self.serial = serial


@mypyc_attr(acyclic=True)
class Removed(Record):
    """The end of an order that had `quantity` left. One that trades in full ends with its last trade."""

    __slots__ = ("order", "quantity", "reason")
    __match_args__: ClassVar = ("order", "quantity", "reason")

    def __init__(self, order: str, quantity: int, reason: Reason) -> None:
        self.order = order
        self.quantity = quantity
        self.reason = reason


@mypyc_attr(acyclic=True)
class Trade(Record):
    """Numbers start from 1 each day."""

    __slots__ = ("at", "buy", "how", "number", "price", "quantity", "sell", "symbol")
    __match_args__: ClassVar = ("number", "symbol", "quantity", "price", "buy", "sell", "at", "how")

    def __init__(
        self, number: int, symbol: str, quantity: int, price: int, buy: Party, sell: Party, at: datetime, how: How
    ) -> None:
        self.number = number
        self.symbol = symbol
        self.quantity = quantity
        self.price = price
        self.buy = buy
        self.sell = sell
        self.at = at
        self.how = how
