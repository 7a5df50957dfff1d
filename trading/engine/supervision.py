"""The Exchange's own commands: listing, statuses, reference prices, thresholds, and cancelling members' orders."""

from datetime import datetime

from foundation.messages import Refusal
from trading.engine import checks, negotiated
from trading.engine.adjustments import adjusted_price
from trading.engine.calls import publish
from trading.engine.commands import (
    AddSecurity,
    AdjustReference,
    FloatPrice,
    Purge,
    SetLast,
    SetReference,
    SetStatus,
    SetThresholds,
)
from trading.engine.placing import remove
from trading.engine.sessions import apply_limits, check_ahead, mark_status, refresh, schedule
from trading.engine.state import Listing, Market


def add_security(security: AddSecurity, market: Market) -> None:
    rulebook, symbol, underlying = market.rulebook, security.symbol, security.underlying
    is_sound = {
        "symbol": symbol and symbol not in market.listings,
        "segment": security.segment in rulebook.segments,
        "session": security.session is None or security.session in rulebook.sessions,
        "close": type(security.close) is int and 0 < security.close <= rulebook.ticks.ceiling,
        "unit": type(security.unit) is int and 0 < security.unit <= checks.MOST_UNITS,
        "underlying": underlying in market.listings or (underlying is None and security.issue_price is None),
        "issue_price": underlying is None or (type(security.issue_price) is int and security.issue_price > 0),
    }
    if faulty := next((name for name, is_good in is_sound.items() if not is_good), None):
        raise _unusable(faulty, getattr(security, faulty))
    listing = market.listings[symbol] = Listing(security, rulebook)
    apply_limits(listing, market)
    if market.day < market.next_day:
        schedule(listing, market)


def _unusable(name: str, value: object) -> Refusal:
    return Refusal("bad_setting", "{name} cannot be “{value}”.", name=name, value="" if value is None else value)


def set_status(command: SetStatus, market: Market) -> None:
    symbol, status, takes_orders, until = command
    listing = market.listing(symbol)
    if status != "traded" and status not in market.rulebook.statuses:
        raise _unusable("status", status)
    if takes_orders and status != "suspended":
        raise _unusable("takes_orders", takes_orders)
    if until is not None and status == "traded":
        raise _unusable("until", until)
    if until is not None:
        check_ahead(until, market)
    mark_status(listing, status, market, takes_orders=takes_orders)
    if until is not None:
        listing.reopens_at = market.at(until)
        market.set_alarm(listing.reopens_at, _reopen, (listing, listing.reopens_at), is_expiry=False)
    refresh(listing, market)


def _reopen(market: Market, due: tuple[Listing, datetime]) -> None:
    """Qatar 4.8.3. A later decision on its status replaces this one."""
    listing, at = due
    if listing.reopens_at == at:
        mark_status(listing, "traded", market)
        refresh(listing, market)


def set_reference(command: SetReference, market: Market) -> None:
    listing = market.listing(command.symbol)
    _refer_to(checks.check_tick(command.price, market), listing, market)


def set_last(command: SetLast, market: Market) -> None:
    listing = market.listing(command.symbol)
    opening = None if command.opening is None else checks.check_tick(command.opening, market)
    listing.opening, listing.last = opening, checks.check_tick(command.last, market)
    publish(listing, market)


def adjust_reference(command: AdjustReference, market: Market) -> None:
    """From the last price, which for a security that has not traded is its earlier reference (Amman 15(b))."""
    listing, ticks, action = market.listing(command.symbol), market.rulebook.ticks, command.action
    price = ticks.nearest(adjusted_price(listing.last, action))
    rights = [
        right
        for right in _rights_to(listing, market)
        if action.kind == "placement" and right.security.issue_price == action.issue_price
    ]
    for order in listing.orders() if market.rulebook.corporate_action_cancels else ():
        remove(order, "corporate_action", market)
    for right in rights:
        right.reference = right.last = ticks.nearest(price - action.issue_price)
    _refer_to(price, listing, market)


def _rights_to(share: Listing, market: Market) -> list[Listing]:
    return [listing for listing in market.listings.values() if listing.security.underlying == share.symbol]


def _refer_to(price: int, listing: Listing, market: Market) -> None:
    listing.reference = listing.last = price
    listing.is_floated = False
    for each in (listing, *_rights_to(listing, market)):
        apply_limits(each, market)


def float_price(command: FloatPrice, market: Market) -> None:
    listing = market.listing(command.symbol)
    listing.is_floated = True
    apply_limits(listing, market)


def set_thresholds(command: SetThresholds, market: Market) -> None:
    listing, points = market.listing(command.symbol), command.basis_points
    if not market.rulebook.has_thresholds:
        raise checks.not_offered("thresholds")
    if points is not None and (type(points) is not int or not 0 < points <= 10_000):
        raise _unusable("basis_points", points)
    listing.basis_points = points


def purge(command: Purge, market: Market) -> None:
    symbol, member, name = command
    named = market.orders.get(name or "")
    for listing in market.listings.values() if symbol is None else [market.listing(symbol)]:
        for order in listing.orders() if name is None else [named] if named else []:
            if order.half.listing is listing and member in (None, order.party.member):
                remove(order, "purged", market)
        for declared in list(listing.declarations.values()):
            if member in (None, declared.member) and name in (None, declared.order):
                negotiated.end(declared, "purged", market)
        publish(listing, market)
