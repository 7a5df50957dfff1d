"""A rights issue: the right as a security, subscription against payment, and the lapse."""

from fractions import Fraction

from django.db import transaction
from django.db.models import Sum

from brokers.notices import tell_members
from depository.models import Account, Holding, Restriction, Security
from depository.register.fund_units import let_go
from depository.register.ledger import Event, Line, post
from depository.register.movements import check_free
from depository.register.pending import open_batches
from depository.securities import security_event
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.cash import post_cash
from foundation.messages import Message, Refusal, printable
from foundation.money import Money
from settlement.corporate_actions.announcing import check_right_symbol, find_action
from settlement.corporate_actions.cash import balance_of, held_for, payment_reference, return_unused
from settlement.corporate_actions.crediting import reference_of
from settlement.corporate_actions.models import CorporateAction, Subscription
from settlement.corporate_actions.wording import named
from settlement.cycle.holdings_check import undelivered
from settlement.cycle.schedule import Clock
from settlement.models import HeldSale, TradeDay

# Rights that a sale must still deliver, or that the Fund holds for a case, lapse once they have moved on.
_TO_LAPSE = """
    SELECT account_id, units FROM (
        SELECT account_id, free - (
            SELECT coalesce(sum(outgoing), 0)::bigint FROM depository_pending pending
            WHERE batch_id = ANY(%(batches)s::int[]) AND pending.account_id = held.account_id
                AND security_id = %(right)s
        ) AS units
        FROM depository_holding held JOIN depository_account account ON account.id = account_id
        WHERE security_id = %(right)s AND free > 0 AND kind <> 'fund'
    ) spare WHERE units > 0
"""


def list_right(action: CorporateAction, by: Actor) -> Security:
    """In its share's segment, since its limits follow the share's (Amman 5(b))."""
    share = action.security
    right = check_right_symbol(action) or Security(symbol=action.right_symbol, currency=share.currency)
    is_new = right.pk is None
    if right.name in ("", right.symbol):
        right.name, right.name_ar = f"{share.name} rights"[:200], f"حقوق اكتتاب {share.name_ar or share.name}"[:200]
    right.segment, right.close = share.segment, action.right_price
    right.save()
    audit.record(security_event(right, is_new), by=by)
    return right


@transaction.atomic
def subscribe(number: int, account: Account, quantity: int, *, reference: str, by: Actor) -> Message:
    """The rights, the new shares and the money all move at once, or none does."""
    action, today = find_action(number), Clock().today
    if not (action.right and action.issue_price and action.subscribe_until and today <= action.subscribe_until):
        raise Refusal("not_subscribing", "Action {number} is not open for subscription.", number=number)
    check_free(account, action.right, quantity)
    subscribed = action.subscriptions.aggregate(units=Sum("quantity", default=0))["units"]
    if quantity > (left := action.new_capital - action.old_capital - subscribed):
        raise Refusal("oversubscribed", "Only {quantity} new shares are left.", quantity=f"{left:,}")
    cost = Money.half_up(quantity * Fraction(action.issue_price), action.security.currency)
    if cost.amount > (balance := balance_of(action, account.member_id)):
        raise Refusal(
            "not_paid_for",
            "It costs {amount}, and {balance} is paid in and unused. Pay the rest under the reference {reference}.",
            amount=cost,
            balance=action.money(balance),
            reference=payment_reference(action, account.member_id),
        )
    done = Message(
        "rights.subscribed",
        "{account} subscribes for {quantity} {symbol} and pays {amount} ({reference})",
        account=account,
        quantity=f"{quantity:,}",
        symbol=action.security.symbol,
        amount=cost,
        reference=reference,
    )
    Subscription.objects.create(
        action=action,
        account=account,
        quantity=quantity,
        amount=cost.amount,
        made_on=today,
        reference=printable(reference),
    )
    moves = ((action.right.pk, -quantity), (action.security_id, quantity))
    lines = [line for pk, units in moves for line in (Line(account.pk, pk, units), Line(None, pk, -units))]
    post(Event.SUBSCRIPTION, lines, on=today, reference=reference_of(action), by=by)
    paid = [held_for(action, -cost.amount, account.member_id), held_for(action, cost.amount)]
    post_cash(done, paid, on=today, by=by)
    audit.record(done, by=by)
    return done


def lapse(action: CorporateAction, clock: Clock, by: Actor) -> bool:
    """After the last day of subscription, and once the right's own trade days have settled.

    Returns whether no rights are left in any account.
    """
    if not action.has_lapsed:
        trading = TradeDay.objects.filter(status__in=TradeDay.UNSETTLED, date__lte=action.rights_until)
        if clock.today <= (action.subscribe_until or clock.today) or trading.exists():
            return False
        action.has_lapsed = True
        action.save(update_fields=["has_lapsed"])
        Security.objects.filter(pk=action.credited_id).update(close=None)
        lapsed = Message("rights.lapsed", "The rights that were not used have lapsed. {action}", action=named(action))
        tell_members(lapsed)
        audit.record(lapsed, by=by)
        return_unused(action, clock, by)
    right = action.credited_id
    restrictions = Restriction.objects.filter(security=right, is_reservation=False, remaining__gt=0)
    let_go([(each, each.remaining) for each in restrictions], on=clock.today, by=by)
    if spare := run_sql(_TO_LAPSE, {"right": right, "batches": open_batches()}):
        lines = [Line(account, right, -units) for account, units in spare]
        lines.append(Line(None, right, sum(units for _, units in spare)))
        post(Event.LAPSE, lines, on=clock.today, reference=reference_of(action), by=by)
    on_the_way = undelivered().filter(security=right).exclude(state=HeldSale.State.COVERED)
    return not (Holding.objects.filter(security=right).exclude(free=0, frozen=0).exists() or on_the_way.exists())
