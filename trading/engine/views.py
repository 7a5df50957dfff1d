"""What may be read of the engine. The public views show no hidden quantity, stop order or member."""

from itertools import groupby, islice
from typing import Literal, NamedTuple

from trading.engine.auction import Outcome
from trading.engine.book import Half, Order
from trading.engine.commands import Side, Status, Terms
from trading.engine.prices import Limits
from trading.engine.records import Party
from trading.engine.state import Aside, Listing


class Rung(NamedTuple):
    """What is displayed at one price. Market orders have none."""

    price: int | None
    quantity: int
    orders: int


class Quote(NamedTuple):
    phase: str
    status: Status
    reference: int
    limits: Limits | None
    opening: int | None
    last: int | None
    theoretical: Outcome
    bids: list[Rung]
    offers: list[Rung]


class OpenOrder(NamedTuple):
    """For its owner and the Exchange alone. `terms.until` is its last day."""

    party: Party
    symbol: str
    side: Side
    quantity: int
    left: int
    shown: int
    price: int | None
    terms: Terms
    place: Literal["book", "stop"] | Aside


def quote_of(listing: Listing, depth: int) -> Quote:
    return Quote(
        listing.scheduled.name,
        listing.status,
        listing.reference,
        None if listing.is_floated else listing.limits,
        listing.opening,
        None if listing.opening is None else listing.last,
        listing.theoretical,
        _rungs(listing.buys, depth),
        _rungs(listing.sells, depth),
    )


def _rungs(half: Half, depth: int) -> list[Rung]:
    by_price = groupby(half.orders(), lambda order: order.price)
    displayed = ((price, [order.shown for order in orders]) for price, orders in islice(by_price, depth))
    return [Rung(price, sum(shown), len(shown)) for price, shown in displayed]


def view_of(order: Order) -> OpenOrder:
    shown = order.shown if order.level else 0
    place: Literal["book", "stop"] | Aside = "book" if order.level else order.half.listing.aside.get(order, "stop")
    side: Side = "buy" if order.half.is_buy else "sell"
    return OpenOrder(
        order.party, order.half.listing.symbol, side, order.quantity, order.left, shown, order.price, order.terms, place
    )
