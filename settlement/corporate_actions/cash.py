"""An action's money. It passes through the Settlement Account, in a balance for the issuer and one for each member."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal

from django.db import transaction
from django.db.models import F, Sum

from brokers.models import Member
from brokers.notices import draft_notice, post_notices
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import save_all
from foundation.cash import Head, Posting, entries_in, post_cash, total_of
from foundation.messages import Message, Refusal
from foundation.models import Book
from settlement.bank import references
from settlement.bank.accounts import account_of, how_to_pay
from settlement.bank.lines import other_side
from settlement.bank.models import BankLine, Payout
from settlement.bank.payouts import new_payout
from settlement.bank.queue import is_movable
from settlement.corporate_actions.announcing import find_action
from settlement.corporate_actions.crediting import in_turn, reference_of, step
from settlement.corporate_actions.models import CorporateAction
from settlement.corporate_actions.terms import cash_for
from settlement.corporate_actions.wording import named
from settlement.cycle.schedule import Clock

HEAD = Head.ISSUERS


def held_for(action: CorporateAction, amount: Decimal, member_id: int | None = None) -> Posting:
    """More money for that member, or with none, for the issuer."""
    return Posting(Book.SETTLEMENT, HEAD, -action.money(amount), member_id, str(action.pk))


def balance_of(action: CorporateAction, member_id: int | None = None) -> Decimal:
    return -total_of(entries_in(Book.SETTLEMENT, HEAD).filter(detail=str(action.pk), member_id=member_id))


def paid_out(action: CorporateAction) -> Decimal:
    paid: Decimal = action.entitlements.aggregate(paid=Sum("paid", default=0))["paid"]
    return paid


def payment_reference(action: CorporateAction, member_id: int | None = None) -> str:
    return references.action_reference(action.pk, member_id or 0)


def how_to_pay_for(action: CorporateAction, member_id: int) -> Message:
    account = account_of(Book.SETTLEMENT, action.security.currency)
    return how_to_pay(Book.SETTLEMENT, account, payment_reference(action, member_id))


@transaction.atomic
def assign_line(number: int, line_number: int, member: Member | None, *, by: Actor) -> Message:
    """A credit is the issuer's payment or a member's. A debit is money that has gone to the issuer."""
    action, clock, member_id = find_action(number), Clock(), member.pk if member else None
    if not (line := BankLine.objects.filter(pk=line_number).first()):
        raise Refusal("unknown_line", "There is no bank line {number}.", number=line_number)
    _check_line(action, line, member_id, clock)
    done = Message(
        "bank_line.assigned",
        "Bank line {number}, {amount}, is booked for {payer}. {action}",
        number=line.pk,
        amount=line.money,
        payer=member.code if member else Message("issuer", "the issuer"),
        action=named(action),
    )
    old = other_side(line)
    postings = [old._replace(amount=-old.amount), held_for(action, line.amount, member_id)]
    post_cash(done, postings, on=max(clock.today, line.booked_on), by=by)
    line.outcome, line.explanation = BankLine.Outcome.CORPORATE_ACTION, done.to_json()
    line.member, line.purpose, line.for_day = member, "", None
    line.save()
    action.lines.add(line)
    audit.record(done, by=by)
    return done


def _check_line(action: CorporateAction, line: BankLine, member_id: int | None, clock: Clock) -> None:
    if not is_movable(line):
        raise Refusal("line_used", "Bank line {number} has been used, and stays as it is.", number=line.pk)
    if (line.book, line.currency) != (Book.SETTLEMENT, action.security.currency):
        raise Refusal(
            "not_actions_line",
            "The money of this action goes through the Settlement Account, in {currency}.",
            currency=action.security.currency,
        )
    if line.value_date > clock.today:
        raise Refusal(
            "future_date", "{date} is after the market's present, {today}.", date=line.value_date, today=clock.today
        )
    is_live = action.status == action.Status.IN_EFFECT or (action.status == action.Status.ANNOUNCED and not member_id)
    if line.amount > 0 and not (
        is_live and (action.pay_date or (member_id and not action.has_lapsed and action.right_id))
    ):
        raise Refusal("takes_no_payment", "Action {number} takes no such payment now.", number=action.pk)
    if line.amount < 0 and -line.amount > (balance := balance_of(action, member_id)):
        raise Refusal("more_than_held", "The action has only {amount} to give back.", amount=action.money(balance))


def take_named_lines(clock: Clock, by: Actor) -> None:
    """Credits that carry an action's payment reference. One that cannot be taken waits for staff."""
    waiting = BankLine.objects.filter(
        outcome=BankLine.Outcome.UNMATCHED, amount__gt=0, is_doubtful=False, is_reversal=False
    )
    for line in waiting.filter(value_date__lte=clock.today):
        found = references.references_in(f"{line.text} {line.reference}")
        if [each.kind for each in found] == [references.CORPORATE_ACTION]:
            member = Member.objects.filter(pk=found[0].member_id).first()
            if member or not found[0].member_id:
                with suppress(Refusal):
                    assign_line(found[0].action_id, line.pk, member, by=by)


def pay_holders(action: CorporateAction, clock: Clock, by: Actor) -> None:
    """From the payment date, and only once the issuer has paid in full. A short seller's member pays for its buyer."""
    if not action.pay_date or clock.today < action.pay_date:
        return
    room = action.cash - paid_out(action)
    if balance_of(action) < room:
        return
    rows = in_turn(list(action.entitlements.exclude(cash=F("paid")).select_related("account")))
    wanted = {row: step(row.paid, cash_for(action, row.firm + row.with_fund), row.cash) for row in rows}
    collected: dict[int, Decimal] = defaultdict(Decimal)
    payouts: dict[int, Decimal] = defaultdict(Decimal)
    changed = []
    for row in sorted(rows, key=lambda row: wanted[row] > 0):
        member_id = row.account.member_id
        if wanted[row] < 0:
            amount = max(wanted[row], collected[member_id] - balance_of(action, member_id))
            collected[member_id] -= amount
        else:
            amount = min(wanted[row], room)
            payouts[member_id] += amount
        if amount:
            row.paid, room = row.paid + amount, room - amount
            changed.append(row)
    save_all(changed, ["paid"])
    for member_id, amount in collected.items():
        if amount:
            event = Message("corporate_action.collected", "Paid for shares sold short. {action}", action=named(action))
            post_cash(event, [held_for(action, -amount, member_id), held_for(action, amount)], on=clock.today, by=by)
    _pay_out(action, payouts, clock, by, is_own_money=False)


def return_unused(action: CorporateAction, clock: Clock, by: Actor) -> None:
    """What members paid in and did not need."""
    members = set(action.lines.exclude(member=None).values_list("member", flat=True))
    _pay_out(action, {pk: balance_of(action, pk) for pk in members}, clock, by, is_own_money=True)


def _pay_out(
    action: CorporateAction, amounts: Mapping[int, Decimal], clock: Clock, by: Actor, *, is_own_money: bool
) -> None:
    members = Member.with_fund.filter(pk__in=[pk for pk, amount in amounts.items() if amount])
    if not (owed := {member: action.money(amounts[member.pk]) for member in members}):
        return
    if is_own_money:
        event = Message("corporate_action.unused", "Unused money goes back. {action}", action=named(action))
    else:
        event = Message("corporate_action.paid", "Payment to holders. {action}", action=named(action))
    postings = []
    for member, money in owed.items():
        source = held_for(action, -money.amount, member.pk if is_own_money else None)
        postings += [source, Posting(Book.SETTLEMENT, Head.PAYOUTS, -money, member.pk)]
    post_cash(event, postings, on=clock.today, by=by)
    payouts = (new_payout(Book.SETTLEMENT, *each, reference_of(action), on=clock.today) for each in owed.items())
    action.payouts.add(*Payout.objects.bulk_create(payouts))
    sent = {
        member.pk: Message("sent", "{amount} goes to your IBAN on record.", amount=money)
        for member, money in owed.items()
    }
    post_notices([draft_notice(member_id, event, [text]) for member_id, text in sent.items()])
    audit.record(event, by=by)
