"""What outlives a day, as commands for a new engine. So each day can be replayed without those before it."""

from collections.abc import Iterator
from datetime import date

from foundation.messages import Refusal
from trading.engine import checks
from trading.engine.book import Order
from trading.engine.commands import Command, FloatPrice, New, Origin, Restore, SetStatus, SetThresholds, Side
from trading.engine.entry import watch_expiry
from trading.engine.placing import rest, set_aside
from trading.engine.records import Party
from trading.engine.state import Market


def carry_over(market: Market) -> Iterator[Command]:
    origins: dict[int, Origin] = {rank: origin for origin, rank in reversed(market.origins.items())}  # type: ignore[misc]
    for symbol, listing in market.listings.items():
        if listing.is_floated:
            yield FloatPrice(symbol)
        if listing.status != "traded":
            yield SetStatus(symbol, listing.status, listing.takes_orders)
        if listing.basis_points is not None:
            yield SetThresholds(symbol, listing.basis_points)
        for order in listing.orders():
            party = order.party
            side: Side = "buy" if order.half.is_buy else "sell"
            terms = (order.quantity, order.price, order.terms, origins[order.origin], party.account)
            new = New(party.order, symbol, party.member, side, *terms)
            yield Restore(new, order.left, order.shown if order.level else 0, order.entered)


def restore(command: Restore, market: Market) -> None:
    new, left, shown, entered = command
    if market.day != date.min:
        raise Refusal("clock_went_back", "The market's clock has already reached {time}.", time=market.now)
    half = checks.half_for(new.side, market.listing(new.symbol))
    checks.check_names(new.order, new.member, market)
    if new.price is not None:
        checks.check_tick(new.price, market)
    party, origin = Party(new.order, new.member, new.account), market.origins[new.origin]
    order = Order(party, origin, half, new.quantity, new.price, new.terms, market.next_rank(), market.now)
    order.left, order.entered = left, entered
    market.orders[new.order] = order
    watch_expiry(order, market)
    if not set_aside(order):
        rest(order)
        order.shown = shown or order.shown
