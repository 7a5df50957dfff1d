"""Claims for cash and guarantees (By-Law 10(B), 11(B)). A member has at most one open claim of each kind."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from brokers.models import Member
from brokers.notices import send_letter
from brokers.standing import suspend
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message
from foundation.models import Book
from guarantee_fund.collateral.cover import CASH, GUARANTEE, Cover
from guarantee_fund.models import Claim, Liquidation, Requirement
from guarantee_fund.requirements.wording import in_words
from settlement.bank.accounts import account_of, how_to_pay
from settlement.bank.references import CONTRIBUTION, Reference
from settlement.cycle.schedule import Clock, when

KINDS = {CASH: Message("kind", "Cash contribution"), GUARANTEE: Message("kind", "Bank guarantee")}
ARTICLES = {CASH: "10(B)", GUARANTEE: "11(B)"}


def open_claims() -> QuerySet[Claim]:
    return Claim.objects.filter(status=Claim.Status.OPEN).select_related("member")


def outstanding(claim: Claim, cover: Cover) -> Decimal:
    return max(Decimal(), claim.required - cover.lodged(claim.member, claim.kind))


def deadline_of(issued_on: date, days: int, clock: Clock) -> date:
    """The day of receipt is day 0."""
    calendar, received = clock.rules.calendar, issued_on
    if clock.rules.value("claim.received_when_open", issued_on) and not calendar.is_business_day(issued_on):
        received = calendar.add_business_days(issued_on, 1)
    return calendar.add_business_days(received, days)


def remedy(claim: Claim, cover: Cover) -> list[Message]:
    """What the member must do to meet it."""
    amount = cover.money(outstanding(claim, cover))
    if claim.kind == GUARANTEE:
        return [
            Message(
                "lodge",
                "Lodge a guarantee for {amount} more, or a new one that brings your guarantees to {required}.",
                amount=amount,
                required=cover.money(claim.required),
            )
        ]
    return [
        Message("contribute", "Add {amount} to your cash contribution.", amount=amount),
        how_to_pay(Book.FUND, account_of(Book.FUND, claim.currency), str(Reference(CONTRIBUTION, claim.member_id))),
    ]


def _deadline(claim: Claim, clock: Clock) -> Message:
    if claim.due_on is None:
        return Message("before_trading", "You may not start until it is met (By-Law 8(D)).")
    return Message(
        "deadline",
        "If it is not met in full by {deadline}, you will be suspended (By-Law {article}).",
        deadline=when(clock.at("end_of_day", claim.due_on)),
        article=ARTICLES[claim.kind],
    )


def _close(claim: Claim, status: str, on: date) -> None:
    claim.status, claim.closed_on = status, on
    claim.save(update_fields=["status", "closed_on"])


def withdraw_claims(claims: QuerySet[Claim], on: date) -> None:
    claims.filter(status=Claim.Status.OPEN).update(status=Claim.Status.WITHDRAWN, closed_on=on)


@transaction.atomic
def claim_shortfalls(
    members: Iterable[Member], kinds: Iterable[str], *, by: Actor, as_of: date | None = None, on_admission: bool = False
) -> list[Claim]:
    """Claim whatever these members lack of the latest requirement in force today, or on a later `as_of`."""
    lock(Lock.RECORDS)
    if Liquidation.objects.exists():
        return []
    clock = Clock()
    cover, wanted = Cover(clock, clock.today), Cover(clock, max(clock.today, as_of or clock.today))
    earlier = {(claim.member_id, claim.kind): claim for claim in open_claims()}
    issued = [
        _claim(member, kind, earlier.get((member.pk, kind)), cover, wanted, on_admission, by)
        for member in members
        for kind in kinds
        if not member.terminated_on
    ]
    return [claim for claim in issued if claim]


def _claim(
    member: Member, kind: str, old: Claim | None, cover: Cover, wanted: Cover, on_admission: bool, by: Actor
) -> Claim | None:
    clock, required, lodged = cover.clock, wanted.required(member, kind), cover.lodged(member, kind)
    if old and old.required == required and required - lodged <= old.amount:
        return None
    if old:
        _close(old, Claim.Status.SUPERSEDED, clock.today)
    if lodged >= required:
        if old:
            subject = Message("claim_ended", "Claim {number} no longer stands", number=old.pk)
            send_letter(
                member.pk,
                subject,
                *_figures(wanted.requirement(member, kind), kind, required, lodged, cover),
                topic=f"claim/{old.pk}",
            )
        return None
    has_deadline = not on_admission and not (old and old.days is None)
    days = clock.rules.value(f"claim.{kind}_days", clock.today) if has_deadline else None
    posted_on = clock.today
    if old and old.required == required and has_deadline:
        # More is lacking of the same requirement, so the deadline stays, whatever the rule has since become.
        posted_on, days = old.posted_on, old.days
    claim = Claim.objects.create(
        member=member,
        kind=kind,
        requirement=wanted.requirement(member, kind),
        required=required,
        amount=required - lodged,
        currency=clock.market.currency,
        issued_on=clock.today,
        days=days,
        posted_on=posted_on,
        due_on=days and deadline_of(posted_on, days, clock),
    )
    subject = Message(
        "claim.issued",
        "Claim {number} on {member}: {kind}, {amount}",
        number=claim.pk,
        member=member.code,
        kind=KINDS[kind],
        amount=cover.money(claim.amount),
    )
    audit.record(subject, by=by)
    replaces = (
        [Message("supersedes", "This takes the place of claim {number}, and is not in addition to it.", number=old.pk)]
        if old
        else []
    )
    figures = _figures(claim.requirement, kind, required, lodged, cover)
    send_letter(
        member.pk,
        subject,
        *figures,
        *replaces,
        *remedy(claim, cover),
        _deadline(claim, clock),
        topic=f"claim/{claim.pk}",
    )
    return claim


def _figures(
    requirement: Requirement | None, kind: str, required: Decimal, lodged: Decimal, cover: Cover
) -> list[Message]:
    position = Message(
        "position",
        "{kind}: you are required to have {required}, and you have lodged {lodged}.",
        kind=KINDS[kind],
        required=cover.money(required),
        lodged=cover.money(lodged),
    )
    return [
        position,
        *(in_words(requirement) if requirement else [Message("minimum", "That is the minimum of By-Law 9.")]),
    ]


def review_claims(cover: Cover, *, by: Actor) -> None:
    """Close the claims that are met, and move the deadlines that a change of the calendar has moved."""
    clock = cover.clock
    for claim in open_claims():
        if not outstanding(claim, cover):
            _close(claim, Claim.Status.MET, clock.today)
            met = Message("claim.met", "Claim {number} on {member} is met", number=claim.pk, member=claim.member.code)
            audit.record(met, by=by)
            send_letter(
                claim.member_id,
                met,
                _figures(None, claim.kind, claim.required, cover.lodged(claim.member, claim.kind), cover)[0],
            )
        elif claim.days and not claim.missed_on:
            due_on = deadline_of(claim.posted_on, claim.days, clock)
            if due_on != claim.due_on and clock.at("end_of_day", due_on) > clock.now:
                claim.due_on = due_on
                claim.save(update_fields=["due_on"])
                moved = Message("claim_moved", "Claim {number} is now due on {date}", number=claim.pk, date=due_on)
                send_letter(claim.member_id, moved, *remedy(claim, cover), _deadline(claim, clock))


def claim_again_if_reversed(cover: Cover, *, by: Actor) -> None:
    """A claim for cash that was met with money that the bank then took back."""
    latest = Claim.objects.filter(kind=CASH).order_by("member_id", "-id").distinct("member_id").select_related("member")
    short = [
        claim.member
        for claim in latest
        if claim.status == Claim.Status.MET
        and outstanding(claim, cover)
        and cover.lodged(claim.member, CASH) < cover.required(claim.member, CASH)
        and not claim.member.defaults.filter(closed_on=None).exists()
        and not claim.member.refunds.filter(requested_on__gte=claim.issued_on, payout__isnull=False).exists()
    ]
    if short:
        claim_shortfalls(short, [CASH], by=by)


def enforce_deadlines(cover: Cover, *, by: Actor) -> list[Message]:
    """Remind those whose claim is nearly due, and suspend those that have not met one in full."""
    clock, done = cover.clock, []
    for claim in open_claims().filter(missed_on=None):
        if claim.due_on and claim.due_on <= cover.on:
            Claim.objects.filter(pk=claim.pk).update(missed_on=cover.on)
            cause = Message(
                "claim_missed",
                "{member} did not meet claim {number} by {date}. {kind} still lacking: {amount} (By-Law {article}).",
                member=claim.member.code,
                number=claim.pk,
                date=claim.due_on,
                kind=KINDS[claim.kind],
                amount=cover.money(outstanding(claim, cover)),
                article=ARTICLES[claim.kind],
            )
            suspend(claim.member, claim.kind, cause, remedy(claim, cover), on=cover.on, by=by)
            done.append(cause)
        elif claim.due_on and any(
            clock.rules.calendar.add_business_days(claim.due_on, -days) == cover.on
            for days in clock.rules.value("claim.reminder_days", cover.on)
        ):
            subject = Message(
                "reminder", "Reminder: claim {number} is due on {date}", number=claim.pk, date=claim.due_on
            )
            send_letter(claim.member_id, subject, *remedy(claim, cover), _deadline(claim, clock))
    return done
