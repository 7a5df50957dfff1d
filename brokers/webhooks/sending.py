"""Sending what is due. The rows are the queue, so a lost task or a dead worker loses no event."""

from collections.abc import Callable
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import F, QuerySet

from brokers.receipts.record import note_delivered
from brokers.webhooks import transport
from brokers.webhooks.endpoints import allowed_networks, secrets_of
from brokers.webhooks.events import body_of
from brokers.webhooks.models import Attempt, Delivery, Webhook
from brokers.webhooks.signing import signed_headers

Status, Outcome = Delivery.Status, Attempt.Outcome

# The wait after each failure. The tenth is the last, about three days after the first.
BACK_OFF = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 30, 120, 300, 600, 840, 1200, 1440))
TURN = timedelta(seconds=20)


def _due(now: datetime) -> QuerySet[Delivery]:
    return Delivery.objects.filter(status=Status.PENDING, next_at__lte=now)


def webhooks_due(now: datetime) -> list[int]:
    return list(_due(now).order_by("webhook_id").values_list("webhook_id", flat=True).distinct())


def send_due(webhook_id: int, clock: Callable[[], datetime]) -> None:
    """One address's turn. It ends at the first failure, so an address that is down costs one attempt a tick."""
    ends_at = clock() + TURN
    while (now := clock()) < ends_at and (attempt := _begin(webhook_id, now)):
        delivery = attempt.delivery
        if secrets := secrets_of(delivery.webhook, now):
            body = body_of(delivery)
            headers = signed_headers(delivery.message_id, int(now.timestamp()), body, secrets)
            answer = transport.post(delivery.webhook.url, body, headers, allowed_networks())
        else:
            answer = Outcome.NO_SECRET, None
        attempt.outcome, attempt.http_status = answer
        _finish(attempt)
        if attempt.outcome != Outcome.DELIVERED:
            return


def _is_spent(delivery: Delivery) -> bool:
    """A test is tried once."""
    return delivery.tries > (len(BACK_OFF) if delivery.notice_id else 0)


def _end(delivery: Delivery, status: str) -> None:
    Delivery.objects.filter(pk=delivery.pk).update(status=status, next_at=None)


@transaction.atomic
def _begin(webhook_id: int, now: datetime) -> Attempt | None:
    """The retry is booked before the attempt is made. That keeps other senders off it, and outlives a crash."""
    waiting = _due(now).filter(webhook=webhook_id).order_by(F("notice_id").asc(nulls_first=True))
    while delivery := waiting.select_for_update(skip_locked=True).first():
        if delivery.webhook.status != Webhook.Status.ACTIVE:
            _end(delivery, Status.CANCELLED)
        elif _is_spent(delivery):
            _end(delivery, Status.FAILED)
        else:
            delivery.tries += 1
            delivery.next_at = now + BACK_OFF[0 if _is_spent(delivery) else delivery.tries - 1]
            delivery.save(update_fields=["tries", "next_at"])
            return Attempt.objects.create(delivery=delivery, at=now)
    return None


@transaction.atomic
def _finish(attempt: Attempt) -> None:
    attempt.save()
    delivery = attempt.delivery
    if attempt.outcome == Outcome.DELIVERED:
        _end(delivery, Status.DELIVERED)
        if delivery.notice_id:
            note_delivered(delivery.notice_id)
    elif _is_spent(delivery):
        _end(delivery, Status.FAILED)
