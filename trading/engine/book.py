"""One side of a security's book: price levels, each a queue in time order."""

from bisect import bisect_left, insort
from collections import deque
from collections.abc import Iterator
from datetime import datetime
from operator import attrgetter
from typing import TYPE_CHECKING

from trading.engine.commands import New, Terms

if TYPE_CHECKING:
    from trading.engine.state import Listing, Market

ORIGINS = 4
# A level's key is its price with the side's sign, times ORIGINS, less its origin's rank. The highest key is best.
AT_ANY_PRICE = ORIGINS << 80

by_rank = attrgetter("rank")


class Order:
    """An accepted order. `rank` is its time priority, `quantity` its total, and `shown` what the book displays."""

    __slots__ = ("half", "left", "level", "new", "price", "quantity", "rank", "shown", "since", "terms")

    def __init__(
        self, new: New, half: "Half", quantity: int, price: int | None, terms: Terms, rank: int, since: datetime
    ) -> None:
        self.new = new
        self.half = half
        self.quantity = self.left = quantity
        self.price = price
        self.terms = terms
        self.rank = rank
        self.since = since
        self.shown = 0
        self.level: Level | None = None

    def successor(self) -> "Order":
        """An order that leaves a queue stays in it as a gap, so a copy must take its place anywhere else."""
        copy = Order(self.new, self.half, self.quantity, self.price, self.terms, self.rank, self.since)
        copy.left = self.left
        return copy


class Level:
    """`quantity` includes what is hidden. `gaps` counts the queue's orders that have left."""

    __slots__ = ("gaps", "key", "price", "quantity", "queue")

    def __init__(self, key: int, price: int | None) -> None:
        self.key = key
        self.price = price
        self.queue: deque[Order] = deque()
        self.quantity = self.gaps = 0


class Half:
    """`stops` lists its stop orders with the nearest trigger last. `allowed` has prices that passed the checks."""

    __slots__ = ("allowed", "is_buy", "keys", "levels", "listing", "other", "sign", "stops")
    other: "Half"

    def __init__(self, listing: "Listing", sign: int) -> None:
        self.listing = listing
        self.sign = sign
        self.is_buy = sign > 0
        self.levels: dict[int, Level] = {}
        self.keys: list[int] = []
        self.stops: list[tuple[int, int, Order]] = []
        self.allowed: set[int] = set()

    def add(self, order: Order, origin: int) -> None:
        price = order.price
        key = (AT_ANY_PRICE if price is None else price * self.sign * ORIGINS) - origin
        level = self.levels.get(key)
        if level is None:
            level = self.levels[key] = Level(key, price)
            insort(self.keys, key)
        queue = level.queue
        if queue and queue[-1].rank > order.rank:
            insort(queue, order, key=by_rank)
        else:
            queue.append(order)
        order.level = level
        level.quantity += order.left

    def remove(self, order: Order, level: Level) -> None:
        """It leaves a gap, so this costs the same wherever it stood. The gaps go once they are most of the queue."""
        order.level = None
        level.quantity -= order.left
        level.gaps += 1
        if not level.quantity:
            self._drop(level)
        elif level.gaps > 32 and level.gaps * 3 > len(level.queue) * 2:
            level.queue, level.gaps = deque([each for each in level.queue if each.level]), 0

    def take(self, level: Level, wanted: int, market: "Market", began: int) -> list[tuple[Order, int]]:
        """Fill the level's orders in turn. An iceberg's new portion goes to the back, with a rank above `began`."""
        queue, fills = level.queue, []
        wanted = min(wanted, level.quantity)
        level.quantity -= wanted
        while wanted:
            first = queue[0]
            if first.level is None:
                queue.popleft()
                level.gaps -= 1
            elif wanted < first.shown:
                fills.append((first, wanted))
                first.left -= wanted
                first.shown -= wanted
                if first.rank > began and market.rulebook.iceberg_shows_again:
                    first.shown = portion_of(first)
                break
            else:
                queue.popleft()
                fills.append((first, first.shown))
                wanted -= first.shown
                first.left -= first.shown
                if first.left:
                    first.shown, first.rank = portion_of(first), market.next_rank()
                    queue.append(first)
                else:
                    first.level = market.orders[first.new.order] = None
        if not level.quantity:
            self._drop(level)
        return fills

    def _drop(self, level: Level) -> None:
        del self.levels[level.key], self.keys[bisect_left(self.keys, level.key)]

    def reach(self, price: int) -> int:
        """The lowest key of this side's orders that will trade at that price."""
        return price * self.sign * ORIGINS - ORIGINS + 1

    def best_first(self) -> Iterator[Level]:
        return (self.levels[key] for key in reversed(self.keys))

    def best_limit(self) -> int | None:
        return next((level.price for level in self.best_first() if level.price is not None), None)

    def orders(self) -> Iterator[Order]:
        return (order for level in self.best_first() for order in level.queue if order.level)

    def add_stop(self, order: Order) -> None:
        insort(self.stops, (*self._stop_key(order), order))

    def remove_stop(self, order: Order) -> None:
        del self.stops[bisect_left(self.stops, self._stop_key(order))]

    def stops_reached(self, price: int) -> list[Order]:
        return [order for _, _, order in self.stops[bisect_left(self.stops, (-price * self.sign,)) :]]

    def _stop_key(self, order: Order) -> tuple[int, int]:
        assert order.terms.trigger is not None
        return -order.terms.trigger * self.sign, -order.rank


def portion_of(order: Order) -> int:
    return min(order.terms.disclosed or order.left, order.left)
