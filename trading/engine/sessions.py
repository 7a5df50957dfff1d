"""The clock: days, phases, statuses, and the orders that end with a day."""

from dataclasses import replace
from datetime import date, datetime, time
from heapq import heappop
from itertools import takewhile

from foundation.calendar import DAY, LATEST
from foundation.messages import Refusal
from trading.engine import negotiated
from trading.engine.book import by_rank
from trading.engine.calls import open_call, publish, uncross, wake_stops, work_out
from trading.engine.checks import is_beyond
from trading.engine.commands import Advance, BeginDay, Status
from trading.engine.events import ClosingPrice, PhaseBegan, StatusSet
from trading.engine.limits import limits_of, set_limits
from trading.engine.matching import place
from trading.engine.placing import lift, remove
from trading.engine.rulebook import Phase
from trading.engine.state import Listing, Market

_MATCHING = ("continuous", "at_last")


def advance(command: Advance, market: Market) -> None:
    check_ahead(command.to, market)
    _run_to(market.at(command.to), market)


def check_ahead(hour: time, market: Market) -> None:
    if market.at(hour) < market.now:
        raise _too_late(market)


def _too_late(market: Market) -> Refusal:
    return Refusal("clock_went_back", "The market's clock has already reached {time}.", time=market.now)


def _run_to(moment: datetime, market: Market) -> None:
    while market.alarms and market.alarms[0][0] <= moment:
        market.now, _, _, alarm, subject = heappop(market.alarms)
        alarm(market, subject)
    market.now = moment


def begin_day(command: BeginDay, market: Market) -> None:
    """The day before runs to its end first. Each closing price becomes the reference."""
    day, next_day = command
    if not market.day < day < (next_day or LATEST) <= LATEST:
        raise _too_late(market)
    _run_to(datetime.combine(day, time()), market)
    market.day, market.next_day, market.trades = day, next_day or day + DAY, 0
    for listing in market.listings.values():
        _expire(listing, day, market)
        listing.reference, listing.opening, listing.scheduled = listing.last, None, market.rulebook.night
        refresh(listing, market)
    market.orders = {name: order for name, order in market.orders.items() if order}
    for listing in market.listings.values():
        apply_limits(listing, market)
        schedule(listing, market)


def schedule(listing: Listing, market: Market) -> None:
    """Set the day's phases going. A security that is added late starts in the phase that has been reached."""
    past = [phase for hour, phase in listing.session if market.at(hour) <= market.now]
    for hour, phase in listing.session[len(past) :]:
        market.set_alarm(market.at(hour), _begin_phase, (listing, phase), is_expiry=False)
    if past:
        _begin_phase(market, (listing, past[-1]))


def _begin_phase(market: Market, due: tuple[Listing, Phase]) -> None:
    listing, phase = due
    listing.scheduled = phase
    market.events.append(PhaseBegan(listing.symbol, phase.name))
    if phase.mode == "auction":
        _hold_auction(listing, market)
        return
    refresh(listing, market)
    if phase.mode == "end":
        _end_day(listing, market)


def _hold_auction(listing: Listing, market: Market) -> None:
    """An opening price beyond the widened dynamic thresholds reserves the security (Qatar 4.7.7, assumed)."""
    if listing.status != "traded":
        return
    rulebook, price = market.rulebook, work_out(listing, open_call(listing, market), market)[0].price
    lower, upper = listing.thresholds(rulebook, rulebook.opening_expansion)
    if price is None or listing.scheduled.is_closing or lower <= price <= upper:
        listing.auction_price = uncross(listing, market)
    else:
        mark_status(listing, "reserved", market)


def mark_status(listing: Listing, status: Status, market: Market, *, takes_orders: bool = False) -> None:
    listing.status, listing.takes_orders, listing.reopens_at = status, takes_orders, None
    market.events.append(StatusSet(listing.symbol, status))


def refresh(listing: Listing, market: Market) -> None:
    """Put in force what the session's phase and the status permit. Trading resumes only through an auction."""
    phase, statuses = listing.scheduled, market.rulebook.statuses
    if listing.status != "traded":
        halt = statuses[listing.status]
        phase = phase.halted(replace(statuses["reserved"], article=halt.article) if listing.takes_orders else halt)
    if phase.mode in _MATCHING and listing.is_halted:
        listing.auction_price = uncross(listing, market)
    listing.phase, listing.is_matching = phase, phase.mode in _MATCHING
    listing.is_halted = listing.status != "traded"
    listing.takes_plain = "enter" in phase.permits and phase.mode != "at_last" and {"limit", "day"} <= phase.orders
    listing.is_at_last = phase.mode == "at_last"
    listing.takes_cancels = "cancel" in phase.permits
    if phase.mode == "call":
        open_call(listing, market)
    else:
        listing.curves = None
    if "declare" not in phase.permits:
        for declared in list(listing.declarations.values()):
            negotiated.end(declared, "expired", market)
    price, listing.auction_price = listing.auction_price, None
    wake_stops(price, listing, market)
    publish(listing, market)


def apply_limits(listing: Listing, market: Market) -> None:
    """Orders that the new limits let in again meet the book in time order, and keep their times.

    Resting market orders go first, for an order that was beyond their reach may now be within it.
    """
    set_limits(listing, market)
    for half in listing.halves.values() if listing.is_matching else ():
        for order in list(takewhile(lambda order: order.price is None, half.orders())):
            if order.level:
                place(lift(order, market), market)
    for order in sorted((order for order, why in listing.aside.items() if why == "outside_limits"), key=by_rank):
        if not is_beyond(order.price, order.half):
            place(lift(order, market), market)
    publish(listing, market)


def _end_day(listing: Listing, market: Market) -> None:
    market.events.append(ClosingPrice(listing.symbol, listing.last, listing.opening is not None))
    _expire(listing, market.next_day, market)
    if market.rulebook.cancels_outside_limits:
        lower, upper = limits_of(listing, market, from_close=True)
        for order in listing.orders():
            if order.price is not None and not lower <= order.price <= upper:
                remove(order, "outside_limits", market)


def _expire(listing: Listing, day: date, market: Market) -> None:
    """Those that are not valid on that day."""
    for order in listing.orders():
        if order.terms.until is None or order.terms.until < day:
            remove(order, "expired", market)
