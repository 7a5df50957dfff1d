"""One side of a security's book: price levels, each a queue in time order."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from datetime import datetime
from operator import attrgetter
from typing import TYPE_CHECKING, Final

from trading.engine.commands import Terms
from trading.engine.records import Party
from trading.engine.stops import Stops

if TYPE_CHECKING:
    from trading.engine.state import Listing, Market

ORIGINS: Final = 4
# A level's key is its price with the side's sign, times ORIGINS, less its origin's rank. The highest key is best.
AT_ANY_PRICE: Final = 1 << 60

by_rank = attrgetter("rank")


class Order:
    """An accepted order. `rank` is its time priority, `quantity` its total, and `shown` what the book displays.

    `entered` is its terms as its member gave them, and `terms` what they have become.
    """

    __slots__ = (
        "entered",
        "half",
        "left",
        "level",
        "origin",
        "party",
        "price",
        "quantity",
        "rank",
        "shown",
        "since",
        "terms",
    )

    def __init__(
        self,
        party: Party,
        origin: int,
        half: "Half",
        quantity: int,
        price: int | None,
        terms: Terms,
        rank: int,
        since: datetime,
    ) -> None:
        self.party = party
        self.origin = origin
        self.half = half
        self.quantity = self.left = quantity
        self.price = price
        self.entered = self.terms = terms
        self.rank = rank
        self.since = since
        self.shown = 0
        self.level: Level | None = None

    def successor(self) -> "Order":
        """An order that leaves a queue stays in it as a gap, so a copy must take its place anywhere else."""
        copy = Order(self.party, self.origin, self.half, self.quantity, self.price, self.terms, self.rank, self.since)
        copy.left, copy.entered = self.left, self.entered
        return copy


class Level:
    """`quantity` includes what is hidden. `gaps` counts the orders that have left, as all before `head` have."""

    __slots__ = ("gaps", "head", "key", "price", "quantity", "queue")

    def __init__(self, key: int, price: int | None) -> None:
        self.key = key
        self.price = price
        self.queue: list[Order] = []
        self.quantity = self.gaps = self.head = 0

    def orders(self) -> list[Order]:
        return [order for order in self.queue[self.head :] if order.level is not None]


class Half:
    """`keys` lists its levels, the best last. `allowed` has the prices that have passed the checks."""

    __slots__ = ("allowed", "is_buy", "keys", "levels", "listing", "other", "sign", "stops")
    other: "Half"

    def __init__(self, listing: "Listing", sign: int) -> None:
        self.listing = listing
        self.sign = sign
        self.is_buy = sign > 0
        self.levels: dict[int, Level] = {}
        self.keys: list[int] = []
        self.stops = Stops(sign)
        self.allowed: set[int] = set()

    def add(self, order: Order) -> None:
        price = order.price
        key = (AT_ANY_PRICE if price is None else price * self.sign * ORIGINS) - order.origin
        level = self.levels.get(key)
        if level is None:
            level = self.levels[key] = Level(key, price)
            if self.keys and key < self.keys[-1]:
                insort(self.keys, key)
            else:
                self.keys.append(key)
        queue = level.queue
        if queue and queue[-1].rank > order.rank:
            insort(queue, order, level.head, key=by_rank)
        else:
            queue.append(order)
        order.level = level
        level.quantity += order.left

    def remove(self, order: Order, level: Level) -> None:
        """It leaves a gap, so this costs the same wherever it stood."""
        order.level = None
        level.quantity -= order.left
        level.gaps += 1
        self.tidy(level)

    def fill_first(self, level: Level, wanted: int, market: "Market", began: int) -> tuple[Order, int]:
        """As far as it shows. An iceberg's new portion goes to the back, with a rank above `began`."""
        while level.queue[level.head].level is None:
            level.head += 1
        first = level.queue[level.head]
        quantity = min(wanted, first.shown)
        level.quantity -= quantity
        first.left -= quantity
        first.shown -= quantity
        if first.shown:
            if first.rank > began and market.rulebook.iceberg_shows_again:
                first.shown = portion_of(first)
            return first, quantity
        level.head += 1
        level.gaps += 1
        if first.left:
            first.shown, first.rank = portion_of(first), market.next_rank()
            level.queue.append(first)
        else:
            first.level = None
            market.orders[first.party.order] = None
        self.tidy(level)
        return first, quantity

    def tidy(self, level: Level) -> None:
        """An empty level goes at once, and gaps once they are most of their queue."""
        if not level.quantity:
            del self.levels[level.key]
            if self.keys[-1] == level.key:
                self.keys.pop()
            else:
                del self.keys[bisect_left(self.keys, level.key)]
        elif level.gaps > 16 and level.gaps * 2 > len(level.queue):
            level.queue = level.orders()
            level.gaps = level.head = 0

    def reach(self, price: int) -> int:
        """The lowest key of this side's orders that will trade at that price."""
        return price * self.sign * ORIGINS - ORIGINS + 1

    def is_within_reach(self, price: int) -> bool:
        return bool(self.keys) and self.keys[-1] >= self.reach(price)

    def best_first(self) -> Iterator[Level]:
        for key in reversed(self.keys):
            yield self.levels[key]

    def best_limit(self) -> int | None:
        return next((level.price for level in self.best_first() if level.price is not None), None)

    def orders(self) -> Iterator[Order]:
        for level in self.best_first():
            yield from level.orders()


def portion_of(order: Order) -> int:
    return min(order.terms.disclosed or order.left, order.left)
