"""New orders, cancellations, confirmations and crosses."""

from datetime import datetime

from foundation.messages import Refusal
from trading.engine import checks, negotiated
from trading.engine.book import ORIGINS, Half, Order
from trading.engine.calls import publish
from trading.engine.checks import MOST_UNITS
from trading.engine.commands import PLAIN, Cancel, Confirm, Cross, New, Terms
from trading.engine.events import Accepted, make
from trading.engine.matching import execute, note_prices, place, price_against, run_stops
from trading.engine.placing import finish, lift, remove, rest, withdraw
from trading.engine.prices import Limits
from trading.engine.state import Listing, Market
from trading.engine.terms import (
    PRICED,
    STOPS,
    check_disclosed,
    check_minimum,
    check_offered,
    check_together,
    check_trigger,
    expiry_of,
    with_last_day,
)


def enter(new: New, market: Market) -> None:
    """Most orders are plain limit orders at a price that has passed before, so one test stands for their checks."""
    name, symbol, member, side, quantity, price, terms, origin, _ = new
    listing = market.listings.get(symbol) or market.listing(symbol)
    half = listing.halves.get(side)
    if not (
        terms is PLAIN
        and half is not None
        and type(price) is type(quantity) is int
        and price in half.allowed
        and listing.takes_plain
        and 0 < quantity <= MOST_UNITS
        and not quantity % listing.unit
        and name
        and member
        and name not in market.orders
        and origin in market.rulebook.origins
    ):
        half, price, terms = _checked(new, listing, market)
    market.rank += 1
    market.serial += 1
    order = market.orders[name] = Order(new, half, quantity, price, terms, market.rank, market.now)
    market.events.append(make(Accepted, (name, market.serial)))
    if terms is not PLAIN or price is None or not listing.takes_plain or not listing.is_matching:
        watch_expiry(order, market)
        place(order, market)
        publish(listing, market)
    elif (keys := half.other.keys) and keys[-1] > -price * half.sign * ORIGINS - ORIGINS:
        traded = execute(order, market)
        if half.stops or half.other.stops:
            run_stops(traded, listing, market)
    else:
        rest(order, market)


def _checked(new: New, listing: Listing, market: Market) -> tuple[Half, int | None, Terms]:
    """Its side, its limit, and its terms with their last day."""
    terms, price = new.terms, new.price
    checks.check_permitted("enter", listing, market)
    checks.check_names(new.order, new.member, market)
    half = checks.half_for(new.side, listing)
    if new.origin not in market.rulebook.origins:
        raise Refusal("incomplete_order", "An order needs {what}.", what="origin")
    for name in (terms.type, terms.validity, *(() if terms.minimum is None else ("minimum",))):
        check_offered(name, listing, market)
    if terms is not PLAIN:
        check_together(terms, price, market)
    checks.check_quantity(new.quantity, listing)
    if terms.type in PRICED:
        checks.check_price(price, half, market)
    if terms.type in STOPS:
        check_trigger(terms.trigger, price, half, market)
    if terms.minimum is not None:
        check_minimum(terms.minimum, new.quantity, listing)
    if terms.disclosed is not None:
        check_disclosed(terms.disclosed, new.quantity, listing, market)
    terms = with_last_day(terms, market)
    if terms.type == "market_to_limit":
        return half, _best_opposite(half), terms._replace(type="limit")
    return half, price, terms


def _best_opposite(half: Half) -> int:
    """Classic manual 26, Qatar 4.4.2."""
    lower, upper = half.listing.limits
    best = next(half.other.best_first(), None)
    if best is None or not lower <= (price := price_against(best, half.other, None)) <= upper:
        raise Refusal("no_opposite_order", "There is no order on the other side within the limits.")
    return price


def watch_expiry(order: Order, market: Market) -> None:
    if expiry := expiry_of(order.terms):
        market.set_alarm(expiry, _expire, (order.new.order, expiry))


def _expire(market: Market, due: tuple[str, datetime]) -> None:
    if (order := market.orders.get(due[0])) and expiry_of(order.terms) == due[1]:
        remove(order, "expired", market)
        publish(order.half.listing, market)


def cancel(command: Cancel, market: Market) -> None:
    name, member = command
    order = market.orders.get(name)
    if order is None or order.new.member != member:
        negotiated.withdraw(name, member, market)
        return
    listing = order.half.listing
    if "cancel" not in listing.phase.permits or market.rulebook.wait_to_amend:
        checks.check_permitted("cancel", listing, market)
        check_has_waited(order, market)
    withdraw(order)
    finish(order, "cancelled", market)
    if listing.curves is not None:
        publish(listing, market)


def check_has_waited(order: Order, market: Market) -> None:
    """Classic manual 22."""
    if market.now < (first := order.since + market.rulebook.wait_to_amend):
        raise Refusal("too_soon", "This order may be amended or cancelled from {time}.", time=first.time())


def confirm(command: Confirm, market: Market) -> None:
    """It goes on as a new order, which only the static thresholds bound (Qatar 4.7.9)."""
    order = checks.own_order(command.order, command.member, market)
    listing = order.half.listing
    if listing.aside.get(order) != "held":
        raise Refusal("nothing_to_confirm", "Order {order} is not waiting to be confirmed.", order=command.order)
    checks.check_permitted("enter", listing, market)
    for name in (order.terms.type, order.terms.validity):
        check_offered(name, listing, market)
    order = lift(order, market)
    order.rank, order.since = market.next_rank(), market.now
    market.serial += 1
    market.events.append(Accepted(command.order, market.serial))
    place(order, market, is_confirmed=True)
    publish(listing, market)


def cross(command: Cross, market: Market) -> None:
    """Amman 9, classic manual 31."""
    name, symbol, member, quantity, price, buy_account, sell_account = command
    listing = market.listing(symbol)
    checks.check_permitted("cross", listing, market)
    checks.check_names(name, member, market)
    checks.check_quantity(quantity, listing)
    checks.check_within(checks.check_tick(price, market), listing.limits, market)
    if listing.phase.mode == "at_last":
        checks.check_at_last(price, listing, market)
    checks.check_two_accounts(buy_account, sell_account)
    _check_spread(price, listing, market)
    buy = New(name, symbol, member, "buy", quantity, price, account=buy_account)
    negotiated.accept(name, market)
    negotiated.trade(buy, buy._replace(side="sell", account=sell_account), "cross", market)
    note_prices(price, price, listing, market)
    run_stops((price, price), listing, market)


def _check_spread(price: int, listing: Listing, market: Market) -> None:
    (lower, upper), bid, offer = listing.limits, listing.buys.best_limit(), listing.sells.best_limit()
    if bid == upper or offer == lower:
        raise Refusal(
            "cross_at_limit", "No cross is made while the bid is at the upper limit or the offer at the lower."
        )
    spread = Limits(max(lower, bid or lower), min(upper, offer or upper))
    if not spread.lower <= price <= spread.upper:
        raise Refusal(
            "outside_spread",
            "{price} is not between the best bid and the best offer, {lower} to {upper}.",
            **checks.range_of(price, spread, market),
        )
