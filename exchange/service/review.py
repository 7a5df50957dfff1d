"""What the engine does when the records have changed, before it takes another order."""

from collections import defaultdict
from functools import partial
from typing import Any

from brokers.members import the_fund
from brokers.models import Member, Notice, Suspension
from brokers.notices import draft_notice, post_notices, send_letter
from depository.securities import why_not_listed
from exchange.access.bars import BARRED, is_barred
from exchange.orders.models import Order, OrderEvent
from exchange.orders.wording import ENDINGS
from exchange.service import checks, journal, prices
from exchange.service.floor import Floor
from exchange.service.positions import Pair
from exchange.service.rows import ORDER_COLUMNS, OrderRow, stored_order
from exchange.supervision.models import Directive
from foundation.messages import Message, Refusal
from settlement.corporate_actions.models import CorporateAction
from trading.engine.commands import Purge, SetReference
from trading.models import Amendment, Contract

SUSPENDED = Message("member_suspended", "Withdrawn, since its member was suspended (By-Law 19).")
NOT_APPROVED = Message("not_a_trader", "Withdrawn, since its trader is no longer approved.")
CUT_OFF = Message("cut_off", "Withdrawn, since the sponsored access was cut off (Qatar 3.2.6).")
UNCOVERED = Message("not_enough_free", "Withdrawn, since its units are no longer free.")
NO_CUSTODIAN = Message("bad_custodian", "Withdrawn, since its custodian's services are stopped.")
NOT_LIVE = Message("market_off", "Withdrawn, since the market is no longer live.")


def review(floor: Floor) -> None:
    if floor.day is not None:
        _withdraw_the_barred(floor)
        _cancel_for_corporate_actions(floor)
        prices.follow_closes(floor)
        _follow_directives(floor)
        _withdraw_the_uncovered(floor)
        _report_cancelled_contracts(floor)
        _value_orders_without_a_price(floor)
        _withdraw_beyond_margin(floor)


def _withdraw(order: OrderRow, why: Message, floor: Floor) -> None:
    floor.apply(Purge(order.symbol, order=str(order.id)), why)


def _withdraw_the_barred(floor: Floor) -> None:
    """A suspension withdraws orders even if it was lifted before the engine saw it."""
    day, registry, today = floor.day, floor.registry, floor.trade_date
    assert day is not None
    new = dict(Suspension.objects.filter(pk__gt=day.last_suspension).values_list("id", "member"))
    if new:
        day.last_suspension = max(new)
        floor.batch.chores.append(day.save)
    barred = {*new.values(), *(pk for pk in registry.members if not registry.is_in_good_standing(pk, today))}
    cut_off = {pk for pk, sponsorship in registry.sponsorships.items() if sponsorship.is_cut_off}
    is_live = registry.rule("market.live", today)
    for order in list(floor.orders.values()):
        if order.member_id in barred:
            _withdraw(order, SUSPENDED, floor)
        elif order.trader_id not in registry.traders:
            _withdraw(order, NOT_APPROVED, floor)
        elif is_barred(registry.bars.get(order.member_id, ()), order.trader_id, order.side, order.security_id):
            _withdraw(order, BARRED, floor)
        elif unlisted := why_not_listed(registry.securities[order.security_id], today):
            _withdraw(order, unlisted, floor)
        elif order.trader_id in cut_off:
            _withdraw(order, CUT_OFF, floor)
        elif order.custodian_id in barred:
            _withdraw(order, NO_CUSTODIAN, floor)
        elif not is_live:
            _withdraw(order, NOT_LIVE, floor)


def _withdraw_the_uncovered(floor: Floor) -> None:
    """The Fund may take units, and a purchase may be cancelled. The latest orders that rested on them go first."""
    sales: dict[Pair, list[OrderRow]] = defaultdict(list)
    for order in floor.orders.values():
        if order.source_id:
            sales[order.source_id, order.security_id].append(order)
    floor.positions.read(sales)
    for pair, orders in sales.items():
        while orders and floor.on_order.selling[pair] > floor.positions.units(pair):
            _withdraw(orders.pop(), UNCOVERED, floor)


def _follow_directives(floor: Floor) -> None:
    """Between days only cancellations are carried out. The rest wait for the next day to begin."""
    for directive in Directive.objects.filter(status=Directive.Status.WAITING):
        commands = list(journal.commands_in(directive.commands))
        if not floor.is_trading and not all(isinstance(command, Purge) for command in commands):
            continue
        count = len(floor.orders)
        try:
            for command in commands:
                floor.apply(command)
                if isinstance(command, SetReference):
                    prices.keep_reference(command, floor, is_by_staff=True)
            directive.status = Directive.Status.DONE
            if any(isinstance(command, Purge) for command in commands):
                outcome = Message("purged", "Orders cancelled: {count}", count=f"{count - len(floor.orders):,}")
                directive.outcome = outcome.to_json()
        except Refusal as refusal:
            directive.status, directive.outcome = Directive.Status.REFUSED, refusal.message.to_json()
        floor.batch.chores.append(partial(directive.save, update_fields=["status", "outcome"]))


def _report_cancelled_contracts(floor: Floor) -> None:
    """The cancelled quantity does not go back into the book."""
    day = floor.day
    assert day is not None
    if not (amendments := list(Amendment.objects.filter(pk__gt=day.last_amendment).order_by("id"))):
        return
    for each in amendments:
        if each.before.get("how") and each.trade_date == day.date:
            prices.restate_last(floor.registry.securities[each.security_id], floor)
        if each.kind != Amendment.Kind.CORRECTED and each.before.get("how"):
            contract: Any = Contract.objects.get(
                trade_date=each.trade_date, security=each.security_id, number=each.number
            )
            sides = OrderEvent.objects.filter(trade_date=each.trade_date, kind="traded", contract=each.number)
            for row in Order.objects.filter(pk__in=sides.values("order")).values(*ORDER_COLUMNS):
                floor.record(floor.orders.get(str(row["id"])) or stored_order(row), "annulled", contract=contract)
            floor.batch.chores.append(partial(_tell_everyone, each))
    day.last_amendment = amendments[-1].pk
    floor.batch.chores.append(day.save)
    floor.board.count_volumes(day.date)


def _tell_everyone(cancellation: Amendment) -> None:
    """Qatar 4.8.6. The reason may name a party, so only the Commission has it."""
    facts = {"number": cancellation.number, "symbol": cancellation.security, "date": cancellation.trade_date}
    subject = Message("cancelled", "Contract {number} in {symbol} on {date} was cancelled", **facts)
    parties = cancellation.before["buyer_id"], cancellation.before["seller_id"]
    others = Member.objects.filter(kind=Member.Kind.BROKER, terminated_on=None).exclude(pk__in=parties)
    post_notices([draft_notice(broker.pk, subject, [ENDINGS["purged"]]) for broker in others])
    reason = Message("reason", "Reason: {reason}", reason=cancellation.reason)
    send_letter(the_fund().pk, subject, reason, to=Notice.Recipient.COMMISSION)


def _value_orders_without_a_price(floor: Floor) -> None:
    """The upper limit moves with the day and with the reference price, and a floated price has none."""
    for order in [order for order in floor.orders.values() if order.price is None]:
        if (worth := checks.worth_of(None, order.symbol, floor)) != order._worth:
            try:
                checks.check_new_worth(order, worth, floor)
            except Refusal as refusal:
                _withdraw(order, refusal.message, floor)
                continue
            floor.count(order, -order.left)
            order._worth = worth
            floor.count(order, order.left)


def _withdraw_beyond_margin(floor: Floor) -> None:
    """Cash may have been taken out, or an agreement or an authorisation ended. The latest orders go first."""
    for order in reversed([order for order in floor.orders.values() if order.side == "buy"]):
        try:
            checks.check_margin_again(order, floor)
        except Refusal as refusal:
            _withdraw(order, refusal.message, floor)


def _cancel_for_corporate_actions(floor: Floor) -> None:
    """Qatar 4.3.6. An action has already made its adjusted price the close."""
    day, status = floor.day, CorporateAction.Status
    assert day is not None
    new = CorporateAction.objects.filter(status__in=(status.IN_EFFECT, status.COMPLETE)).exclude(pk__in=day.actions)
    for action in new:
        for order in list(floor.orders.values()) if floor.engine.rulebook.corporate_action_cancels else ():
            if order.security_id == action.security_id and order.trade_date < action.ex_date:
                _withdraw(order, ENDINGS["corporate_action"], floor)
        prices.refer_to_close(floor.registry.securities[action.security_id], floor)
        day.actions = [*day.actions, action.pk]
        floor.batch.chores.append(day.save)
