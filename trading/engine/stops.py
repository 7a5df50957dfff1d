"""One side's stop orders, grouped by trigger, so that no cost follows their number."""

from bisect import bisect_left, insort
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trading.engine.book import Order


class Group:
    """The stops at one trigger. `totals` has their quantity at each limit."""

    __slots__ = ("orders", "totals")

    def __init__(self) -> None:
        self.orders: dict[Order, None] = {}
        self.totals: dict[int | None, int] = {}


class Stops:
    """A key is a trigger, signed so that the one to be reached first is the highest."""

    __slots__ = ("groups", "keys", "sign")

    def __init__(self, sign: int) -> None:
        self.sign = -sign
        self.groups: dict[int, Group] = {}
        self.keys: list[int] = []

    def add(self, order: "Order") -> None:
        if (key := self._key(order)) not in self.groups:
            self.groups[key] = Group()
            insort(self.keys, key)
        group = self.groups[key]
        group.orders[order] = None
        group.totals[order.price] = group.totals.get(order.price, 0) + order.left

    def remove(self, order: "Order") -> None:
        group = self.groups[key := self._key(order)]
        del group.orders[order]
        group.totals[order.price] -= order.left
        if not group.totals[order.price]:
            del group.totals[order.price]
        if not group.orders:
            del self.groups[key], self.keys[bisect_left(self.keys, key)]

    def reached(self, price: int) -> list[Group]:
        return [self.groups[key] for key in self.keys[bisect_left(self.keys, price * self.sign) :]]

    def _key(self, order: "Order") -> int:
        assert order.terms.trigger is not None
        return order.terms.trigger * self.sign
