"""Changing an open order, and whether it keeps its place (Amman 7(c), classic manual 12). Confirming a held one."""

from collections.abc import Iterator

from foundation.messages import Refusal
from trading.engine import checks
from trading.engine.book import Order, portion_of
from trading.engine.calls import publish
from trading.engine.commands import Amend, Confirm, Terms
from trading.engine.entry import watch_expiry
from trading.engine.events import Amended
from trading.engine.matching import place
from trading.engine.placing import lift
from trading.engine.rulebook import Change
from trading.engine.state import Market
from trading.engine.terms import (
    LASTING,
    check_disclosed,
    check_offered,
    check_stops_limit,
    check_trigger,
    conflict,
    with_last_day,
)


def amend(command: Amend, market: Market) -> None:
    order = checks.own_order(command.order, command.member, market)
    listing = order.half.listing
    checks.check_permitted("amend", listing, market)
    checks.check_has_waited(order, market)
    if listing.aside.get(order) == "held":
        raise Refusal("awaiting_confirmation", "Order {order} can only be confirmed or cancelled.", order=command.order)
    quantity, price, terms = _as_amended(order, command, market)
    keeps_priority = market.rulebook.loses_priority.isdisjoint(_changes(order, quantity, price, terms))
    market.events.append(Amended(command.order, quantity, price, keeps_priority))
    is_same_place, shown, before = keeps_priority and price == order.price, order.shown, order.terms
    if is_same_place and order.level is not None:
        _resize(order, quantity, terms)
    else:
        left = order.left + quantity - order.quantity
        order = lift(order, market)
        order.quantity, order.left, order.price, order.terms = quantity, left, price, terms
        if terms.trigger is not None:
            order.entered = order.entered._replace(trigger=terms.trigger)
        if not keeps_priority:
            order.rank = market.next_rank()
        place(order, market)
        if keeps_priority and shown and order.left == left and terms.disclosed is not None:
            # Only a trade or a new place in time shows a new portion (Amman 11(c), 11(e)).
            order.shown = min(shown, order.shown)
    order.since = market.now
    if (terms.until, terms.until_time) != (before.until, before.until_time):
        watch_expiry(order, market)
    publish(listing, market)


def _resize(order: Order, quantity: int, terms: Terms) -> None:
    assert order.level is not None
    more, half = quantity - order.quantity, order.half
    order.quantity, order.left, order.terms = quantity, order.left + more, terms
    order.shown = order.left if terms.disclosed is None else min(order.shown, portion_of(order))
    order.level.quantity += more
    if half.listing.curves is not None:
        half.listing.curves.add(half.is_buy, order.price, more)


def _as_amended(order: Order, command: Amend, market: Market) -> tuple[int, int | None, Terms]:
    """Only what changes is checked again, so an order outside today's limits can still be reduced."""
    half, listing, terms = order.half, order.half.listing, order.terms
    if (
        command.type not in (None, terms.type, order.entered.type)
        or (command.price is not None and order.price is None)
        or (command.trigger is not None and terms.trigger is None and command.trigger != order.entered.trigger)
        or (command.disclosed is not None and terms.disclosed is None)
    ):
        raise Refusal("type_is_fixed", "An order's type cannot be changed.")
    quantity = order.quantity if command.quantity is None else command.quantity
    checks.check_quantity(quantity, listing)
    if quantity <= (traded := order.quantity - order.left):
        raise Refusal("below_traded", "The new total must exceed the {traded} that have traded.", traded=f"{traded:,}")
    price = order.price
    if command.price not in (None, price):
        checks.check_price(price := command.price, half, market)
    if listing.is_at_last and quantity > order.quantity:
        checks.check_at_last(price, listing, market)
    if terms.trigger is not None and command.trigger not in (None, terms.trigger):
        terms = terms._replace(trigger=command.trigger)
        check_trigger(terms.trigger, price, half, market)
    elif terms.trigger is not None:
        check_stops_limit(terms.trigger, price, half)
    if command.disclosed not in (None, terms.disclosed):
        if market.rulebook.disclosed_is_fixed:
            raise Refusal("disclosed_is_fixed", "The disclosed quantity cannot be changed.")
        terms = terms._replace(disclosed=command.disclosed)
    if terms.disclosed is not None and (quantity > order.quantity or terms.disclosed != order.terms.disclosed):
        check_disclosed(terms.disclosed, max(quantity, order.terms.disclosed or 0), listing, market)
    return quantity, price, _with_validity(terms, command, order, market)


def _with_validity(terms: Terms, command: Amend, order: Order, market: Market) -> Terms:
    validity, is_dated = command.validity or terms.validity, (command.until or command.until_time) is not None
    if validity == terms.validity and not is_dated:
        return terms
    if validity not in LASTING or terms.validity not in LASTING:
        raise conflict(validity, terms.validity)
    if is_dated and validity != "gtd":
        raise conflict("until", validity)
    if not any(validity in phase.orders for _, phase in order.half.listing.session):
        check_offered(validity, order.half.listing, market)
    until = command.until or (terms.until if validity == terms.validity else None)
    until_time = command.until_time or (terms.until_time if until == terms.until else None)
    return with_last_day(terms._replace(validity=validity, until=until, until_time=until_time), market)


def _changes(order: Order, quantity: int, price: int | None, terms: Terms) -> Iterator[Change]:
    old = order.terms
    if price is not None and order.price is not None and price != order.price:
        yield "better_price" if (price - order.price) * order.half.sign > 0 else "worse_price"
    if terms.trigger != old.trigger:
        yield "worse_price"
    if quantity > order.quantity:
        yield "more_quantity"
    if (terms.disclosed or quantity) > (old.disclosed or order.quantity):
        yield "more_displayed"
    if (terms.validity, terms.until, terms.until_time) != (old.validity, old.until, old.until_time):
        yield "new_validity"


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
    market.accept(command.order)
    place(order, market, is_confirmed=True)
    publish(listing, market)
