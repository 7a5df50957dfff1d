"""What each member has lodged on a date, and what it is required to."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q, QuerySet, Sum

from brokers.models import Member
from foundation.calendar import LATEST
from foundation.cash import Head, entries_in
from foundation.messages import Refusal
from foundation.models import Book
from foundation.money import Money
from guarantee_fund.models import Guarantee, Liquidation, Requirement
from guarantee_fund.requirements.in_force import in_force
from settlement.cycle.schedule import Clock

GUARANTEE, CASH = Requirement.Kind.GUARANTEE.value, Requirement.Kind.CASH.value


def guarantees_on(on: date) -> QuerySet[Guarantee]:
    """An expired guarantee counts as zero."""
    return Guarantee.objects.filter(
        Q(expires_on=None) | Q(expires_on__gte=on), Q(ended_on=None) | Q(ended_on__gt=on), starts_on__lte=on
    )


def contributions_on(on: date) -> dict[int, Decimal]:
    sums = entries_in(Book.FUND, Head.CONTRIBUTION, until=on).values_list("member_id").annotate(Sum("amount"))
    return defaultdict(Decimal, {member_id: -total for member_id, total in sums if member_id})


@dataclass
class Cover:
    """Every member's figures at the end of one day. Each kind is read once, when it is first asked for."""

    clock: Clock
    on: date

    @cached_property
    def _cash(self) -> dict[int, Decimal]:
        return contributions_on(self.on)

    @cached_property
    def _guarantees(self) -> dict[int, Decimal]:
        return defaultdict(Decimal, guarantees_on(self.on).order_by().values_list("member").annotate(Sum("amount")))

    @cached_property
    def _requirements(self) -> dict[tuple[int, str], Requirement]:
        return {(found.member_id, found.kind): found for found in in_force(self.on).defer("days", "peers")}

    def money(self, amount: Decimal) -> Money:
        return Money(amount, self.clock.market.currency)

    def lodged(self, member: Member, kind: str) -> Decimal:
        return (self._cash if kind == CASH else self._guarantees)[member.pk]

    def requirement(self, member: Member, kind: str) -> Requirement | None:
        return self._requirements.get((member.pk, kind))

    def required(self, member: Member, kind: str) -> Decimal:
        """Until its first calculation, a broker is held to the minimum."""
        if found := self.requirement(member, kind):
            return found.amount
        return self.clock.rules.value(f"{kind}.minimum", self.on) if member.kind == Member.Kind.BROKER else Decimal()


def least_to_keep(member: Member, kind: str, cover: Cover) -> Decimal:
    """What it may not take back: its requirement, or a higher one that is already calculated as of a later date."""
    return max(
        cover.required(member, kind),
        *in_force(LATEST, member.pk).filter(kind=kind).values_list("amount", flat=True),
        Decimal(),
    )


def check_fund_is_open() -> None:
    if ended := Liquidation.objects.first():
        raise Refusal("fund_liquidated", "The Fund was liquidated on {date}.", date=ended.date)


def check_is_member(member: Member) -> None:
    check_fund_is_open()
    if member.terminated_on:
        raise Refusal(
            "member_terminated",
            "The membership of {code} ended on {date}.",
            code=member.code,
            date=member.terminated_on,
        )
