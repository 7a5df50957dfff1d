"""What each member has lodged on a date, and what it is required to."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Q, QuerySet, Sum

from brokers.models import Member
from brokers.standing import check_not_terminated
from foundation.calendar import LATEST
from foundation.cash import Head, entries_in, total_of
from foundation.messages import Refusal
from foundation.models import Book
from foundation.money import Money
from guarantee_fund.defaults.models import Call
from guarantee_fund.models import Guarantee, Liquidation, Requirement
from guarantee_fund.requirements.in_force import in_force
from settlement.cycle.schedule import Clock

GUARANTEE, CASH = Requirement.Kind.GUARANTEE.value, Requirement.Kind.CASH.value


def guarantees_on(on: date) -> QuerySet[Guarantee]:
    """An expired guarantee counts as zero."""
    return Guarantee.objects.filter(
        Q(expires_on=None) | Q(expires_on__gte=on), Q(ended_on=None) | Q(ended_on__gt=on), starts_on__lte=on
    )


def unused_guarantees(on: date, member_id: int | None = None) -> list[tuple[Guarantee, Decimal]]:
    """Those in force, the soonest to expire first, each with what has not been called. A renewal keeps its calls."""
    own = {} if member_id is None else {"member": member_id}
    calls = Call.objects.filter(made_on__lte=on).order_by().values_list("guarantee").annotate(Sum("amount"))
    used: dict[int | None, Decimal] = defaultdict(Decimal, calls)
    if used:
        successors = Guarantee.objects.filter(follows__isnull=False, **own).exclude(
            follows__ending=Guarantee.Ending.REPLACED
        )
        for pk, earlier in successors.values_list("id", "follows"):
            used[pk] += used[earlier]
    found = guarantees_on(on).filter(**own).order_by("expires_on", "id")
    return [(each, max(Decimal(), each.amount - used[each.pk])) for each in found]


def fund_cash(on: date, currency: str) -> Decimal:
    """At the bank, and neither on its way out nor unexplained."""
    heads = ((Head.BANK, on), (Head.UNMATCHED, on), (Head.PAYOUTS, None))
    return sum(
        (total_of(entries_in(Book.FUND, head, until=until).filter(currency=currency)) for head, until in heads),
        Decimal(),
    )


def check_fund_can_pay(amount: Money, on: date) -> None:
    if amount.amount > fund_cash(on, amount.currency):
        raise Refusal("fund_short", "The Fund does not have {amount} in cash.", amount=amount)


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
        lodged: dict[int, Decimal] = defaultdict(Decimal)
        for guarantee, unused in unused_guarantees(self.on):
            lodged[guarantee.member_id] += unused
        return lodged

    @cached_property
    def _requirements(self) -> dict[tuple[int, str], Requirement]:
        return {(found.member_id, found.kind): found for found in in_force(self.on).defer("days", "peers")}

    def money(self, amount: Decimal) -> Money:
        return Money(amount, self.clock.market.currency)

    def lodged(self, member: Member, kind: str) -> Decimal:
        return (self._cash if kind == CASH else self._guarantees)[member.pk]

    def cash_held(self, member: Member, in_the_end: dict[int, Decimal] | None = None) -> Decimal:
        """Money that is dated later does not count yet, but money that is to leave later is already gone."""
        return max(Decimal(), min(self._cash[member.pk], (in_the_end or contributions_on(LATEST))[member.pk]))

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
    check_not_terminated(member)
