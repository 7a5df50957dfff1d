"""The register of guarantees (By-Law 8). No change to it may leave a gap in a member's cover."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Sum

from brokers.models import Member
from brokers.notices import send_letter
from foundation import audit
from foundation.audit import Actor
from foundation.calendar import DAY
from foundation.cash import check_not_closed, closed_until
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.models import Book
from foundation.money import Money
from foundation.scans import ending_of_scan
from guarantee_fund.collateral.cover import GUARANTEE, Cover, check_is_member, least_to_keep
from guarantee_fund.defaults.models import Movement
from guarantee_fund.models import Claim, Guarantee, Scan
from settlement.cycle.schedule import Clock

_TERMS = ("bank", "reference", "amount", "expires_on", "substitute", "decision")


def terms_of(guarantee: Guarantee) -> Message:
    return Message(
        "terms",
        "{bank} {reference} for {amount}, from {starts} to {expires}",
        bank=guarantee.bank or "–",
        reference=guarantee.reference or "–",
        amount=guarantee.money,
        starts=guarantee.starts_on,
        expires=guarantee.expires_on or "∞",
    )


def find_guarantee(number: int) -> Guarantee:
    lock(Lock.RECORDS)
    if not (guarantee := Guarantee.objects.filter(pk=number).first()):
        raise Refusal("unknown_guarantee", "There is no guarantee {number}.", number=number)
    if guarantee.ended_on:
        raise Refusal("guarantee_ended", "Guarantee {number} has already been replaced or given back.", number=number)
    return guarantee


def _check_terms(new: Guarantee, clock: Clock) -> None:
    check_is_member(new.member)
    Money(new.amount, new.currency)
    if new.expires_on and new.expires_on < max(new.starts_on, clock.today):
        raise Refusal(
            "guarantee_expired",
            "The guarantee expires on {date}, which is past or before it starts.",
            date=new.expires_on,
        )
    check_not_closed(new.starts_on, closed_until(Book.FUND))
    if bool(new.substitute) != bool(new.decision):
        raise Refusal("needs_board", "A substitute needs its description and the Board's decision (By-Law 8(B)).")
    twins = Guarantee.objects.filter(bank__iexact=new.bank, reference__iexact=new.reference, ended_on=None)
    twins = twins if new.bank else twins.filter(member=new.member)
    if new.reference and (twin := twins.exclude(pk=new.follows_id or 0).first()):
        raise Refusal("guarantee_exists", "That bank and reference are already on guarantee {number}.", number=twin.pk)


def _record(member: Member, done: Message, by: Actor) -> Message:
    audit.record(done, by=by)
    send_letter(member.pk, Message("guarantees_changed", "Your guarantees have changed"), done)
    return done


@transaction.atomic
def lodge(member: Member, *, starts_on: date, by: Actor, quietly: bool = False, **terms: Any) -> Message:
    lock(Lock.RECORDS)
    clock = Clock()
    new = Guarantee(member=member, currency=clock.market.currency, starts_on=starts_on, **terms)
    _check_terms(new, clock)
    new.save()
    done = Message(
        "guarantee.lodged", "{member} lodges the guarantee {terms}", member=member.code, terms=_dateless(new)
    )
    if quietly:
        audit.record(done, by=by)
        return done
    return _record(member, done, by)


def _dateless(guarantee: Guarantee) -> Message:
    """Without a start that is simply today, so that a proposal reads the same when it is approved tomorrow."""
    terms = terms_of(guarantee)
    if guarantee.starts_on > Clock().today:
        return terms
    values = {name: value for name, value in terms.values.items() if name != "starts"}
    return Message("terms_now", "{bank} {reference} for {amount}, until {expires}", **values)


@transaction.atomic
def amend(old: Guarantee, ending: str, *, starts_on: date | None = None, by: Actor, **changes: Any) -> Message:
    """Renew, replace or reduce: the old terms end on the day that the new ones start."""
    clock = Clock()
    starts_on = max(starts_on or clock.today, old.starts_on)
    terms = {name: getattr(old, name) for name in _TERMS} | changes
    new = Guarantee(member=old.member, currency=old.currency, starts_on=starts_on, follows=old, **terms)
    _check_terms(new, clock)
    if ending == Guarantee.Ending.RENEWED and not (old.expires_on and (new.expires_on or date.max) > old.expires_on):
        raise Refusal("not_later", "A renewal must expire later than the guarantee does now.")
    if ending == Guarantee.Ending.REDUCED and new.amount >= old.amount:
        raise Refusal("not_lower", "The new amount must be less than {amount}.", amount=old.money)
    if old.expires_on and clock.today <= old.expires_on < starts_on - DAY:
        raise Refusal(
            "gap_in_cover", "That would leave a gap after {date}, when the old one expires.", date=old.expires_on
        )
    _end(old, ending, starts_on, new, clock)
    done = Message(
        f"guarantee.{ending}",
        "Guarantee {number} of {member} gives way to {terms}",
        number=old.pk,
        member=old.member.code,
        terms=_dateless(new),
    )
    return _record(old.member, done, by)


@transaction.atomic
def release(old: Guarantee, *, reason: str, by: Actor) -> Message:
    clock = Clock()
    if not old.expires_on or old.expires_on >= clock.today:
        check_is_member(old.member)
    _end(old, Guarantee.Ending.RELEASED, max(clock.today, old.starts_on), None, clock)
    done = Message(
        "guarantee.released",
        "Guarantee {number} of {member}, for {amount}, is given back ({reason})",
        number=old.pk,
        member=old.member.code,
        amount=old.money,
        reason=reason,
    )
    return _record(old.member, done, by)


def _end(old: Guarantee, ending: str, on: date, new: Guarantee | None, clock: Clock) -> None:
    """Cover may fall only as far as the requirement, on that day and when others end or are soon to expire."""
    member = old.member
    if ending != Guarantee.Ending.RENEWED and member.defaults.filter(closed_on=None).exists():
        _check_not_called(old)
    later = member.guarantees.filter(ended_on__gt=on).values_list("ended_on", flat=True)
    soon = on + max(clock.rules.value("collateral.warning_days", clock.today)) * DAY
    expiries = [*member.guarantees.values_list("expires_on", flat=True), new and new.expires_on]
    lapses = (day + DAY for day in expiries if day and max(on, clock.today) <= day < soon)
    days = sorted({max(on, clock.today), *filter(None, later), *lapses})
    before = [Cover(clock, day).lodged(member, GUARANTEE) for day in days]
    Guarantee.objects.filter(pk=old.pk).update(ended_on=on, ending=ending)
    if new:
        new.save()
    claimed = member.claims.filter(kind=GUARANTEE, status=Claim.Status.OPEN).values_list("required", flat=True).first()
    for day, had in zip(days, before, strict=True):
        cover = Cover(clock, day)
        left, required = (
            cover.lodged(member, GUARANTEE),
            max(least_to_keep(member, GUARANTEE, cover), claimed or Decimal()),
        )
        if left < min(had, required):
            raise Refusal(
                "below_requirement",
                "That would leave {member} with guarantees of {left} on {date}, and it is required to have {required}.",
                member=member.code,
                left=cover.money(left),
                date=day,
                required=cover.money(required),
            )


def _check_not_called(guarantee: Guarantee) -> None:
    """Under these terms or earlier ones."""
    called = Decimal()
    terms: Guarantee | None = guarantee
    while terms:
        called += terms.calls.aggregate(total=Sum("amount", default=0))["total"]
        called -= Movement.objects.filter(guarantee=terms, is_void=False).aggregate(total=Sum("amount", default=0))[
            "total"
        ]
        terms = terms.follows
    if called > 0:
        raise Refusal(
            "guarantee_called",
            "Guarantee {number} has been called and not paid, so it can only be renewed.",
            number=guarantee.pk,
        )


@transaction.atomic
def attach_scan(guarantee: Guarantee, content: bytes, *, by: Actor) -> Scan:
    ending = ending_of_scan(content)
    lock(Lock.RECORDS)
    scan, is_new = Scan.objects.get_or_create(guarantee=guarantee, content=content, ending=ending)
    if is_new:
        audit.record(
            Message("guarantee.scanned", "Attached the letter of guarantee {number}", number=guarantee.pk), by=by
        )
    return scan
