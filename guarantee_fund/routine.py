"""What the Fund does with nobody present: after each change of the records, each day, and on its dates."""

from dataclasses import replace
from datetime import date

from django.db import transaction

from brokers.models import Member
from foundation.audit import TIMETABLE, Actor
from foundation.locks import Lock, lock
from foundation.messages import Message
from foundation.upkeep import keep_up as keep_up_everything
from guarantee_fund.accounts.year_end import close_year, watch_reports
from guarantee_fund.board import apply_fixed_amounts
from guarantee_fund.buy_ins.award import review_buy_ins
from guarantee_fund.collateral.claims import claim_again_if_reversed, claim_shortfalls, enforce_deadlines, review_claims
from guarantee_fund.collateral.cover import CASH, GUARANTEE, Cover
from guarantee_fund.collateral.expiry import watch_expiry
from guarantee_fund.collateral.refunds import pay_refunds
from guarantee_fund.defaults.review import review_defaults
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.membership.fees import bill_subscriptions
from guarantee_fund.membership.leaving import return_collateral
from guarantee_fund.membership.reinstatement import review_standing
from guarantee_fund.models import Liquidation
from guarantee_fund.requirements.recalculation import Recalculated, recalculate
from guarantee_fund.risk.controls import apply_controls
from settlement.cycle.schedule import Clock


def keep_up(clock: Clock | None = None) -> None:
    clock = clock or Clock()
    apply_fixed_amounts(clock, by=TIMETABLE)
    review_buy_ins(clock, TIMETABLE)
    review_defaults(clock, TIMETABLE)
    cover = Cover(clock, clock.today)
    review_claims(cover, by=TIMETABLE)
    claim_again_if_reversed(cover, by=TIMETABLE)
    review_standing(cover, by=TIMETABLE)
    apply_controls(clock)


@transaction.atomic
def recalculate_and_claim(
    *, as_of: date, by: Actor, only: str | None = None, member: Member | None = None, may_be_empty: bool = False
) -> Recalculated:
    """By-Law 10 and 11."""
    result = recalculate(as_of=as_of, by=by, only=only, member=member, may_be_empty=may_be_empty)
    brokers = (
        [member] if member else [m for m in Member.objects.filter(kind=Member.Kind.BROKER) if m.is_member_on(as_of)]
    )
    claims = claim_shortfalls(brokers, [only] if only else [GUARANTEE, CASH], by=by, as_of=as_of)
    keep_up()
    return replace(result, claims=len(claims))


@transaction.atomic
def begin_day(day: date, *, by: Actor) -> list[Message]:
    """Guarantees start and expire, and value dates and the Board's dates arrive, at midnight."""
    lock(Lock.RECORDS)
    clock = Clock()
    done = watch_expiry(clock, by=by)
    # A payment whose value date has come may free securities, which settlement must hear of.
    if open_defaults().exists():
        keep_up_everything()
    else:
        keep_up(clock)
    watch_reports(day)
    return done


@transaction.atomic
def enforce(day: date, *, by: Actor) -> list[Message]:
    lock(Lock.RECORDS)
    clock = Clock()
    if open_defaults().exists():
        keep_up_everything()
    return enforce_deadlines(Cover(clock, day), by=by)


@transaction.atomic
def pay_out(day: date, *, by: Actor) -> list[Message]:
    lock(Lock.RECORDS)
    clock = Clock()
    return pay_refunds(clock, by=by) + return_collateral(clock, by=by)


@transaction.atomic
def bill_the_year(day: date, *, by: Actor) -> list[Message]:
    lock(Lock.RECORDS)
    members = (
        [] if Liquidation.objects.exists() else [member for member in Member.objects.all() if member.is_member_on(day)]
    )
    count = bill_subscriptions(members, Clock(), by=by)
    return [Message("subscriptions", "Annual subscriptions billed: {count}", count=count)] if count else []


def end_year(day: date, *, by: Actor) -> list[Message]:
    """On any day but 31 December, it is the year before that closes. A liquidation has shared all earlier results."""
    year = day.year if (day.month, day.day) == (12, 31) else day.year - 1
    return [] if Liquidation.objects.exclude(date__year=year).exists() else close_year(year, by=by)
