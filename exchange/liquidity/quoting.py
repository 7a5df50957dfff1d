"""How well a liquidity provider quoted, from its orders as they stood at each moment (Qatar 4.1.9)."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

_TICK = timedelta(microseconds=1)


class Shown(NamedTuple):
    """From `at` on, an order displays this quantity, which is 0 once it has gone."""

    at: datetime
    order: int
    side: str
    price: Decimal
    quantity: int


class Trading(NamedTuple):
    """From `at` on, the security does or does not trade continuously."""

    at: datetime
    is_continuous: bool


class Quoting(NamedTuple):
    """Seconds, and averages over `quoted`. The spread is a percentage of the middle price."""

    trading: Fraction
    quoted: Fraction
    kept: Fraction
    spread: Fraction | None
    bid_size: Fraction | None
    offer_size: Fraction | None


def _price_for(size: int, orders: list[Shown]) -> Fraction | None:
    """The price at which these orders, the best first, add up to that size."""
    for order in orders:
        if (size := size - order.quantity) <= 0:
            return Fraction(order.price)
    return None


def measure(changes: Iterable[Shown | Trading], *, size: int, most_spread: Decimal) -> Quoting:
    book: dict[int, Shown] = {}
    since: datetime | None = None
    is_continuous = False
    trading = quoted = kept = spreads = bids = offers = Fraction()
    for change in sorted(changes, key=lambda change: change.at):
        if since and is_continuous and (seconds := Fraction((change.at - since) // _TICK, 10**6)):
            trading += seconds
            buying = sorted((each for each in book.values() if each.side == "buy"), key=lambda each: -each.price)
            selling = sorted((each for each in book.values() if each.side == "sell"), key=lambda each: each.price)
            if (bid := _price_for(size, buying)) and (offer := _price_for(size, selling)):
                spread = 200 * (offer - bid) / (offer + bid)
                quoted += seconds
                kept += seconds if spread <= most_spread else 0
                # Rounded, or the sum's denominator would grow with every price.
                spreads += seconds * round(spread, 9)
                bids += seconds * sum(each.quantity for each in buying)
                offers += seconds * sum(each.quantity for each in selling)
        since = change.at
        if isinstance(change, Trading):
            is_continuous = change.is_continuous
        elif change.quantity:
            book[change.order] = change
        else:
            book.pop(change.order, None)
    mean_spread, bid_size, offer_size = (total / quoted if quoted else None for total in (spreads, bids, offers))
    return Quoting(trading, quoted, kept, mean_spread, bid_size, offer_size)
