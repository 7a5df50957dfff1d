"""Calculating and storing requirements (By-Law 9 to 12), in the same few queries for any number of brokers."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction

from brokers.models import Member
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.market import the_market
from foundation.messages import Message, Refusal, listing
from foundation.money import Money
from foundation.rules import Rules
from guarantee_fund.models import Admission, Requirement
from guarantee_fund.requirements import working
from guarantee_fund.requirements.formulas import admission_amount, bank_guarantee, cash_contribution, formula_applies
from guarantee_fund.requirements.in_force import in_force
from guarantee_fund.requirements.inputs import DailyNets, Period, period_of
from guarantee_fund.requirements.overrides import FIXED, decisions_in_force, fixed_requirement, own_rules
from guarantee_fund.requirements.staleness import used_another_guarantee
from guarantee_fund.requirements.window import Window
from settlement.trade_days import trading_days

GUARANTEE, CASH = Requirement.Kind.GUARANTEE, Requirement.Kind.CASH


@dataclass(frozen=True)
class Recalculated:
    brokers: int
    stored: int
    summary: Message
    warnings: list[Message]
    claims: int = 0


@transaction.atomic
def recalculate(
    *, as_of: date, by: Actor, only: str | None = None, member: Member | None = None, may_be_empty: bool = False
) -> Recalculated:
    """Calculate for every broker, or for one. A result that is already stored as of that date is not stored twice."""
    lock(Lock.RECORDS)
    calculation = _Calculation(as_of, by)
    brokers = calculation.brokers
    if member is not None:
        _check_is_broker(member, brokers, as_of)
        brokers = [broker for broker in brokers if broker == member]
    if not brokers and not may_be_empty:
        raise Refusal("no_brokers", "No broker was a member on {date}. Load members or history first.", date=as_of)

    if only != CASH:
        calculation.renew(GUARANTEE, brokers)
    if only != GUARANTEE:
        calculation.renew(CASH, brokers)
    stored = Requirement.objects.bulk_create(calculation.results)
    summary = Message(
        "requirements.calculated",
        "Calculated requirements as of {date}. Brokers: {brokers}. New results: {stored}.",
        date=as_of,
        brokers=len(brokers),
        stored=len(stored),
    )
    if stored:
        audit.record(summary, by=by)
    return Recalculated(len(brokers), len(stored), summary, calculation.warnings(brokers))


def _check_is_broker(member: Member, brokers: list[Member], as_of: date) -> None:
    if member.kind != Member.Kind.BROKER:
        raise Refusal(
            "custodian_has_no_formula",
            "{code} is a custodian. The Board sets its guarantee, and no formula applies (By-Law 8(C)).",
            code=member.code,
        )
    if member not in brokers:
        raise Refusal("not_yet_member", "{code} was not a member on {date}.", code=member.code, date=as_of)


class _Calculation:
    def __init__(self, as_of: date, by: Actor) -> None:
        self.as_of = as_of
        self.by = by
        self.market = the_market()
        self.rules = Rules()
        self.trading = trading_days(self.market, self.rules.calendar)
        self.brokers = [m for m in Member.objects.filter(kind=Member.Kind.BROKER) if m.is_member_on(as_of)]
        self.current = {(found.member_id, found.kind): found for found in in_force(as_of)}
        self.decisions = decisions_in_force(as_of)
        self.admissions = {found.member_id: found for found in Admission.objects.select_related("guarantee", "cash")}
        # By kind, and by the id of a broker that has rules of its own.
        self.periods: dict[tuple[str, int | None], Period] = {}
        self.nets: dict[Window, DailyNets] = {}
        self.results: list[Requirement] = []

    def renew(self, kind: str, brokers: list[Member], *, keep: bool = True) -> None:
        """Calculate for these brokers. Without `keep`, the figures only feed a mean and are not stored."""
        if not brokers:
            return
        fixed = {pk: decided[FIXED[kind]] for pk, decided in self.decisions.items() if FIXED[kind] in decided}
        established = [
            broker
            for broker in self.brokers
            if broker.pk not in fixed
            and formula_applies(broker.began_trading, self._period(kind, broker).first_trading_day)
        ]
        if kind == CASH:
            self.renew(GUARANTEE, self._lacking(GUARANTEE, brokers), keep=keep)
        newcomers = []
        for broker in brokers:
            if broker.pk in fixed:
                self._put(
                    fixed_requirement(broker, fixed[broker.pk], self.as_of, self.market.currency, self.by.name), keep
                )
            elif broker in established:
                self._put(self._by_formula(broker, self._period(kind, broker)), keep)
            elif broker.pk in self.admissions:
                self._put(self._as_on_admission(broker, self._period(kind, broker)), keep)
            else:
                newcomers.append(broker)
        if newcomers:
            self.renew(kind, self._lacking(kind, established), keep=False)
        for broker in newcomers:
            self._put(self._by_mean(broker, self._period(kind, broker), established), keep)

    def warnings(self, brokers: list[Member]) -> list[Message]:
        found = list(
            {str(warning): warning for period in self.periods.values() for warning in period.warnings}.values()
        )
        if late := [b.code for b in brokers if b.trading_since and b.trading_since > (b.first_contract_on or date.max)]:
            found.append(
                Message(
                    "traded_earlier",
                    "These brokers have contracts from before their “trading since” date, which was used: {codes}",
                    codes=listing(late),
                )
            )
        if behind := [broker.code for broker in brokers if self._cash_is_behind(broker)]:
            found.append(
                Message(
                    "cash_is_behind",
                    "The cash contributions as of {date} used a guarantee that has now changed. "
                    "Recalculate them: {codes}",
                    date=self.as_of,
                    codes=listing(behind),
                )
            )
        return found

    def _cash_is_behind(self, broker: Member) -> bool:
        cash, guarantee = (self.current.get((broker.pk, kind)) for kind in (CASH, GUARANTEE))
        return bool(cash and guarantee and cash.as_of == self.as_of and used_another_guarantee(cash, guarantee))

    def _lacking(self, kind: str, brokers: list[Member]) -> list[Member]:
        return [broker for broker in brokers if (broker.pk, kind) not in self.current]

    def _period(self, kind: str, broker: Member) -> Period:
        own = self.decisions.get(broker.pk, {})
        if (key := (kind, broker.pk if own else None)) not in self.periods:
            rules = own_rules(self.rules, own)
            self.periods[key] = period = period_of(kind, self.as_of, self.market, rules, self.trading)
            if period.window not in self.nets:
                ids = [each.pk for each in self.brokers]
                self.nets[period.window] = DailyNets(
                    ids, period.window.first, self.as_of, self.market.currency, self.rules
                )
        return self.periods[key]

    def _as_on_admission(self, broker: Member, period: Period) -> Requirement:
        first: Requirement = getattr(self.admissions[broker.pk], period.kind)
        kept = working.admission_working(period, [], first.money, broker.began_trading)
        kept["admission"] = first.working["admission"]
        return self._requirement(
            broker, period, first.money, basis=first.basis, working=kept, days=[], peers=first.peers
        )

    def _by_formula(self, broker: Member, period: Period) -> Requirement:
        activity = self.nets[period.window].activity(broker.pk, period.days)
        if period.kind == GUARANTEE:
            formula = bank_guarantee(activity.payments, period.terms)
            guarantee = formula.amount, self.as_of
        else:
            required = self.current[broker.pk, GUARANTEE]
            guarantee = required.money, required.as_of
            formula = cash_contribution(activity.payments, guarantee[0], period.terms)
        return self._requirement(
            broker,
            period,
            formula.amount,
            basis=Requirement.Basis.MINIMUM if formula.is_minimum else Requirement.Basis.FORMULA,
            working=working.formula_working(period, activity, formula, broker.began_trading, guarantee),
            days=working.daily_working(activity, self.market.currency),
            peers=[],
        )

    def _by_mean(self, broker: Member, period: Period, established: list[Member]) -> Requirement:
        others = {other.code: self.current[other.pk, period.kind].money for other in established}
        amount = admission_amount(list(others.values()), period.terms.minimum)
        return self._requirement(
            broker,
            period,
            amount,
            basis=Requirement.Basis.ADMISSION,
            working=working.admission_working(period, list(others.values()), amount, broker.began_trading),
            days=[],
            peers=[{"member": code, "amount": str(other.amount)} for code, other in others.items()],
        )

    def _requirement(self, broker: Member, period: Period, amount: Money, **fields: Any) -> Requirement:
        return Requirement(
            member=broker,
            kind=period.kind,
            as_of=self.as_of,
            amount=amount.amount,
            currency=amount.currency,
            calculated_by=self.by.name,
            **fields,
        )

    def _put(self, new: Requirement, keep: bool) -> None:
        old = self.current.get((new.member_id, new.kind))
        if old and (old.as_of, old.working, old.days, old.peers) == (new.as_of, new.working, new.days, new.peers):
            return
        self.current[new.member_id, new.kind] = new
        if keep:
            self.results.append(new)
