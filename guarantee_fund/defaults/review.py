"""Bringing a defaulter's cases up to date: the books, the calls, the charge's claim, and the end (By-Law 18, 19)."""

from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from brokers.models import Member, Suspension
from brokers.notices import send_letter
from brokers.standing import suspensions_on
from foundation.audit import Actor
from foundation.cash import Head, Posting, entries_in, post_cash
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.models import Book
from foundation.money import Money
from guarantee_fund.accounts.items import record_item
from guarantee_fund.collateral.claims import claim_shortfalls
from guarantee_fund.collateral.cover import CASH, GUARANTEE, fund_cash
from guarantee_fund.defaults.books import record_movement
from guarantee_fund.defaults.lapses import draw_on_collateral
from guarantee_fund.defaults.models import Default, Movement
from guarantee_fund.defaults.opening import how_to_repay, suspend_for
from guarantee_fund.defaults.possession import give_back_securities, take_possession, units_held, unpaid_days
from guarantee_fund.defaults.receipts import (
    note_receipt,
    take_back_late_payments,
    take_late_payments,
    take_payments,
    void_reversed,
)
from guarantee_fund.defaults.repayment import ZERO, Debt
from guarantee_fund.defaults.resale import divert_proceeds, end_resale, recall_unsold
from guarantee_fund.defaults.statement import charge_due_on, has_passed, open_defaults, repayment_due_on, statement_of
from guarantee_fund.defaults.wording import charge_in_words
from guarantee_fund.models import FundItem
from guarantee_fund.timeline import note
from settlement.bank.payouts import new_payout
from settlement.cycle.schedule import Clock, when


def review_defaults(clock: Clock, by: Actor) -> None:
    changed = take_payments(clock, by)
    if not Default.objects.exists():
        return
    changed |= void_reversed(clock, by) | take_back_late_payments(clock, by) | recall_unsold(clock, by)
    divert_proceeds()
    unapplied = (
        entries_in(Book.FUND, Head.RECOVERIES).values("member_id").annotate(total=Sum("amount")).exclude(total=0)
    )
    changed |= {*open_defaults().values_list("member", flat=True), *(each["member_id"] or 0 for each in unapplied)}
    for member in Member.objects.filter(pk__in=changed):
        review_member(member, clock, by)


def review_member(member: Member, clock: Clock, by: Actor) -> None:
    take_late_payments(member.pk, clock, by)
    statement = statement_of(member.pk, clock)
    grown = draw_on_collateral(member, statement, clock, by)
    for case, debt in statement.debts.items():
        if case.paid_on:
            was_closed = case.closed_on is not None
            _claim_charge(case, debt, clock, by)
            _close_or_pursue(case, debt, clock, by)
            is_bare = was_closed and debt.excess_left and not +units_held(case)
            if case.cause == Default.Cause.CASH and (is_bare or case in grown):
                take_possession(case, debt.excess_left, unpaid_days(case), clock, by)
    if any(case.closed_on is None for case in statement.debts):
        return
    _give_back_money(member, Money(statement.spare, clock.market.currency), clock, by)
    for case in statement.debts:
        for resale in case.resales.filter(ended_on=None, is_finished=False):
            end_resale(resale, clock, by)
        give_back_securities(case, clock, by)
    claim_shortfalls([member], [GUARANTEE, CASH], by=by)


def _claim_charge(case: Default, debt: Debt, clock: Clock, by: Actor) -> None:
    """By-Law 18(B), once the charge can grow no more. A reversal or a back-dated payment changes the claim."""
    charge = debt.charge(clock.today)
    amount = charge.amount if charge.is_capped or not debt.unpaid else ZERO
    if amount == case.charge_claimed:
        return
    case.charge_claimed, case.charge_claimed_on = amount, clock.today if amount else None
    case.save(update_fields=["charge_claimed", "charge_claimed_on"])
    topic = f"delay_charge/{case.pk}"
    if not (due_on := charge_due_on(case, clock)):
        withdrawn = Message(
            "charge.withdrawn", "The claim for the delay charge on default {number} no longer stands", number=case.pk
        )
        send_letter(case.member_id, note(case, withdrawn, clock, by), topic=topic)
        return
    claimed = Message(
        "charge.claimed", "The delay charge on default {number} is {amount}", number=case.pk, amount=case.money(amount)
    )
    pay = Message(
        "pay_charge",
        "Pay {amount} of it by {deadline} (By-Law 18(B)).",
        amount=case.money(amount - debt.charge_paid),
        deadline=when(clock.at("end_of_day", due_on)),
    )
    remedy = [pay, how_to_repay(case.member_id, case.currency)] if amount > debt.charge_paid else []
    send_letter(case.member_id, note(case, claimed, clock, by), *charge_in_words(case, charge), *remedy, topic=topic)


def _close_or_pursue(case: Default, debt: Debt, clock: Clock, by: Actor) -> None:
    owed, facts = debt.owed(clock.today), {"number": case.pk, "member": case.member.code}
    if bool(owed) == bool(case.closed_on):
        case.closed_on = None if owed else clock.today
        case.save(update_fields=["closed_on"])
        if not owed:
            send_letter(
                case.member_id,
                note(
                    case, Message("default.closed", "Default {number} of {member} is paid in full", **facts), clock, by
                ),
            )
            return
        again = Message(
            "default.reopened",
            "Default {number} of {member} is open again, for {amount}",
            amount=case.money(owed),
            **facts,
        )
        send_letter(case.member_id, note(case, again, clock, by), how_to_repay(case.member_id, case.currency))
    due_on = (
        repayment_due_on(case, clock) if debt.unpaid else charge_due_on(case, clock) or repayment_due_on(case, clock)
    )
    is_overdue = owed and (case.cause == Default.Cause.CASH or has_passed(due_on, clock))
    if (
        is_overdue
        and not case.member.terminated_on
        and not suspensions_on().filter(member=case.member_id, reason=Suspension.Reason.DEFAULT).exists()
    ):
        suspend_for(case, clock, by)


def _give_back_money(member: Member, spare: Money, clock: Clock, by: Actor) -> None:
    if not 0 < spare.amount <= fund_cash(clock.today, spare.currency):
        return
    returned = Message(
        "default.returned", "{amount} is left over, and goes back to {member}", amount=spare, member=member.code
    )
    postings = [
        Posting(Book.FUND, Head.RECOVERIES, spare, member.pk),
        Posting(Book.FUND, Head.PAYOUTS, -spare, member.pk),
    ]
    post_cash(returned, postings, on=clock.today, by=by)
    new_payout(Book.FUND, member, spare, "Left over from a default", on=clock.today).save()
    record_movement(Movement.Kind.RETURNED, member.pk, spare, returned, on=clock.today)
    note_receipt(member.pk, returned, clock, by)
    send_letter(member.pk, returned, Message("sent_to_bank", "It goes to your IBAN on record."))


def find_open_default(number: int) -> Default:
    lock(Lock.RECORDS)
    if not (case := Default.objects.filter(pk=number).first()):
        raise Refusal("unknown_default", "There is no default {number}.", number=number)
    if case.closed_on:
        raise Refusal("default_closed", "Default {number} is closed.", number=number)
    return case


@transaction.atomic
def charge_costs(case: Default, amount: Decimal, *, description: str, by: Actor) -> Message:
    """By-Law 14(A)(4). The Fund's expense is recorded, and charged on to the member."""
    clock, money = Clock(), case.money(amount)
    if not case.paid_on:
        raise Refusal("not_paid_yet", "The Fund has not yet paid anything on default {number}.", number=case.pk)
    record_item(FundItem.Kind.EXPENSES, amount, on=None, description=description, by=by)
    charged = Message(
        "default.costs",
        "Costs of {amount} on default {number}: {description}",
        amount=money,
        number=case.pk,
        description=description,
    )
    post_cash(
        charged,
        [Posting(Book.FUND, Head.DEFAULTS, money, case.member_id), Posting(Book.FUND, Head.EXPENSES, -money)],
        on=clock.today,
        by=by,
    )
    record_movement(Movement.Kind.COST, case.member_id, money, charged, on=clock.today, default=case)
    send_letter(case.member_id, note(case, charged, clock, by), how_to_repay(case.member_id, case.currency))
    return charged
