import uuid

import pgtrigger
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from foundation.schema import never_deleted

LONGEST_ADDRESS = 500


class Webhook(models.Model):
    """An approved address. It never changes: another address needs another approval."""

    class Status(models.TextChoices):
        AWAITING = "awaiting", _("Awaiting its secret")
        ACTIVE = "active", _("Switched on")
        OFF = "off", _("Switched off")
        REMOVED = "removed", _("Removed")

    member = models.ForeignKey("brokers.Member", models.PROTECT, related_name="webhooks")
    url = models.CharField(max_length=LONGEST_ADDRESS)
    status = models.CharField(max_length=16, choices=Status, default=Status.AWAITING)
    asked_by = models.TextField()
    approved_by = models.TextField()
    approved_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["member", "url"], condition=~models.Q(status="removed"), name="one_webhook")
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_approved", fields=["member", "url", "asked_by", "approved_by", "approved_at"]),
        ]

    def __str__(self) -> str:
        return self.url


class WebhookSecret(models.Model):
    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="secrets")
    sealed = models.TextField()
    created_at = models.DateTimeField(db_default=Now())
    expires_at = models.DateTimeField(null=True, help_text="Set when a newer one is made.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.pk)


class Delivery(models.Model):
    """One event for one address. It commits with its notice. One with no notice is a test."""

    class Status(models.TextChoices):
        PENDING = "pending", _("Waiting")
        DELIVERED = "delivered", _("Arrived")
        FAILED = "failed", _("Failed")
        CANCELLED = "cancelled", _("Cancelled")

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries")
    notice = models.ForeignKey("brokers.Notice", models.PROTECT, null=True, related_name="deliveries")
    event_id = models.UUIDField(default=uuid.uuid4)
    created_at = models.DateTimeField(db_default=Now())
    status = models.CharField(max_length=16, choices=Status, default=Status.PENDING)
    tries = models.PositiveSmallIntegerField(default=0, help_text="Attempts since it was last queued.")
    next_at = models.DateTimeField(null=True, db_default=Now())

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(status="pending", next_at__isnull=False)
                | (~models.Q(status="pending") & models.Q(next_at=None)),
                name="due_while_pending",
            )
        ]
        indexes = [models.Index(fields=["next_at"], condition=models.Q(status="pending"), name="deliveries_due")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.message_id

    @property
    def message_id(self) -> str:
        return f"msg_{self.event_id.hex}"

    @property
    def event(self) -> str:
        return "notice.posted" if self.notice_id else "webhook.test"


class Attempt(models.Model):
    """It is stored before anything is sent, so one that a crash cut short is still on record."""

    class Outcome(models.TextChoices):
        UNFINISHED = "unfinished", _("No outcome yet")
        DELIVERED = "delivered", _("Arrived")
        REJECTED = "rejected", _("Rejected")
        REDIRECTED = "redirected", _("Redirected, which is not followed")
        TIMED_OUT = "timed_out", _("No answer in time")
        UNREACHABLE = "unreachable", _("Could not be reached")
        BAD_TLS = "bad_tls", _("Its certificate or its TLS was refused")
        FORBIDDEN = "forbidden", _("Not sent: the address is not a public one")
        NO_SECRET = "no_secret", _("Not sent: the secret must be made again")

    delivery = models.ForeignKey(Delivery, models.PROTECT, related_name="attempts")
    at = models.DateTimeField()
    outcome = models.CharField(max_length=16, choices=Outcome, default=Outcome.UNFINISHED)
    http_status = models.PositiveSmallIntegerField(null=True)

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.delivery_id} {self.outcome}"
