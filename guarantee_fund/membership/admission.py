"""Admitting a member (By-Law 6 to 8, 12). It may not start until it has paid its fee and lodged its collateral."""

from decimal import Decimal

from django.db import transaction

from brokers.members import check_code
from brokers.models import Member, Suspension
from brokers.notices import send_letter
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, joined
from foundation.money import Money
from foundation.tables.text import code_key
from guarantee_fund.collateral.claims import claim_shortfalls
from guarantee_fund.collateral.cover import CASH, GUARANTEE, Cover, check_fund_is_open
from guarantee_fund.membership.fees import bill_association_fee, bill_subscriptions
from guarantee_fund.membership.obligations import tasks_of
from guarantee_fund.models import Admission, BoardDecision, Requirement
from guarantee_fund.requirements.formulas import admission_amount
from guarantee_fund.requirements.in_force import in_force
from guarantee_fund.requirements.overrides import FIXED, fixed_requirement
from guarantee_fund.requirements.working import mean_working
from settlement.cycle.schedule import Clock


@transaction.atomic
def admit(member: Member, *, reference: str, guarantee: Decimal | None = None, by: Actor) -> Message:
    """`member` is not saved yet. `guarantee` is what the Board has set for a custodian."""
    lock(Lock.RECORDS)
    clock, is_broker = Clock(), member.kind == Member.Kind.BROKER
    _check(member, guarantee)
    member.admitted_on = clock.today
    member.save()
    cash = _mean(member, CASH, clock, by) if is_broker else None
    required = (
        _mean(member, GUARANTEE, clock, by)
        if guarantee is None
        else _set_by_board(member, guarantee, reference, clock, by)
    )
    fee = bill_association_fee(member, clock, by=by)
    bill_subscriptions([member], clock, by=by)
    Admission.objects.create(member=member, reference=reference, guarantee=required, cash=cash, fee=fee)
    cause = Message(
        "admission",
        "{member} has yet to pay its association fee and lodge its collateral (By-Law 8(D)).",
        member=member.code,
    )
    Suspension.objects.create(
        member=member, reason=Suspension.Reason.ADMISSION, cause=cause.to_json(), since=clock.today
    )
    claim_shortfalls([member], [GUARANTEE, CASH], by=by, on_admission=True)
    admitted = Message(
        "member.admitted",
        "Admission of {code}, {name}, IBAN {iban}, with a guarantee of {guarantee} and cash of {cash} ({reference})",
        code=member.code,
        name=member.name,
        iban=member.iban or "–",
        guarantee=required.money,
        cash=cash.money if cash else "–",
        reference=reference,
    )
    audit.record(admitted, by=by)
    send_letter(member.pk, admitted, cause, *map(joined, tasks_of(member, Cover(clock, clock.today))))
    return admitted


def _check(member: Member, guarantee: Decimal | None) -> None:
    check_fund_is_open()
    check_code(member.code)
    if Member.objects.filter(key=code_key(member.code)).exists():
        raise Refusal("member_exists", "A member already has this code.")
    if (guarantee is None) != (member.kind == Member.Kind.BROKER):
        raise Refusal(
            "guarantee_by_board", "Give a guarantee for a custodian, whose the Board sets, and none for a broker."
        )


def _mean(member: Member, kind: str, clock: Clock, by: Actor) -> Requirement:
    known = in_force(clock.today).filter(kind=kind, member__terminated_on=None, member__kind=Member.Kind.BROKER)
    traded = Member.objects.filter(kind=Member.Kind.BROKER, terminated_on=None, first_contract_on__lt=clock.today)
    if traded.exists() and not known.exists():
        raise Refusal("not_calculated", "A new broker lodges the others' mean, so calculate their requirements first.")
    by_formula = known.filter(basis__in=(Requirement.Basis.FORMULA, Requirement.Basis.MINIMUM))
    others = {found.member.code: found.money for found in by_formula.select_related("member").order_by("member__key")}
    minimum = Money(clock.rules.value(f"{kind}.minimum", clock.today), clock.market.currency)
    amount = admission_amount(list(others.values()), minimum)
    mean = mean_working(list(others.values()), amount.currency) | {"on": clock.today.isoformat()}
    figures = {"currency": amount.currency, "amount": str(amount.amount), "minimum": str(minimum.amount)}
    return Requirement.objects.create(
        member=member,
        kind=kind,
        as_of=clock.today,
        amount=amount.amount,
        currency=amount.currency,
        basis=Requirement.Basis.ADMISSION,
        working={**figures, "began_trading": None, "admission": mean, "rules": [], "warnings": []},
        days=[],
        peers=[{"member": code, "amount": str(other.amount)} for code, other in others.items()],
        calculated_by=by.name,
    )


def _set_by_board(member: Member, amount: Decimal, reference: str, clock: Clock, by: Actor) -> Requirement:
    decision = BoardDecision.objects.create(
        article=BoardDecision.Article.CUSTODIAN,
        member=member,
        key=FIXED[GUARANTEE],
        value=str(amount),
        since=clock.today,
        reference=reference,
        actor=by.signature,
    )
    requirement = fixed_requirement(member, decision, clock.today, clock.market.currency, by.name)
    requirement.save()
    return requirement
