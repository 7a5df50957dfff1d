"""A security's limits in force, and the orders that they put aside."""

from trading.engine.auction import Curves
from trading.engine.checks import is_beyond
from trading.engine.events import LimitsSet
from trading.engine.placing import lift, set_aside
from trading.engine.prices import Limits, limits_around, limits_of_right
from trading.engine.state import Listing, Market


def limits_of(listing: Listing, market: Market, *, from_close: bool = False) -> Limits:
    """Today's, or those that the last prices would give the next day."""
    if listing.is_floated:
        return market.rulebook.ticks.everything
    return limits_at(listing.last if from_close else listing.reference, listing, market, from_close=from_close)


def limits_at(reference: int, listing: Listing, market: Market, *, from_close: bool = False) -> Limits:
    ticks, security = market.rulebook.ticks, listing.security
    if security.underlying is None or security.issue_price is None:
        return limits_around(reference, listing.percent, ticks)
    share = market.listings[security.underlying]
    share_limits = limits_around(share.last if from_close else share.reference, share.percent, ticks)
    return limits_of_right(reference, security.issue_price, share_limits, ticks)


def set_limits(listing: Listing, market: Market) -> None:
    """An order that could now trade beyond them waits, with its priority, until limits let it in again."""
    listing.limits = limits_of(listing, market)
    lower, upper = (None, None) if listing.is_floated else listing.limits
    market.events.append(LimitsSet(listing.symbol, listing.reference, lower, upper))
    for half in listing.halves.values():
        half.allowed.clear()
        beyond = [level for level in half.best_first() if is_beyond(level.price, half)]
        for order in [order for level in beyond for order in level.orders()]:
            set_aside(lift(order, market))
    if listing.curves is not None:
        draw_curves(listing, market)


def draw_curves(listing: Listing, market: Market) -> Curves:
    listing.curves = Curves(listing.limits, market.rulebook.ticks)
    for half in listing.halves.values():
        for level in half.best_first():
            listing.curves.add(half.is_buy, level.price, level.quantity)
    return listing.curves
