"""Calling a defaulter's guarantees, and following the banks' payments (By-Law 14(C)(2), 14(D)(2), 15(B))."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from brokers.models import Notice
from brokers.notices import send_letter
from foundation.alerts import clear_alert, raise_alert
from foundation.audit import Actor
from foundation.messages import Message
from foundation.models import Book
from guarantee_fund.collateral.cover import unused_guarantees
from guarantee_fund.collateral.guarantees import terms_of
from guarantee_fund.defaults.models import Call, Default, Movement
from guarantee_fund.defaults.repayment import ZERO, Debt
from guarantee_fund.defaults.statement import has_passed, rule_of
from guarantee_fund.models import Guarantee
from guarantee_fund.timeline import note
from settlement.bank.accounts import account_of, how_to_pay
from settlement.bank.references import GUARANTEE_CALL, Reference
from settlement.cycle.schedule import Clock


@dataclass
class Demand:
    """Where one case stands with one guarantee. `made_on` is when the amount last rose."""

    case: Default
    guarantee: Guarantee
    made_on: date
    called: Decimal = ZERO
    paid: Decimal = ZERO

    @property
    def outstanding(self) -> Decimal:
        return self.called - self.paid

    def due_on(self, clock: Clock) -> date:
        return clock.rules.calendar.add_business_days(self.made_on, rule_of(self.case, "default.bank_days"))

    def notice_number(self) -> int:
        """Of the latest demand to its bank."""
        topic = f"call/{self.case.pk}/{self.guarantee.pk}/"
        return self.case.member.notices.filter(kind="guarantee.called", topic__startswith=topic).latest("id").pk


def demands_of(case: Default) -> list[Demand]:
    return demands_among([case])


def demands_among(cases: Iterable[Default]) -> list[Demand]:
    by_id = {case.pk: case for case in cases}
    found: dict[int | None, dict[int | None, Demand]] = {pk: {} for pk in by_id}
    for call in Call.objects.filter(default__in=by_id).select_related("guarantee"):
        first = Demand(by_id[call.default_id], call.guarantee, call.made_on)
        demand = found[call.default_id].setdefault(call.guarantee_id, first)
        demand.called += call.amount
        demand.made_on = call.made_on if call.amount > 0 else demand.made_on
    for payment in Movement.objects.filter(default__in=by_id, kind=Movement.Kind.FROM_BANK, is_void=False):
        found[payment.default_id][payment.guarantee_id].paid += payment.amount
    return [demand for demands in found.values() for demand in demands.values()]


def restate_calls(case: Default, debt: Debt, clock: Clock, by: Actor) -> Decimal:
    """Call for what the case lacks, and withdraw what it no longer needs. Returns what no guarantee is left for."""
    demands, is_whole = demands_of(case), rule_of(case, "default.calls_whole")
    for demand in demands:
        if demand.outstanding < 0:
            # The bank's payment crossed with a withdrawal. It has used up the guarantee all the same.
            Call.objects.create(
                default=case, guarantee=demand.guarantee, amount=-demand.outstanding, made_on=clock.today
            )
            demand.called = demand.paid
    lacking = debt.call_left - sum(demand.outstanding for demand in demands)
    for guarantee, unused in unused_guarantees(clock.today, case.member_id) if lacking > 0 else ():
        if lacking > 0 and unused:
            lacking -= (amount := unused if is_whole else min(unused, lacking))
            _call(case, guarantee, amount, clock, by)
    for demand in reversed(demands if not (is_whole and debt.call_left) else ()):
        if (amount := min(demand.outstanding, -lacking)) > 0:
            lacking += amount
            _withdraw(demand, amount, clock, by)
    if case.calls.exists():
        _watch(case, clock)
    return max(lacking, ZERO)


def _call(case: Default, guarantee: Guarantee, amount: Decimal, clock: Clock, by: Actor) -> None:
    Call.objects.create(default=case, guarantee=guarantee, amount=amount, made_on=clock.today)
    called = Message(
        "guarantee.called",
        "The Fund calls {amount} under the guarantee {reference} of {bank}",
        amount=case.money(amount),
        reference=guarantee.reference or guarantee.pk,
        bank=guarantee.bank or "–",
    )
    demand = Message(
        "bank_demand",
        "{member} has failed to meet its obligations to the Fund. The guarantee is unconditional and payable on "
        "request (By-Law 8(A)), so please pay {amount} by {date}.",
        member=case.member.name,
        amount=case.money(amount),
        date=Demand(case, guarantee, clock.today).due_on(clock),
    )
    terms = Message("guarantee", "The guarantee is {terms}.", terms=terms_of(guarantee))
    where = how_to_pay(Book.FUND, account_of(Book.FUND, case.currency), str(Reference(GUARANTEE_CALL, case.member_id)))
    send_letter(
        case.member_id,
        note(case, called, clock, by),
        terms,
        demand,
        where,
        to=Notice.Recipient.BANK,
        topic=f"call/{case.pk}/{guarantee.pk}/{case.calls.count()}",
    )


def _withdraw(demand: Demand, amount: Decimal, clock: Clock, by: Actor) -> None:
    case, guarantee = demand.case, demand.guarantee
    Call.objects.create(default=case, guarantee=guarantee, amount=-amount, made_on=clock.today)
    withdrawn = Message(
        "call.withdrawn",
        "The Fund withdraws {amount} of its call under the guarantee {reference} of {bank}",
        amount=case.money(amount),
        reference=guarantee.reference or guarantee.pk,
        bank=guarantee.bank or "–",
    )
    left = Message("call_left", "The bank is now to pay {amount}.", amount=case.money(demand.outstanding - amount))
    send_letter(
        case.member_id,
        note(case, withdrawn, clock, by),
        left,
        to=Notice.Recipient.BANK,
        topic=f"call/{case.pk}/{guarantee.pk}/{case.calls.count()}",
    )


def _watch(case: Default, clock: Clock) -> None:
    """A bank that does not pay changes nothing for the member, which owes the whole amount either way."""
    unpaid = [each for each in demands_of(case) if each.outstanding > 0]
    late = [each for each in unpaid if has_passed(each.due_on(clock), clock)]
    if not unpaid:
        clear_alert(f"call/{case.pk}")
        return
    if not late:
        serve = Message(
            "serve_demand",
            "Serve notice {notices} on {bank} today, if that is not done yet. It calls the guarantee of {member} "
            "(default {number}).",
            notices=", ".join(str(each.notice_number()) for each in unpaid),
            bank=", ".join(each.guarantee.bank or "–" for each in unpaid),
            member=case.member.code,
            number=case.pk,
        )
        raise_alert(f"call/{case.pk}", serve)
        return
    overdue = Message(
        "bank_overdue",
        "{bank} has not paid {amount} under its guarantee for {member}, which was due on {date}. Press the bank, or "
        "sell the member's own securities (default {number}).",
        bank=", ".join(each.guarantee.bank or "–" for each in late),
        amount=case.money(sum((each.outstanding for each in late), ZERO)),
        member=case.member.code,
        date=late[0].due_on(clock),
        number=case.pk,
    )
    raise_alert(f"call/{case.pk}", overdue)
