"""New orders and cancellations, which are nearly all that a market receives."""

from datetime import datetime
from typing import Any

from trading.engine import checks, negotiated
from trading.engine.admission import admit
from trading.engine.book import Order
from trading.engine.calls import publish
from trading.engine.checks import MOST_UNITS
from trading.engine.commands import PLAIN, Cancel, New, Terms
from trading.engine.matching import execute, place, run_stops
from trading.engine.placing import finish, remove, rest, withdraw
from trading.engine.records import Party
from trading.engine.state import Market
from trading.engine.terms import expiry_of


def take_new(new: New, market: Market) -> None:
    """Compiled code raises on a value of the wrong type. What the checks must see and refuse is therefore `Any`."""
    values: tuple[Any, ...] = new
    name, symbol, member, side, quantity, price, terms, origin, account = values
    enter(Party(name, member, account), symbol, side, quantity, price, terms, origin, market)


def enter(
    party: Party, symbol: str, side: Any, quantity: Any, price: Any, terms: Terms, origin: Any, market: Market
) -> None:
    """Most orders are plain limit orders at a price that has passed before, so one test stands for their checks."""
    name, entered, rank_of_origin = party.order, terms, market.origins.get(origin)
    listing = market.listings.get(symbol)
    if not (
        terms is PLAIN
        and listing is not None
        and listing.takes_plain
        and (half := listing.halves.get(side)) is not None
        and type(price) is int
        and type(quantity) is int
        and price in half.allowed
        and 0 < quantity <= MOST_UNITS
        and not quantity % listing.unit
        and name
        and party.member
        and name not in market.orders
        and rank_of_origin is not None
    ):
        new = New(name, symbol, party.member, side, quantity, price, terms, origin, party.account)
        half, price, terms = admit(new, market)
    order = Order(party, rank_of_origin or 0, half, quantity, price, terms, market.next_rank(), market.now)
    order.entered = entered
    market.orders[name] = order
    market.accept(name)
    listing = half.listing
    if terms is not PLAIN or not listing.takes_plain or not listing.is_matching:
        watch_expiry(order, market)
        place(order, market)
        publish(listing, market)
    elif half.other.is_within_reach(price):
        run_stops(execute(order, market), listing, market)
    else:
        rest(order)


def watch_expiry(order: Order, market: Market) -> None:
    if expiry := expiry_of(order.terms):
        market.set_alarm(expiry, _expire, (order.party.order, expiry))


def _expire(market: Market, due: tuple[str, datetime]) -> None:
    if (order := market.orders.get(due[0])) and expiry_of(order.terms) == due[1]:
        remove(order, "expired", market)
        publish(order.half.listing, market)


def take_cancel(command: Cancel, market: Market) -> None:
    cancel(command.order, command.member, market)


def cancel(name: str, member: str, market: Market) -> None:
    order = market.orders.get(name)
    if order is None or member != order.party.member:
        negotiated.withdraw(name, member, market)
        return
    listing = order.half.listing
    if not listing.takes_cancels or market.must_wait:
        checks.check_permitted("cancel", listing, market)
        checks.check_has_waited(order, market)
    withdraw(order)
    finish(order, "cancelled", market)
    if listing.curves is not None:
        publish(listing, market)
