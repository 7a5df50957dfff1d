"""Giving back cash above the requirement (By-Law 10(C))."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from brokers.models import Member
from brokers.notices import send_letter
from foundation import audit
from foundation.audit import Actor
from foundation.cash import Head, Posting, post_cash
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, joined
from foundation.models import Book
from foundation.money import Money
from guarantee_fund.collateral.cover import (
    CASH,
    Cover,
    check_fund_can_pay,
    check_is_member,
    least_to_keep,
)
from guarantee_fund.membership.obligations import debts_of
from guarantee_fund.models import Refund
from settlement.bank.models import Payout
from settlement.bank.payouts import new_payout
from settlement.cycle.schedule import Clock


def surplus_of(member: Member, cover: Cover, *, besides: Refund | None = None) -> Money:
    asked = member.refunds.filter(status=Refund.Status.REQUESTED).exclude(pk__gte=besides.pk if besides else 2**62)
    spare = (
        cover.cash_held(member)
        - least_to_keep(member, CASH, cover)
        - asked.aggregate(total=Sum("amount", default=0))["total"]
    )
    return cover.money(max(Decimal(), spare))


def pay_from_contribution(
    member: Member, amount: Money, event: Message, remittance: str, *, on: date, by: Actor
) -> Payout:
    postings = [
        Posting(Book.FUND, Head.CONTRIBUTION, amount, member.pk),
        Posting(Book.FUND, Head.PAYOUTS, -amount, member.pk),
    ]
    post_cash(event, postings, on=on, by=by)
    payout = new_payout(Book.FUND, member, amount, remittance, on=on)
    payout.save()
    return payout


def _check(member: Member, amount: Money, cover: Cover, besides: Refund | None = None) -> None:
    check_is_member(member)
    if debts := debts_of(member, cover):
        raise Refusal(
            "member_has_debts", "There is no refund while the member owes anything. {debts}", debts=joined(debts)
        )
    if amount > (surplus := surplus_of(member, cover, besides=besides)):
        raise Refusal("refund_exceeds_surplus", "The cash above the requirement is only {surplus}.", surplus=surplus)
    check_fund_can_pay(amount, cover.on)


def _working(member: Member, cover: Cover) -> Message:
    return Message(
        "refund_working",
        "Before this refund, your cash contribution is {lodged}, and you are required to have {required}.",
        lodged=cover.money(cover.lodged(member, CASH)),
        required=cover.money(cover.required(member, CASH)),
    )


@transaction.atomic
def request_refund(member: Member, amount: Decimal, *, by: Actor) -> Message:
    lock(Lock.RECORDS)
    clock = Clock()
    cover = Cover(clock, clock.today)
    _check(member, money := cover.money(amount), cover)
    days = clock.rules.value("refund.days", clock.today)
    Refund.objects.create(member=member, amount=amount, currency=money.currency, requested_on=clock.today, days=days)
    asked = Message("refund.requested", "{member} asks for a refund of {amount}", member=member.code, amount=money)
    audit.record(asked, by=by)
    due = Message(
        "refund_due",
        "It will be paid by {date} (By-Law 10(C)).",
        date=clock.rules.calendar.add_business_days(clock.today, days),
    )
    send_letter(member.pk, asked, _working(member, cover), due)
    return asked


def pay_refunds(clock: Clock, *, by: Actor) -> list[Message]:
    """Each is checked again, since a new requirement or debt may have come since it was asked for."""
    done = []
    for refund in Refund.objects.filter(status=Refund.Status.REQUESTED).select_related("member"):
        member, cover = refund.member, Cover(clock, clock.today)
        facts = {"number": refund.pk, "amount": refund.money, "member": member.code}
        working = _working(member, cover)
        try:
            _check(member, refund.money, cover, refund)
        except Refusal as refusal:
            refund.status, refund.cause = Refund.Status.REFUSED, refusal.message.to_json()
            done.append(Message("refund.refused", "Refund {number} of {amount} to {member} is refused", **facts))
            send_letter(member.pk, done[-1], refusal.message, working)
        else:
            done.append(Message("refund.paid", "Refund {number} of {amount} to {member}", **facts))
            refund.status = Refund.Status.GRANTED
            refund.payout = pay_from_contribution(
                member, refund.money, done[-1], f"Refund {refund.pk}", on=cover.on, by=by
            )
            send_letter(member.pk, done[-1], working, Message("sent_to_bank", "It goes to your IBAN on record."))
        refund.save()
        audit.record(done[-1], by=by)
    return done
