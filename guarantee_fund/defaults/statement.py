"""What a member owes on its defaults on a date, and by when."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from foundation.rulebook import definition_of
from guarantee_fund.collateral.claims import deadline_of
from guarantee_fund.defaults.delay import DelayTerms
from guarantee_fund.defaults.models import Default, Movement
from guarantee_fund.defaults.repayment import ZERO, Debt, Flow, apply_flows
from guarantee_fund.defaults.waterfall import Waterfall
from settlement.cycle.schedule import Clock

RULES = (
    *(f"default.{name}" for name in ("possession", "calls_whole", "bank_days", "lien_when_short", "repay_days")),
    *(f"delay.{name}" for name in ("rate", "cap", "on_whole", "business_days", "days_to_pay")),
)


def rule_of(case: Default, key: str) -> Any:
    return definition_of(key).parse(case.rules[key])


def open_defaults() -> QuerySet[Default]:
    return Default.objects.filter(closed_on=None)


@dataclass(frozen=True)
class Statement:
    """`spare` is money that no case needs."""

    on: date
    debts: dict[Default, Debt]
    spare: Decimal

    @property
    def owed(self) -> Decimal:
        return sum((debt.owed(self.on) for debt in self.debts.values()), ZERO)


def statement_of(member_id: int, clock: Clock, on: date | None = None) -> Statement:
    return statements_of({member_id}, clock, on or clock.today)[member_id]


def statements_of(member_ids: set[int], clock: Clock, on: date) -> dict[int, Statement]:
    debts: dict[int, dict[Default, Debt]] = {pk: {} for pk in member_ids}
    flows: dict[int, list[Flow]] = {pk: [] for pk in member_ids}
    for case in Default.objects.filter(member__in=member_ids).select_related("member"):
        debts[case.member_id][case] = _fresh_debt(case, clock)
    movements = Movement.objects.filter(member__in=member_ids, is_void=False, date__lte=on)
    for pk, *flow in movements.values_list("member", "date", "kind", "amount", "default"):
        flows[pk].append(Flow._make(flow))
    return {
        pk: Statement(on, own, apply_flows({case.pk: debt for case, debt in own.items()}, flows[pk]))
        for pk, own in debts.items()
    }


def _fresh_debt(case: Default, clock: Clock) -> Debt:
    terms = DelayTerms(
        **{name: rule_of(case, f"delay.{name}") for name in ("rate", "cap", "on_whole")},
        calendar=clock.rules.calendar if rule_of(case, "delay.business_days") else None,
    )
    return Debt(Waterfall(case.from_cash, case.from_guarantee, case.excess), case.currency, terms)


def repayment_due_on(case: Default, clock: Clock) -> date | None:
    """Only the cost of a deficit has a deadline. Cash that was not paid is due at once."""
    if case.cause == Default.Cause.CASH or not case.paid_on:
        return None
    return deadline_of(case.paid_on, rule_of(case, "default.repay_days"), clock)


def charge_due_on(case: Default, clock: Clock) -> date | None:
    return case.charge_claimed_on and deadline_of(case.charge_claimed_on, rule_of(case, "delay.days_to_pay"), clock)


def has_passed(due_on: date | None, clock: Clock) -> bool:
    return due_on is not None and clock.at("end_of_day", due_on) <= clock.now
