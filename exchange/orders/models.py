import pgtrigger
from django.contrib.postgres.indexes import BrinIndex
from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from depository.models import Account, Security
from foundation.schema import append_only, never_deleted, price_field, unchecked_reference

OPEN = ("open", "held")
EXECUTIONS = ("traded", "annulled")


class Order(models.Model):
    """The permanent record of an order, as it now stands (Qatar 4.3.8). A cross is two, one for each side."""

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        HELD = "held", _("Awaiting confirmation")
        FILLED = "filled", _("Filled")
        CANCELLED = "cancelled", _("Cancelled")
        EXPIRED = "expired", _("Expired")
        REFUSED = "refused", _("Refused")

    id = models.BigIntegerField(primary_key=True)
    trade_date = models.DateField()
    entered_at = models.DateTimeField()
    member = unchecked_reference(Member)
    trader = models.TextField()
    trader_id = models.IntegerField(null=True, help_text="Empty if the sender was not an approved trader.")
    channel = models.CharField(max_length=8)
    session_id = models.IntegerField(null=True)
    client_id = models.TextField(db_collation="C", help_text="The member's name for it. A FIX replacement renames it.")
    symbol = models.TextField()
    security = unchecked_reference(Security, null=True)
    side = models.CharField(max_length=4)
    account = models.TextField()
    account_id = models.IntegerField(null=True)
    source = unchecked_reference(Account, null=True, help_text="Where a sale's units are reserved.")
    custodian = unchecked_reference(Member, null=True)
    counterparty = unchecked_reference(Member, null=True)
    origin = models.CharField(max_length=16)
    type = models.CharField(max_length=16)
    validity = models.CharField(max_length=8)
    quantity = models.BigIntegerField()
    price = price_field(null=True)
    trigger = price_field(null=True)
    disclosed = models.BigIntegerField(null=True)
    minimum = models.BigIntegerField(null=True)
    until = models.DateField(null=True)
    until_time = models.TimeField(null=True)
    filled = models.BigIntegerField()
    filled_value = models.DecimalField(max_digits=30, decimal_places=6)
    status = models.CharField(max_length=16, choices=Status)
    reason = models.JSONField(null=True, help_text="Why it was refused, or ended before it was filled.")

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(fields=["member", "id"], name="orders_of_member"),
            models.Index(fields=["source", "security"], condition=models.Q(status__in=OPEN), name="open_orders"),
            BrinIndex(fields=["trade_date"], name="orders_by_day"),
        ]
        triggers = [
            never_deleted(),
            pgtrigger.Protect(
                name="ended_for_good", operation=pgtrigger.Update, condition=~pgtrigger.Q(old__status__in=OPEN)
            ),
        ]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def left(self) -> int:
        return self.quantity - self.filled if self.status in OPEN else 0


class OrderEvent(models.Model):
    """One step in an order's life. `request` is what its member sent, as it was sent."""

    class Kind(models.TextChoices):
        ACCEPTED = "accepted", _("Accepted")
        REFUSED = "refused", _("Refused")
        AMENDED = "amended", _("Amended")
        TRIGGERED = "triggered", _("Triggered")
        HELD = "held", _("Awaiting confirmation")
        CONFIRMED = "confirmed", _("Confirmed")
        TRADED = "traded", _("Traded")
        CANCELLED = "cancelled", _("Cancelled")
        EXPIRED = "expired", _("Expired")
        CARRIED = "carried", _("Carried over")
        ANNULLED = "annulled", _("Contract cancelled")

    id = models.BigIntegerField(primary_key=True)
    order = models.ForeignKey(Order, models.DO_NOTHING, related_name="events", db_constraint=False)
    member = unchecked_reference(Member)
    trade_date = models.DateField()
    at = models.DateTimeField()
    kind = models.CharField(max_length=16, choices=Kind)
    quantity = models.BigIntegerField(help_text="What is left of the order, or for a contract, its quantity.")
    price = price_field(null=True)
    contract = models.TextField(null=True)
    reason = models.JSONField(null=True)
    trader = models.TextField(null=True)
    client_id = models.TextField(null=True, db_collation="C")
    request = models.JSONField(null=True)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(fields=["member", "client_id"], condition=models.Q(client_id__isnull=False), name="requests"),
            models.Index(fields=["member", "id"], condition=models.Q(kind__in=EXECUTIONS), name="executions"),
            BrinIndex(fields=["trade_date"], name="order_events_by_day"),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.order_id} {self.kind}"
