"""A member returns when every reason for its suspension is cleared (By-Law 19)."""

from datetime import date
from itertools import groupby

from django.db import transaction

from brokers.models import Member, Suspension
from brokers.standing import lift, suspend, suspensions_on
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from guarantee_fund.collateral.claims import open_claims
from guarantee_fund.collateral.cover import CASH, GUARANTEE, Cover, check_is_member
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.membership.obligations import arrears_of, tasks_of, unpaid_bills
from guarantee_fund.models import Liquidation
from settlement.cycle.schedule import Clock

Reason = Suspension.Reason


def review_standing(cover: Cover, *, by: Actor) -> None:
    """Once the Fund is liquidated, its claims are withdrawn and not met, so nobody returns on that account."""
    in_force = suspensions_on().select_related("member").order_by("member_id", "id")
    for member, group in groupby(in_force, lambda each: each.member):
        if Liquidation.objects.exists():
            return
        reasons = list(group)
        _lift(member, [each for each in reasons if not _stands(each, cover)], len(reasons), cover, by)


def _has_overdue_debts(member: Member, cover: Cover) -> bool:
    is_late = any(bill.due_on < cover.on for bill in unpaid_bills(member, cover))
    return is_late or bool(arrears_of(member, cover)) or open_defaults().filter(member=member).exists()


def _stands(suspension: Suspension, cover: Cover) -> bool:
    member, claims = suspension.member, open_claims().filter(member=suspension.member_id)
    if suspension.reason == Reason.ADMISSION:
        return claims.exists() or any(
            bill.invoice.pk == member.admission.fee_id for bill in unpaid_bills(member, cover)
        )
    if suspension.reason == Reason.DEFAULT:
        is_short = any(cover.lodged(member, kind) < cover.required(member, kind) for kind in (CASH, GUARANTEE))
        return is_short or open_defaults().filter(member=member).exists()
    if suspension.reason == Reason.DEBTS:
        return _has_overdue_debts(member, cover)
    return suspension.reason in (Reason.DECISION, Reason.EXCHANGE) or claims.filter(kind=suspension.reason).exists()


def _lift(member: Member, cleared: list[Suspension], count: int, cover: Cover, by: Actor) -> None:
    """An unpaid fee suspends nobody, but By-Law 19(A) lets nobody return who owes the Center."""
    if len(cleared) == count and _has_overdue_debts(member, cover):
        cause = Message(
            "debts_overdue",
            "{member} stays suspended until it has met all that is overdue (By-Law 19(A)).",
            member=member.code,
        )
        suspend(
            member, Reason.DEBTS, cause, [part for task in tasks_of(member, cover) for part in task], on=cover.on, by=by
        )
    if cleared:
        lift(member, cleared, on=cover.on, by=by)


@transaction.atomic
def suspend_by_decision(member: Member, *, reason: str, on: date, by: Actor) -> Message:
    lock(Lock.RECORDS)
    check_is_member(member)
    if suspensions_on().filter(member=member, reason=Reason.DECISION).exists():
        raise Refusal("nothing_changes", "That would change nothing.")
    cause = Message("by_decision", "The Center suspends {member}: {reason}", member=member.code, reason=reason)
    suspend(member, Reason.DECISION, cause, on=on, by=by)
    return cause


@transaction.atomic
def lift_decision(member: Member, *, reason: str, by: Actor) -> Message:
    """Any other reason stays, and is cleared only by meeting it."""
    lock(Lock.RECORDS)
    reasons, clock = list(suspensions_on().filter(member=member)), Clock()
    if not (decided := [each for each in reasons if each.reason == Reason.DECISION]):
        raise Refusal("not_suspended", "{member} is not suspended by a decision of the Center.", member=member.code)
    lifted = Message(
        "decision.lifted", "The Center lifts its suspension of {member}: {reason}", member=member.code, reason=reason
    )
    audit.record(lifted, by=by)
    _lift(member, decided, len(reasons), Cover(clock, clock.today), by)
    return lifted


def lift_for_exchange(member: Member, *, by: Actor) -> None:
    """The Exchange's suspension is over. Any other reason stays."""
    reasons, clock = list(suspensions_on().filter(member=member)), Clock()
    if ended := [each for each in reasons if each.reason == Reason.EXCHANGE]:
        _lift(member, ended, len(reasons), Cover(clock, clock.today), by)
