"""Writing and reading receipts. Only the member's own users receive a notice: what staff open leaves no trace."""

from collections.abc import Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Case, QuerySet, Value, When
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from brokers.models import Notice, User
from brokers.receipts.models import Receipt
from foundation import audit
from foundation.messages import Message, Refusal

STATUSES = {"unread": _("Unread"), "opened": _("Opened"), "acknowledged": _("Acknowledged")}
FACTS = ("opened_at", "opened_by", "opened_through", "acknowledged_at", "acknowledged_by", "delivered_at", "mailed_at")


def unread_count(member_id: int | None) -> int:
    """Of one member or of all. It reads an index of the unread alone, so it does not slow as notices pile up."""
    return Receipt.objects.filter(opened_at=None, **{} if member_id is None else {"member_id": member_id}).count()


def with_receipts(notices: QuerySet[Notice]) -> QuerySet[Any]:
    status = Case(
        When(receipt__acknowledged_at__isnull=False, then=Value("acknowledged")),
        When(receipt__opened_at__isnull=False, then=Value("opened")),
        When(receipt__isnull=False, then=Value("unread")),
    )
    return notices.select_related("receipt").annotate(status=status)


def facts_of(notice: Notice) -> dict[str, Any]:
    receipt = getattr(notice, "receipt", None)
    return {name: receipt and getattr(receipt, name) for name in FACTS}


def note_opened(numbers: Sequence[int], user: User, way: str) -> None:
    if user.member_id is not None:
        unread = Receipt.objects.filter(pk__in=numbers, member_id=user.member_id, opened_at=None)
        unread.update(opened_at=Now(), opened_by=user.username, opened_through=way)


def note_delivered(number: int) -> None:
    Receipt.objects.filter(pk=number, delivered_at=None).update(delivered_at=Now())


def note_mailed(number: int) -> None:
    Receipt.objects.filter(pk=number, mailed_at=None).update(mailed_at=Now())


def may_acknowledge(user: User) -> bool:
    return user.may_act


@transaction.atomic
def acknowledge(notice: Notice, user: User, way: str) -> None:
    """The first acknowledgement stands, and a second changes nothing."""
    if not may_acknowledge(user) or notice.member_id != user.member_id:
        raise PermissionDenied
    if notice.recipient != Notice.Recipient.MEMBER:
        raise Refusal("not_addressed_to_you", "Notice {number} is not addressed to the member.", number=notice.pk)
    note_opened([notice.pk], user, way)
    waiting = Receipt.objects.filter(pk=notice.pk, acknowledged_at=None)
    if waiting.update(acknowledged_at=Now(), acknowledged_by=user.username):
        audit.record(Message("notice.acknowledged", "Acknowledged notice {number}", number=notice.pk), by=user.actor)
