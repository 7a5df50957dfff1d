"""The refusals that orders, crosses and declarations share. None of these changes the book."""

from decimal import Decimal
from fractions import Fraction
from typing import Any, Final

from foundation.messages import Message, Refusal, translatable
from foundation.money import plain
from trading.engine.book import Half, Order
from trading.engine.prices import Limits
from trading.engine.rulebook import Act
from trading.engine.state import Listing, Market

MOST_UNITS: Final = 10**12 - 1
_PRICES_REMEMBERED = 10_000
_ACTS = {
    "enter": translatable("Entering an order"),
    "amend": translatable("Amending an order"),
    "cancel": translatable("Cancelling an order"),
    "cross": translatable("A cross"),
    "declare": translatable("A negotiated trade"),
}
_STATUSES = {
    "suspended": translatable("suspended"),
    "reserved": translatable("reserved"),
    "forbidden": translatable("forbidden"),
}


def shown(price: int | Fraction, market: Market) -> str:
    """In the currency, for a refusal."""
    exact = Fraction(price) / 10**market.rulebook.places
    return f"{plain(Decimal(exact.numerator) / exact.denominator, 2):f}"


def check_permitted(act: Act, listing: Listing, market: Market) -> None:
    if act in listing.phase.permits:
        return
    what, sessions = Message(act, _ACTS[act]), market.rulebook.sessions.values()
    if not any(act in phase.permits for session in sessions for _, phase in session):
        raise not_offered(what, article=market.rulebook.articles.get(act, ""))
    raise not_now(what, listing, is_status=act in listing.scheduled.permits)


def not_offered(what: object, article: str = "") -> Refusal:
    return Refusal("not_offered", "{what} is not offered under this rulebook.", what=what, article=article)


def not_now(what: object, listing: Listing, *, is_status: bool) -> Refusal:
    if is_status:
        return Refusal(
            "not_in_status",
            "{what} is not permitted while {symbol} has the status “{status}”.",
            what=what,
            symbol=listing.symbol,
            status=Message(listing.status, _STATUSES[listing.status]),
            article=listing.phase.article,
        )
    return Refusal(
        "not_in_phase",
        "{what} is not permitted in the phase “{phase}”.",
        what=what,
        phase=listing.scheduled.name,
        article=listing.scheduled.article,
    )


def incomplete(what: str) -> Refusal:
    return Refusal("incomplete_order", "An order needs {what}.", what=what)


def check_names(order: str, member: str, market: Market) -> None:
    if not order or not member:
        raise incomplete("member" if order else "order")
    if order in market.orders:
        raise Refusal("duplicate_order", "There is already an order {order}.", order=order)


def half_for(side: str, listing: Listing) -> Half:
    if side not in listing.halves:
        raise incomplete("side")
    return listing.halves[side]


def own_order(name: str, member: str, market: Market) -> Order:
    """Another member's order is as unknown as one that never was."""
    order = market.orders.get(name)
    if order is None or order.party.member != member:
        raise unknown_order(name)
    return order


def unknown_order(name: str) -> Refusal:
    return Refusal("unknown_order", "There is no such open order {order} of this member.", order=name)


def check_quantity(quantity: Any, listing: Listing, what: str = "quantity") -> None:
    if type(quantity) is not int or not 0 < quantity <= MOST_UNITS:
        raise Refusal(
            "bad_quantity", "{what} must be a whole number from 1 to {most}.", what=what, most=f"{MOST_UNITS:,}"
        )
    if quantity % listing.unit:
        raise Refusal(
            "not_in_units", "{what} must be a multiple of the trading unit, {unit}.", what=what, unit=listing.unit
        )


def check_tick(price: Any, market: Market, what: str = "price") -> int:
    ticks = market.rulebook.ticks
    if price is None:
        raise incomplete(what)
    if type(price) not in (int, Fraction) or not 0 < price <= ticks.ceiling:
        raise Refusal(
            "bad_price", "{what} must be above zero and at most {most}.", what=what, most=shown(ticks.ceiling, market)
        )
    if type(price) is not int or price % ticks.at(price):
        raise Refusal(
            "off_tick",
            "{what} {price} is not a multiple of the tick, {tick}.",
            what=what,
            price=shown(price, market),
            tick=shown(ticks.at(price), market),
        )
    return price


def check_price(price: Any, half: Half, market: Market) -> None:
    """An order's limit. Amman 5(f) refuses only one that could trade beyond the limits, and Qatar 4.7.2 any."""
    limits = half.listing.limits
    check_tick(price, market)
    if market.rulebook.limits_both_ways or is_beyond(price, half):
        check_within(price, limits, market)
    if len(half.allowed) < _PRICES_REMEMBERED:
        half.allowed.add(price)
    if half.listing.is_at_last:
        check_at_last(price, half.listing, market)


def is_beyond(price: int | None, half: Half) -> bool:
    """A buy above the upper limit, or a sell below the lower."""
    lower, upper = half.listing.limits
    return price is not None and (price > upper if half.is_buy else price < lower)


def check_within(price: int, limits: Limits, market: Market) -> None:
    if not limits.lower <= price <= limits.upper:
        raise Refusal(
            "outside_limits", "{price} is outside the limits, {lower} to {upper}.", **range_of(price, limits, market)
        )


def range_of(price: int, limits: Limits, market: Market) -> dict[str, str]:
    return {name: shown(each, market) for name, each in zip(("price", "lower", "upper"), (price, *limits), strict=True)}


def check_at_last(price: int | None, listing: Listing, market: Market) -> None:
    if price != listing.last:
        raise Refusal(
            "not_the_last_price", "Only the last price, {price}, is traded now.", price=shown(listing.last, market)
        )


def check_two_accounts(one: str, other: str) -> None:
    if one and one == other:
        raise Refusal("same_account", "The buyer's and the seller's account must differ.")


def check_has_waited(order: Order, market: Market) -> None:
    """Classic manual 22."""
    if market.now < (first := order.since + market.rulebook.wait_to_amend):
        raise Refusal("too_soon", "This order may be amended or cancelled from {time}.", time=first.time())
