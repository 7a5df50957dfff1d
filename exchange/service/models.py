from django.db import models

from depository.models import Security
from foundation.schema import append_only, never_deleted, price_field, unchecked_reference


class MarketDay(models.Model):
    """A day that the engine has begun. With its journal it holds all that is needed to replay it."""

    date = models.DateField(primary_key=True)
    rulebook = models.JSONField()
    first_batch = models.BigIntegerField()
    first_event = models.BigIntegerField()
    numbered_after = models.BigIntegerField(help_text="Its contracts are numbered on from this.")
    is_ended = models.BooleanField(default=False)
    last_suspension = models.BigIntegerField(help_text="The latest that the engine has acted on.")
    last_amendment = models.BigIntegerField(help_text="The latest that the engine has acted on.")
    actions = models.JSONField(default=list, help_text="The ids of the corporate actions that it has acted on.")

    class Meta:
        ordering = ["date"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.date)


class JournalBatch(models.Model):
    """Commands that the engine took, and that were committed together. Those that it refused changed nothing."""

    id = models.BigIntegerField(primary_key=True)
    commands = models.TextField(help_text="JSON.")

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.pk)


class PhaseChange(models.Model):
    trade_date = models.DateField(db_index=True)
    security = unchecked_reference(Security)
    at = models.DateTimeField()
    is_continuous = models.BooleanField(help_text="Whether it trades continuously from then on.")

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.security_id} {self.at}"


class Quote(models.Model):
    """What every member may see of a security's book. It has no hidden quantity, stop order or member."""

    security = models.OneToOneField(Security, models.PROTECT, primary_key=True, related_name="+")
    trade_date = models.DateField()
    phase = models.TextField()
    status = models.TextField()
    reference = price_field()
    lower = price_field(null=True)
    upper = price_field(null=True)
    opening = price_field(null=True)
    last = price_field(null=True)
    theoretical = price_field(null=True)
    volume = models.DecimalField(max_digits=30, decimal_places=0)
    bids = models.JSONField(help_text="Price, quantity and orders, the best first.")
    offers = models.JSONField()

    def __str__(self) -> str:
        return str(self.security_id)


class FixLog(models.Model):
    """A FIX session's numbers after a batch, and the reports that the batch sent. A reset starts a new run."""

    pk = models.CompositePrimaryKey("session_id", "serial")
    session_id = models.IntegerField()
    serial = models.BigIntegerField()
    run = models.IntegerField()
    next_in = models.BigIntegerField()
    next_out = models.BigIntegerField()
    reports = models.TextField(help_text="A line each: number, time, type and body.")

    def __str__(self) -> str:
        return f"{self.session_id} {self.serial}"
