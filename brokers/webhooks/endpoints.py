"""Adding, switching and removing addresses, and their secrets."""

import secrets
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from brokers.models import Member, User
from brokers.webhooks.addresses import LOOPBACK, Networks, target_of
from brokers.webhooks.models import Delivery, Webhook, WebhookSecret
from brokers.webhooks.signing import as_shown
from foundation import audit
from foundation.audit import Actor
from foundation.market import the_market
from foundation.messages import Message, Refusal
from foundation.models import Market
from foundation.sealing import seal, unseal

Status = Webhook.Status

MOST_ADDRESSES = 5
MOST_SECRETS = 3
OVERLAP = timedelta(hours=24)


def may_manage_webhooks(user: User) -> bool:
    """Who may ask for an address for their own member, and then run it."""
    return user.may_act


def webhooks_of(member_id: int | None) -> QuerySet[Webhook]:
    return Webhook.objects.select_related("member").filter(**{} if member_id is None else {"member": member_id})


def allowed_networks() -> Networks:
    return (*settings.WEBHOOK_NETWORKS, *(LOOPBACK if the_market().purpose == Market.Purpose.DEMO else ()))


def add_webhook(member: Member, url: str, *, by: Actor) -> Message:
    target_of(url, allowed_networks())
    kept = member.webhooks.exclude(status=Status.REMOVED)
    if kept.filter(url=url).exists():
        raise Refusal("webhook_exists", "This address is already approved.")
    if kept.count() >= MOST_ADDRESSES:
        raise Refusal("too_many_webhooks", "A member may have {limit} addresses. Remove one.", limit=MOST_ADDRESSES)
    Webhook.objects.create(member=member, url=url, asked_by=by.name, approved_by=by.approved_by or by.name)
    added = Message("webhook.added", "Send the notices of {code} to {url}", code=member.code, url=url)
    audit.record(added, by=by)
    return added


def _lock(webhook: Webhook) -> None:
    webhook.refresh_from_db(from_queryset=Webhook.objects.select_for_update(no_key=True))
    if webhook.status == Status.REMOVED:
        raise Refusal("webhook_removed", "This address was removed. To use it again, ask for it again.")


def _lock_active(webhook: Webhook) -> None:
    _lock(webhook)
    if webhook.status != Status.ACTIVE:
        raise Refusal("webhook_not_on", "This address is not switched on.")


def _set_status(webhook: Webhook, status: str) -> None:
    webhook.status = status
    webhook.save(update_fields=["status"])
    if status != Status.ACTIVE:
        waiting = webhook.deliveries.filter(status=Delivery.Status.PENDING)
        waiting.update(status=Delivery.Status.CANCELLED, next_at=None)


@transaction.atomic
def new_secret(webhook: Webhook, *, now: datetime, by: Actor) -> str:
    """The first switches the address on. After a later one, those before it go on signing for a day."""
    _lock(webhook)
    webhook.secrets.filter(expires_at=None).update(expires_at=now + OVERLAP)
    secret = secrets.token_bytes(32)
    WebhookSecret.objects.create(webhook=webhook, sealed=seal(secret, f"webhook/{webhook.pk}"))
    webhook.secrets.exclude(pk__in=webhook.secrets.all()[:MOST_SECRETS]).delete()
    if webhook.status == Status.AWAITING:
        _set_status(webhook, Status.ACTIVE)
    audit.record(Message("webhook.secret_made", "Made a secret for webhook {number}", number=webhook.pk), by=by)
    return as_shown(secret)


def secrets_of(webhook: Webhook, now: datetime) -> list[bytes]:
    opened = (unseal(each.sealed, f"webhook/{webhook.pk}") for each in webhook.secrets.exclude(expires_at__lte=now))
    return [secret for secret in opened if secret]


@transaction.atomic
def switch(webhook: Webhook, *, on: bool, by: Actor) -> None:
    _lock(webhook)
    if webhook.status == Status.AWAITING:
        raise Refusal("no_secret", "This address has no secret yet. Making one switches it on.")
    if on != (webhook.status == Status.ACTIVE):
        _set_status(webhook, Status.ACTIVE if on else Status.OFF)
        switched_on = Message("webhook.switched_on", "Switched webhook {number} on", number=webhook.pk)
        switched_off = Message("webhook.switched_off", "Switched webhook {number} off", number=webhook.pk)
        audit.record(switched_on if on else switched_off, by=by)


@transaction.atomic
def remove(webhook: Webhook, *, by: Actor) -> None:
    _lock(webhook)
    _set_status(webhook, Status.REMOVED)
    webhook.secrets.all().delete()
    audit.record(Message("webhook.removed", "Removed webhook {number}", number=webhook.pk), by=by)


@transaction.atomic
def queue_test(webhook: Webhook) -> Delivery:
    """Only one waits at a time."""
    _lock_active(webhook)
    waiting = webhook.deliveries.filter(notice=None, status=Delivery.Status.PENDING).first()
    return waiting or Delivery.objects.create(webhook=webhook)


@transaction.atomic
def queue_again(delivery: Delivery) -> None:
    """One that is still waiting is left to its schedule."""
    _lock_active(delivery.webhook)
    ended = Delivery.objects.filter(pk=delivery.pk).exclude(status=Delivery.Status.PENDING)
    ended.update(status=Delivery.Status.PENDING, tries=0, next_at=Now())
    delivery.refresh_from_db()
