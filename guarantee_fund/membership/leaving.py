"""The end of a membership. Collateral comes back after thirty days, and only when nothing is open (By-Law 25)."""

from datetime import date, timedelta

from django.db import transaction
from django.db.models import QuerySet

from brokers.models import Member
from brokers.notices import send_letter
from brokers.standing import suspensions_on, tell_authorities
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from guarantee_fund.collateral.claims import withdraw_claims
from guarantee_fund.collateral.cover import (
    CASH,
    GUARANTEE,
    Cover,
    check_fund_can_pay,
    check_is_member,
)
from guarantee_fund.collateral.refunds import pay_from_contribution
from guarantee_fund.membership.obligations import open_business
from guarantee_fund.models import Exit, Guarantee
from settlement.cycle.schedule import Clock


@transaction.atomic
def terminate(member: Member, *, reference: str, by: Actor) -> Message:
    lock(Lock.RECORDS)
    check_is_member(member)
    clock = Clock()
    member.terminated_on, days = clock.today, clock.rules.value("exit.days", clock.today)
    member.save(update_fields=["terminated_on"])
    left = Exit.objects.create(member=member, reference=reference, returns_from=clock.today + timedelta(days=days))
    withdraw_claims(member.claims.all(), clock.today)
    suspensions_on().filter(member=member).update(until=clock.today)
    ended = Message(
        "member.terminated", "The membership of {member} ends ({reference})", member=member.code, reference=reference
    )
    audit.record(ended, by=by)
    returns = Message(
        "returns",
        "Its collateral comes back from {date}, once all of its contracts have settled and it owes nothing "
        "(By-Law 25).",
        date=left.returns_from,
    )
    send_letter(member.pk, ended, returns)
    tell_authorities(member, ended, returns, Message("no_more_trading", "This broker may no longer trade."))
    return ended


def obstacles(left: Exit, cover: Cover) -> list[Message]:
    found = open_business(left.member, cover)
    try:
        check_fund_can_pay(cover.money(cover.cash_held(left.member)), cover.on)
    except Refusal as refusal:
        found.append(refusal.message)
    return found


def give_back(guarantees: QuerySet[Guarantee], on: date) -> None:
    guarantees.exclude(ended_on__lte=on).update(ended_on=on, ending=Guarantee.Ending.RELEASED)


def return_collateral(clock: Clock, *, by: Actor) -> list[Message]:
    """Cash that reaches a former member's account later goes back too."""
    done, cover = [], Cover(clock, clock.today)
    for left in Exit.objects.filter(returns_from__lte=clock.today).select_related("member"):
        member = left.member
        if (left.returned_on and cover.lodged(member, CASH) <= 0) or obstacles(left, cover):
            continue
        cash, guarantees = cover.money(cover.cash_held(member)), cover.money(cover.lodged(member, GUARANTEE))
        returned = Message(
            "collateral.returned",
            "Return to {member} of its cash, {cash}, and its guarantees, {guarantees}",
            member=member.code,
            cash=cash,
            guarantees=guarantees,
        )
        if cash.amount:
            pay_from_contribution(member, cash, returned, "Return of cash contribution", on=cover.on, by=by)
        give_back(member.guarantees.all(), cover.on)
        Exit.objects.filter(pk=left.pk, returned_on=None).update(returned_on=cover.on)
        audit.record(returned, by=by)
        send_letter(
            member.pk,
            returned,
            Message("nothing_open", "All of its contracts have settled, and it owes nothing (By-Law 25)."),
        )
        done.append(returned)
    return done
