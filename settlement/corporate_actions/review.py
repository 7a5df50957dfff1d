"""Keeping every action up to date, after any change of the records and within each cut-off."""

from datetime import date
from itertools import groupby

from django.db import transaction
from django.db.models import F, Q, QuerySet

from brokers.notices import send_letter
from foundation import audit
from foundation.alerts import clear_alert, raise_alert
from foundation.audit import Actor
from foundation.messages import Message, listing
from foundation.upkeep import keep_up
from settlement.corporate_actions import cash
from settlement.corporate_actions.announcing import follow_calendar
from settlement.corporate_actions.crediting import all_delivered, credit_units
from settlement.corporate_actions.models import CorporateAction, Entitlement
from settlement.corporate_actions.positions import restate
from settlement.corporate_actions.rights import lapse
from settlement.corporate_actions.wording import named
from settlement.cycle.holdings_check import check_sales
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay

Status = CorporateAction.Status


def live_actions() -> QuerySet[CorporateAction]:
    """In the order in which they apply. On one day a dividend comes first, so it is paid on the old shares."""
    live = CorporateAction.objects.filter(status__in=CorporateAction.LIVE).select_related("security")
    return live.order_by("ex_date", F("dividend").asc(nulls_last=True), "id")


def review_actions(clock: Clock, by: Actor) -> None:
    if not (actions := list(live_actions())):
        return
    cash.take_named_lines(clock, by)
    for action in actions:
        follow_calendar(action, clock)
        if action.status == Status.IN_EFFECT:
            review(action, clock, by)


@transaction.atomic
def review_the_day(day: date, *, by: Actor) -> list[Message]:
    """Payment dates and value dates arrive, and subscription ends, at midnight. Upkeep does the work."""
    keep_up()
    return []


def review(action: CorporateAction, clock: Clock, by: Actor, *, is_new: bool = False) -> None:
    if not action.has_lapsed and (restate(action) | credit_units(action, clock, by) | is_new):
        check_sales([action.credited_id], clock)
    cash.pay_holders(action, clock, by)
    is_over = lapse(action, clock, by) if action.right_id else _is_done(action)
    _pursue(action, clock)
    if is_over:
        cash.return_unused(action, clock, by)
        action.status = Status.COMPLETE
        action.save(update_fields=["status"])
        audit.record(Message("corporate_action.complete", "Complete. {action}", action=named(action)), by=by)


def _is_done(action: CorporateAction) -> bool:
    return not (
        TradeDay.objects.filter(status__in=TradeDay.CHANGEABLE, date__lte=action.record_date).exists()
        or CorporateAction.objects.filter(pk__in=action.follows, status=Status.IN_EFFECT).exists()
        or action.entitlements.exclude(due=F("credited"), cash=F("paid")).exists()
    ) and all_delivered(action)


def debtors() -> QuerySet[Entitlement]:
    """Accounts whose contracts of record are all delivered, and that have more than is theirs."""
    owing = Q(due__lt=F("credited")) | Q(cash__lt=F("paid"))
    found = Entitlement.objects.filter(
        owing, action__status=Status.IN_EFFECT, action__has_lapsed=False, incoming=0, outgoing=0
    )
    return found.select_related("account__member", "action__security", "action__right")


def demand(row: Entitlement) -> Message:
    action = row.action
    return Message(
        "corporate_action.owed",
        "{account} owes {quantity} {symbol} and {amount} under corporate action {number}.",
        account=row.account,
        quantity=f"{max(0, row.credited - row.due):,}",
        symbol=(action.right or action.security).symbol,
        amount=action.money(max(row.paid, row.cash) - row.cash),
        number=action.pk,
    )


def _pursue(action: CorporateAction, clock: Clock) -> None:
    key, rows = f"corporate_action/{action.pk}", list(debtors().filter(action=action).order_by("account__member", "id"))
    for member_id, own in groupby(rows, lambda row: row.account.member_id):
        subject = Message("corporate_action.owed", "Units or cash are owed. {action}", action=named(action))
        remedy = [Message("bring_units", "Units that are owed are taken as soon as they are free in the account.")]
        remedy += [cash.how_to_pay_for(action, member_id)] if action.pay_date else []
        send_letter(member_id, subject, *map(demand, own), *remedy, topic=key)
    is_payable = action.pay_date and action.pay_date <= clock.today
    if is_payable and (lacking := action.cash - cash.paid_out(action) - cash.balance_of(action)) > 0:
        text = Message(
            "issuer_unpaid",
            "The issuer has still to pay {amount}, under the reference {reference}. {action}",
            amount=action.money(lacking),
            reference=cash.payment_reference(action),
            action=named(action),
        )
        raise_alert(key, text)
    elif rows:
        accounts = listing(row.account for row in rows)
        text = Message(
            "holders_wait",
            "These accounts owe units or cash: {accounts}. {action}",
            accounts=accounts,
            action=named(action),
        )
        raise_alert(key, text)
    else:
        clear_alert(key)
