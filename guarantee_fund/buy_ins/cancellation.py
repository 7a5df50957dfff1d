"""Cancelling what a buy-in could not cover, the buyer's refund, and its compensation (By-Law 16(C), 28)."""

from datetime import date
from fractions import Fraction

from django.db import transaction

from brokers.models import Notice
from brokers.notices import send_letter
from foundation import audit
from foundation.audit import Actor
from foundation.cash import Head, Posting, post_cash
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, translatable
from foundation.models import Book
from foundation.money import Money, plain
from guarantee_fund.buy_ins.auction import compensation
from guarantee_fund.buy_ins.calls import seeking
from guarantee_fund.buy_ins.chains import withhold_refund
from guarantee_fund.buy_ins.delivery import close_those_covered, pay
from guarantee_fund.buy_ins.models import Cancellation
from guarantee_fund.collateral.cover import check_fund_can_pay, check_fund_is_open
from guarantee_fund.defaults.books import receive
from guarantee_fund.defaults.models import Default
from guarantee_fund.defaults.opening import pay_for
from guarantee_fund.defaults.receipts import note_receipt
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.rates import rate_of
from guarantee_fund.timeline import note
from settlement.bank.payouts import new_payout
from settlement.corporate_actions.terms import Scales
from settlement.cycle.holdings_check import check_sales
from settlement.cycle.parts import cancel_part, contract_of, payer_of, value_of
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment

Status = Cancellation.Status
_STATUSES = {
    Status.NOT_ASKED.value: translatable("Not asked for"),
    Status.REQUESTED.value: translatable("Requested"),
    Status.GRANTED.value: translatable("Granted"),
    Status.REFUSED.value: translatable("Refused"),
}


def may_cancel_from(since: date, days: int, clock: Clock) -> date:
    return clock.rules.calendar.add_business_days(since, days)


@transaction.atomic
def cancel_uncovered(number: int, *, reason: str, decision: str, by: Actor) -> Message:
    """With the Board's `decision` it is the Chief Executive's act under By-Law 28, which need not wait."""
    lock(Lock.RECORDS)
    clock = Clock()
    if not (buy_in := seeking().filter(pk=number).first()):
        raise Refusal("nothing_uncovered", "There is no buy-in {number} with units still to cover.", number=number)
    if not decision and clock.today < (first := may_cancel_from(buy_in.since, buy_in.days, clock)):
        raise Refusal(
            "too_early",
            "It may be cancelled from {date} (By-Law 16(C)). Before then it needs the Board's decision (By-Law 28).",
            date=first,
        )
    sale, units, article = buy_in.sale, buy_in.wanted, "28" if decision else "16(C)"
    buyer, price = payer_of(contract_of(sale)), value_of(sale, units)
    refund = pay(sale, Adjustment.Kind.REFUND, buyer, units, price, clock.next("cut_off"))
    Cancellation.objects.create(buy_in=buy_in, refund=refund, cancelled_on=clock.today, article=article)
    cancel_part(sale, units, on=clock.today)
    buy_in.wanted = 0
    buy_in.save(update_fields=["wanted"])
    close_those_covered([buy_in], clock)
    check_sales([sale.security_id], clock)
    withhold_refund(refund, clock, by)
    facts = {
        "quantity": f"{units:,}",
        "symbol": sale.security.symbol,
        "contract": sale.contract,
        "date": sale.day_id,
        "article": article,
    }
    subject = Message(
        "deficit.cancelled",
        "{quantity} {symbol} of contract {contract} of {date} are cancelled (By-Law {article})",
        **facts,
    )
    why = Message(
        "why_cancelled",
        "The reason: {reason}. The Board's decision: {decision}.",
        reason=reason,
        decision=decision or "–",
    )
    refunded = Message("refunded", "The buyer gets {amount} back.", amount=price)
    for recipient in (Notice.Recipient.MEMBER, Notice.Recipient.COMMISSION):
        send_letter(buy_in.member_id, subject, why, refunded, to=recipient)
    rights = Message(
        "buyers_rights",
        "The refund joins the settlement of {date}. If you have resold these units, your sale becomes your own deficit "
        "and the refund is withheld for it. You may ask for compensation under Cancelled purchases.",
        date=refund.due_on,
    )
    send_letter(buyer, subject, refunded, rights)
    return note(
        buy_in,
        Message("deficit.cancelled", "{subject}. {refunded} {why}", subject=subject, refunded=refunded, why=why),
        clock,
        by,
    )


def _cancellation(number: int, member_id: int | None, status: str) -> Cancellation:
    lock(Lock.RECORDS)
    check_fund_is_open()
    own = {} if member_id is None else {"refund__member": member_id}
    if not (found := Cancellation.objects.filter(pk=number, **own).first()):
        raise Refusal("unknown_cancellation", "There is no cancelled purchase {number}.", number=number)
    if found.status != status:
        raise Refusal(
            "compensation_status",
            "Its compensation stands as “{status}”.",
            status=Message("status", _STATUSES[found.status]),
        )
    return found


@transaction.atomic
def request_compensation(number: int, member_id: int | None, *, grounds: str, by: Actor) -> Message:
    found = _cancellation(number, member_id, Status.NOT_ASKED)
    found.status, found.grounds = Status.REQUESTED, grounds
    found.save()
    asked = Message(
        "compensation.requested",
        "{member} asks for compensation on cancelled purchase {number}: {grounds}",
        member=found.refund.member.code,
        number=number,
        grounds=grounds,
    )
    audit.record(asked, by=by)
    return asked


@transaction.atomic
def decide_compensation(number: int, *, is_granted: bool, decision: str, by: Actor) -> Message:
    found, clock = _cancellation(number, None, Status.REQUESTED), Clock()
    found.status, found.decision = Status.GRANTED if is_granted else Status.REFUSED, decision
    buyer, facts = found.refund.member, {"decision": decision, "number": number}
    if is_granted:
        amount, working = _work_out(found, clock)
        found.compensation = amount.amount
        decided = Message(
            "compensation.granted",
            "Board decision {decision}: {amount} is granted on cancelled purchase {number}",
            amount=amount,
            **facts,
        )
        _compensate(found, amount, decided, clock, by)
        send_letter(buyer.pk, decided, working)
        send_letter(found.buy_in.member_id, decided, working, to=Notice.Recipient.COMMISSION)
        note(found.buy_in, decided, clock, by)
    else:
        decided = Message(
            "compensation.refused", "Board decision {decision}: no compensation on cancelled purchase {number}", **facts
        )
        send_letter(buyer.pk, decided)
        audit.record(decided, by=by)
    found.save()
    return decided


def _work_out(found: Cancellation, clock: Clock) -> tuple[Money, Message]:
    security, units, currency = found.refund.security, found.refund.quantity, clock.market.currency
    units = Scales().today(security.pk, found.buy_in.sale.day_id, units)
    close = security.close or contract_of(found.buy_in.sale).price
    value = units * Fraction(close) * Fraction(rate_of(security.currency, clock))
    rate, most = (clock.rules.value(f"compensation.{name}", clock.today) for name in ("rate", "most"))
    working = Message(
        "compensation_working",
        "{quantity} {symbol} at the latest close of {close} are worth {value}. Compensation is {rate}% "
        "of that, and at most {most}.",
        quantity=f"{units:,}",
        symbol=security.symbol,
        close=f"{plain(close):f}",
        value=Money.half_up(value, currency),
        rate=f"{plain(rate):f}",
        most=Money(most, currency),
    )
    return compensation(value, rate, Money(most, currency)), working


def _compensate(found: Cancellation, amount: Money, decided: Message, clock: Clock, by: Actor) -> None:
    """The Fund pays it for the seller. A buyer that is itself in default has it set against its debt."""
    if not amount.amount:
        return
    check_fund_can_pay(amount, clock.today)
    buyer = found.refund.member
    is_debtor = open_defaults().filter(member=buyer).exists()
    pay_for(found.buy_in.member, Default.Cause.COMPENSATION, [amount], clock, by, found.buy_in)
    if is_debtor:
        receive(buyer.pk, amount, decided, on=clock.today, by=by)
        note_receipt(buyer.pk, decided, clock, by)
        return
    # The payment was booked as leaving the bank, and is under way until the bank confirms it.
    post_cash(
        decided,
        [Posting(Book.FUND, Head.BANK, amount), Posting(Book.FUND, Head.PAYOUTS, -amount, buyer.pk)],
        on=clock.today,
        by=by,
    )
    new_payout(Book.FUND, buyer, amount, f"Compensation {found.pk}", on=clock.today).save()
