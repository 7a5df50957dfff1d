"""An incoming order against the book, and the stop orders that it triggers (Amman 8 and 10, Qatar 4.6.10)."""

from collections import deque
from collections.abc import Iterable

from trading.engine.book import Half, Level, Order, by_rank
from trading.engine.commands import PLAIN
from trading.engine.events import Held, OpeningPrice, Triggered
from trading.engine.limits import limits_at, set_limits
from trading.engine.placing import finish, lift, remove, rest, set_aside
from trading.engine.prices import Limits
from trading.engine.records import How
from trading.engine.state import Listing, Market
from trading.engine.terms import IMMEDIATE

Traded = tuple[int, int] | None
"""The lowest and the highest price of some trades, if there were any."""


def reach_of(order: Order, market: Market) -> int | None:
    """The lowest key on the other side that it may trade with, or None if it may trade with nothing."""
    half, listing, price = order.half, order.half.listing, order.price
    lower, upper = listing.limits
    if price is None:
        price = upper if half.is_buy else lower
    elif not lower <= price <= upper:
        return None
    if listing.is_floated and half.other.keys:
        # Only the first price is floated (Amman 16). The limits around it bind the rest of this order too.
        first = price_against(half.other.levels[half.other.keys[-1]], half.other, order.price)
        lower, upper = limits_at(first, listing, market)
        price = min(price, upper) if half.is_buy else max(price, lower)
    if listing.is_at_last:
        if (price - listing.last) * half.sign < 0:
            return None
        price = listing.last
    return half.other.reach(price)


def price_against(level: Level, half: Half, limit: int | None) -> int:
    """A resting market order trades at the last price, unless its side's best limit or the incoming one is better."""
    listing = half.listing
    if listing.is_at_last:
        return listing.last
    if level.price is not None:
        return level.price
    last = min(max(listing.last, listing.limits.lower), listing.limits.upper)
    prices = [price for price in (last, half.best_limit(), limit) if price is not None]
    return max(prices) if half.is_buy else min(prices)


def _can_fill(order: Order, wanted: int, reach: int | None, thresholds: Limits) -> bool:
    """Hidden quantity counts."""
    other = order.half.other
    for level in other.best_first():
        if wanted <= 0 or reach is None or level.key < reach:
            break
        if not thresholds.lower <= price_against(level, other, order.price) <= thresholds.upper:
            break
        wanted -= level.quantity
    return wanted <= 0


def execute(order: Order, market: Market, *, is_confirmed: bool = False) -> Traded:
    """Trade what it can, and keep or end the rest. An order's minimum quantity holds only this first time."""
    half, terms, listing, reach = order.half, order.terms, order.half.listing, reach_of(order, market)
    thresholds = listing.limits if is_confirmed or listing.basis_points is None else listing.thresholds(market.rulebook)
    if terms is not PLAIN and (needed := order.left if terms.validity == "fok" else terms.minimum):
        order.terms = terms._replace(minimum=None)
        if not _can_fill(order, needed, reach, thresholds):
            finish(order, "killed", market)
            return None
    lower, upper = thresholds
    other, began, first, last, low, high = half.other, market.rank, 0, 0, upper, lower
    how: How = "at_last" if listing.is_at_last else "continuous"
    while order.left and other.keys and reach is not None and other.keys[-1] >= reach:
        level = other.levels[other.keys[-1]]
        price = price_against(level, other, order.price)
        if not lower <= price <= upper:
            _hold(order, market)
            break
        resting, quantity = other.fill_first(level, order.left, market, began)
        buy, sell = (order.party, resting.party) if half.is_buy else (resting.party, order.party)
        order.left -= quantity
        market.trade(listing.symbol, quantity, price, buy, sell, how)
        first, last, low, high = first or price, price, min(low, price), max(high, price)
    else:
        if not order.left:
            market.orders[order.party.order] = None
        elif terms is not PLAIN and terms.validity in IMMEDIATE:
            finish(order, "unfilled", market)
        else:
            rest(order)
    if not first:
        return None
    note_prices(first, last, listing, market)
    return low, high


def _hold(order: Order, market: Market) -> None:
    """Qatar 4.7.8."""
    until = market.now + market.rulebook.time_to_confirm
    order.half.listing.aside[order] = "held"
    market.events.append(Held(order.party.order, order.left, until))
    market.set_alarm(until, _let_lapse, order)


def _let_lapse(market: Market, order: Order) -> None:
    if order in order.half.listing.aside:
        remove(order, "expired", market)


def note_prices(first: int, last: int, listing: Listing, market: Market) -> None:
    """The day's first trade gives the opening price. A floated price gets its limits from the first (assumed)."""
    listing.last = last
    if listing.opening is None:
        listing.opening = first
        market.events.append(OpeningPrice(listing.symbol, first))
    if listing.is_floated:
        listing.is_floated, listing.reference = False, first
        set_limits(listing, market)


def meet_book(order: Order, market: Market, *, is_confirmed: bool = False) -> Traded:
    if set_aside(order):
        return None
    if order.half.listing.is_matching:
        return execute(order, market, is_confirmed=is_confirmed)
    rest(order)
    return None


def place(order: Order, market: Market, *, is_confirmed: bool = False) -> None:
    """Put an order wherever it now belongs, with all that follows."""
    run_stops(meet_book(order, market, is_confirmed=is_confirmed), order.half.listing, market)


def run_stops(traded: Traded, listing: Listing, market: Market) -> None:
    """Those that one order triggers run after it, in order of entry. Those that they trigger queue behind them."""
    if not (listing.buys.stops.keys or listing.sells.stops.keys):
        return
    waiting: deque[Order] = deque()
    while True:
        if traded:
            reached = [*listing.sells.stops.reached(traded[0]), *listing.buys.stops.reached(traded[1])]
            waiting.extend(trigger([order for group in reached for order in group.orders], market))
        if not waiting:
            return
        order = waiting.popleft()
        order.rank = market.next_rank()
        traded = meet_book(order, market)


def trigger(stops: Iterable[Order], market: Market) -> list[Order]:
    """They become limit or market orders, and are kept nowhere until they are placed."""
    triggered = [lift(stop, market) for stop in sorted(stops, key=by_rank)]
    for order in triggered:
        order.terms = order.terms._replace(type="market" if order.price is None else "limit", trigger=None)
        market.events.append(Triggered(order.party.order))
    return triggered
