"""Where an open order is kept: in the book, among the stops, or aside. Nothing here trades."""

from trading.engine.book import Order, portion_of
from trading.engine.checks import is_beyond
from trading.engine.commands import PLAIN
from trading.engine.records import Reason, Removed
from trading.engine.state import Listing, Market


def rest(order: Order) -> None:
    half = order.half
    order.shown = order.left if order.terms is PLAIN else portion_of(order)
    half.add(order)
    if (curves := half.listing.curves) is not None:
        curves.add(half.is_buy, order.price, order.left)


def set_aside(order: Order) -> bool:
    """Keep it out of the book if it is not yet to be there, and say whether it was."""
    half, listing, validity = order.half, order.half.listing, order.terms.validity
    if order.terms.trigger is not None:
        half.stops.add(order)
    elif is_beyond(order.price, half):
        listing.aside[order] = "outside_limits"
    elif validity in ("vfa", "vfc") and not joins_call(validity, listing):
        listing.aside[order] = "awaiting_auction"
    else:
        return False
    return True


def joins_call(validity: str, listing: Listing) -> bool:
    """Qatar 4.5.6 and 4.5.7."""
    return listing.curves is not None and (validity == "vfa" or listing.scheduled.is_closing)


def withdraw(order: Order) -> None:
    """Take it from wherever it is."""
    half = order.half
    if (level := order.level) is not None:
        half.remove(order, level)
        if (curves := half.listing.curves) is not None:
            curves.add(half.is_buy, order.price, -order.left)
    elif order.terms.trigger is not None:
        half.stops.remove(order)
    else:
        del half.listing.aside[order]


def lift(order: Order, market: Market) -> Order:
    """Withdraw it, and return it ready to be placed again."""
    withdraw(order)
    successor = market.orders[order.party.order] = order.successor()
    return successor


def finish(order: Order, reason: Reason, market: Market) -> None:
    """End an order that is kept nowhere."""
    name = order.party.order
    market.orders[name] = None
    market.events.append(Removed(name, order.left, reason))


def remove(order: Order, reason: Reason, market: Market) -> None:
    withdraw(order)
    finish(order, reason, market)
