"""Whether a member is active, suspended or terminated (By-Law 19). The Fund writes it, and the rest read it."""

from collections.abc import Sequence
from datetime import date

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from brokers.models import Member, Notice, Suspension
from brokers.notices import send_letter
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal

STATUSES = {"active": _("Active"), "suspended": _("Suspended"), "terminated": _("Terminated")}


def suspensions_on(on: date | None = None) -> QuerySet[Suspension]:
    """Those in force now, or at the end of that day."""
    if on is None:
        return Suspension.objects.filter(until=None)
    return Suspension.objects.filter(Q(until=None) | Q(until__gt=on), since__lte=on)


def status_of(member: Member, is_suspended: bool, on: date) -> str:
    if member.terminated_on and member.terminated_on <= on:
        return "terminated"
    return "suspended" if is_suspended else "active"


def check_not_terminated(member: Member) -> None:
    if ended := member.terminated_on:
        raise Refusal("member_terminated", "The membership of {code} ended on {date}.", code=member.code, date=ended)


def check_in_service(member_id: int) -> None:
    check_not_terminated(Member.objects.get(pk=member_id))
    if suspensions_on().filter(member=member_id).exists():
        raise Refusal("member_suspended", "The Center's services to you are suspended. Your Overview says what to do.")


def tell_authorities(member: Member, subject: Message, cause: Message, to_market: Message) -> None:
    """The Market hears only of brokers, since a custodian does not trade (By-Law 15(A))."""
    send_letter(member.pk, subject, cause, to=Notice.Recipient.COMMISSION)
    if member.kind == Member.Kind.BROKER:
        send_letter(member.pk, subject, to_market, to=Notice.Recipient.MARKET)


def suspend(
    member: Member, reason: str, cause: Message, remedy: Sequence[Message] = (), *, on: date, by: Actor
) -> None:
    """The Market is told at the first reason. The member and the Commission hear of each."""
    reasons = set(suspensions_on().filter(member=member).values_list("reason", flat=True))
    if reason in reasons:
        return
    Suspension.objects.create(member=member, reason=reason, cause=cause.to_json(), since=on)
    subject = Message("member.suspended", "{member} is suspended from {date}", member=member.code, date=on)
    audit.record(subject, by=by, changes={"reason": (None, reason)})
    still = Message(
        "still_allowed",
        "You may not trade or use the Center's services until every reason is cleared (By-Law 19). "
        "You can still read, pay, and settle what you have already traded.",
    )
    send_letter(member.pk, subject, cause, *remedy, still)
    if reasons:
        send_letter(member.pk, subject, cause, to=Notice.Recipient.COMMISSION)
    else:
        tell_authorities(member, subject, cause, Message("stop_trading", "Please suspend this broker from trading."))


def lift(member: Member, cleared: Sequence[Suspension], *, on: date, by: Actor) -> None:
    """Clear these reasons. If no other is left, the member returns (By-Law 19(B))."""
    Suspension.objects.filter(pk__in=[each.pk for each in cleared]).update(until=on)
    if not cleared or suspensions_on().filter(member=member).exists():
        return
    subject = Message("member.reinstated", "{member} is in good standing from {date}", member=member.code, date=on)
    audit.record(subject, by=by, changes={"reason": (", ".join(each.reason for each in cleared), None)})
    met = Message(
        "obligations_met", "Its obligations are met, and the Center's services to it are open (By-Law 19(B))."
    )
    send_letter(
        member.pk,
        subject,
        *(Message("cleared", "Now cleared: {cause}", cause=Message.from_json(each.cause)) for each in cleared),
        met,
    )
    tell_authorities(member, subject, met, Message("may_trade", "This broker may trade."))
