"""Members' requests: new orders, and changes to open ones."""

from collections.abc import Callable
from copy import copy
from decimal import Decimal
from functools import partial
from typing import Any, Final

from depository.securities import note_traded
from exchange.orders.models import OrderEvent
from exchange.orders.requests import FIXED, Answer, Asked, Request, read
from exchange.service import checks
from exchange.service.floor import Floor
from exchange.service.rows import OrderRow
from foundation.messages import Message, Refusal, listing
from foundation.tables.text import code_key
from trading.engine.commands import PLAIN, Amend, Cancel, Command, Confirm, Cross, Declare, Decline, New, Terms

_NEGOTIATED: Final = ("cross", "block")
_NOT_NEGOTIATED = ("trigger", "disclosed", "minimum", "until", "until_time")


def take(request: Request, asked: Asked | None, floor: Floor, check_rate: Callable[[Request], None]) -> Answer:
    """A refusal goes on record, unless the request cannot be read, repeats an id, is too fast or names no order."""
    try:
        asked = asked or read(request.act, request.texts)
        check_rate(request)
        if earlier := _earlier_answer(request, asked, floor):
            return earlier
        order = _described(request, asked, floor) if request.act == "new" else _target(request, asked, floor)
    except Refusal as refusal:
        return Answer(refusal=refusal.message)
    try:
        checks.check_sender(request, floor)
        (_enter if request.act == "new" else _change)(order, request, asked, floor)
    except Refusal as refusal:
        if request.act == "new":
            order.status, order.reason, order.source_id = "refused", refusal.message.to_json(), None
            floor.batch.entered[order.id] = order
        if order.member_id == request.member_id:
            floor.record(order, "refused", request, reason=refusal.message)
        return Answer(order.id, refusal.message)
    return Answer(order.id)


def _earlier_answer(request: Request, asked: Asked, floor: Floor) -> Answer | None:
    """FIX clients start their ids again each day. Any other client's id is never taken twice."""
    key = request.member_id, asked.client_order_id
    if request.session_id and key not in floor.used:
        return None
    unwritten = (event for event in floor.batch.events if (event.member_id, event.client_id) == key)
    event: Any = next(unwritten, None) or OrderEvent.objects.filter(member=key[0], client_id=key[1]).last()
    if event is None:
        return None
    texts = dict(event.request)
    is_same = texts.pop("act") == request.act and read(request.act, texts).values() == asked.values()
    if not is_same or event.trader != request.trader:
        raise Refusal("duplicate_order", "The client order id {id} was already used for another request.", id=key[1])
    return Answer(event.order_id, Message.from_json(event.reason) if event.kind == "refused" else None, is_repeat=True)


def _described(request: Request, asked: Asked, floor: Floor) -> OrderRow:
    floor.last_order += 1
    order = OrderRow()
    order.id, order.trade_date, order.entered_at = floor.last_order, floor.trade_date, floor.now
    order.member_id, order.trader, order.trader_id = request.member_id, request.trader, request.trader_id
    order.channel, order.session_id, order.client_id = request.channel, request.session_id, asked.client_order_id
    order.symbol, order.side, order.account, order.origin = asked.symbol, asked.side, asked.account, asked.origin
    order.type, order.validity, order.quantity, order.price = asked.type, asked.validity, asked.quantity, asked.price
    order.trigger, order.disclosed, order.minimum = asked.trigger, asked.disclosed, asked.minimum
    order.until, order.until_time = asked.until, asked.until_time
    return order


def _units(price: Decimal | None, floor: Floor) -> Any:
    return None if price is None else floor.engine.rulebook.in_units(price)


def _enter(order: OrderRow, request: Request, asked: Asked, floor: Floor) -> None:
    if asked.counterparty or asked.other_account or asked.type in _NEGOTIATED:
        _check_fields(asked, floor.registry.members[order.member_id].key)
    checks.identify(order, asked.custodian, asked.counterparty, floor)
    sides = [order]
    if asked.other_account:
        other = _described(request, asked, floor)
        other.side, other.account, other.origin = "sell" if order.side == "buy" else "buy", asked.other_account, ""
        checks.identify(other, "", asked.counterparty, floor)
        sides.append(other)
    for side in sides:
        worth = checks.worth_of(side.price, side.symbol, floor)
        checks.check_means(side, side.quantity, worth, floor, is_new=True)
        side._worth = worth
    command = _command(order, sides[-1], floor)
    events = floor.ask(command)
    if isinstance(command, New) and command.terms is not PLAIN:
        _copy_terms(order, floor)
    order._twin = sides[1] if asked.other_account else None
    for side in sides:
        floor.batch.entered[side.id] = side
        floor.open(side)
    if not (security := floor.registry.securities[order.security_id]).has_contracts:
        floor.batch.chores.append(partial(note_traded, [copy(security)]))  # This fixes its currency.
        security.has_contracts = True
    floor.follow(events, request)


def _check_fields(asked: Asked, own_code: str) -> None:
    if asked.type not in _NEGOTIATED:
        unwanted, wanted = ["counterparty", "other_account"], []
    else:
        is_both_sides = asked.type == "cross" or code_key(asked.counterparty) == own_code
        unwanted = [*_NOT_NEGOTIATED, *(["validity"] if asked.validity != "day" else [])]
        unwanted += ["counterparty"] if asked.type == "cross" else [] if is_both_sides else ["other_account"]
        wanted = ["price", *(["counterparty"] if asked.type == "block" else [])]
        wanted += ["other_account"] if is_both_sides else []
    if given := [name for name in unwanted if getattr(asked, name)]:
        raise Refusal("conflicting_terms", "{one} cannot go with {other}.", one=listing(given), other=asked.type)
    if missing := [name for name in wanted if not getattr(asked, name)]:
        raise Refusal("missing_field", "These fields are needed: {fields}.", fields=listing(missing))


def _command(order: OrderRow, other: OrderRow, floor: Floor) -> Command:
    """The engine knows members and accounts by their ids."""
    name, member, price = str(order.id), str(order.member_id), _units(order.price, floor)
    if order.type in _NEGOTIATED:
        account, other_account = str(order.account_id), str(other.account_id)
        if order.type == "cross":
            accounts = (account, other_account) if order.side == "buy" else (other_account, account)
            return Cross(name, order.symbol, member, order.quantity, price, *accounts)
        parties = str(order.counterparty_id), account, "" if other is order else other_account
        return Declare(name, order.symbol, member, order.side, order.quantity, price, *parties)
    trigger = order.trigger and _units(order.trigger, floor)
    given: Any = order.type, order.validity, trigger, order.disclosed, order.minimum, order.until, order.until_time
    origin: Any = "house" if order.origin == "liquidity" else order.origin
    return New(
        name,
        order.symbol,
        member,
        order.side,
        order.quantity,
        price,
        PLAIN if given == PLAIN else Terms(*given),
        origin,
    )


def _copy_terms(order: OrderRow, floor: Floor) -> None:
    """The engine works out an order's last day, and the limit of one that takes the best price."""
    if resting := floor.engine.order(str(order.id)):
        order.until, order.until_time = resting.terms.until, resting.terms.until_time
        if resting.price is not None:
            order.price = order._worth = floor.engine.rulebook.in_currency(resting.price)


def _target(request: Request, asked: Asked, floor: Floor) -> OrderRow:
    """Another member's order is as unknown as one that never was. So, to a sponsored participant, is its broker's."""
    order = floor.orders.get(str(asked.order)) or floor.by_client_id.get((request.member_id, asked.original or ""))
    owner = order and (order.counterparty_id if request.act == "decline" else order.member_id)
    is_sponsored = request.trader_id in floor.registry.sponsorships
    if not order or owner != request.member_id or (is_sponsored and order.trader_id != request.trader_id):
        raise Refusal("unknown_order", "You have no open order {order}.", order=asked.order or asked.original or "–")
    return order


def _change(order: OrderRow, request: Request, asked: Asked, floor: Floor) -> None:
    custodian = floor.registry.members[order.custodian_id].code if order.custodian_id else ""
    for name in FIXED:
        fixed = custodian if name == "custodian" else getattr(order, name)
        if (given := getattr(asked, name)) and code_key(str(given)) != code_key(str(fixed)):
            raise Refusal("field_is_fixed", "An order's {field} cannot be changed.", field=name)
    if request.act == "amend":
        _amend(order, request, asked, floor)
    else:
        command: Any = {"cancel": Cancel, "confirm": Confirm, "decline": Decline}[request.act]
        floor.follow(floor.ask(command(str(order.id), str(request.member_id))), request)


def _amend(order: OrderRow, request: Request, asked: Asked, floor: Floor) -> None:
    if order.type == "block":
        raise Refusal("block_is_fixed", "A block trade cannot be amended. Cancel it and declare another.")
    quantity, worth = asked.quantity or order.quantity, asked.price or order._worth
    checks.check_means(order, quantity, worth, floor, is_new=False)
    terms = asked.validity, _units(asked.trigger, floor), asked.disclosed, asked.until, asked.until_time, asked.type
    events = floor.ask(Amend(str(order.id), str(order.member_id), asked.quantity, _units(asked.price, floor), *terms))
    floor.count(order, -order.left)
    order.quantity, order._worth = quantity, worth
    for name in ("price", "validity", "trigger", "disclosed"):
        setattr(order, name, getattr(asked, name) or getattr(order, name))
    _copy_terms(order, floor)
    floor.count(order, order.left)
    floor.follow(events, request)
