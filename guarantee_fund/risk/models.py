from decimal import Decimal

import pgtrigger
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from foundation.schema import amount_field, append_only, never_deleted
from settlement.models import TradeDay


class ExposureAlert(models.Model):
    """A spell in which a member's exposure was at or above one level, in percent of its collateral."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    level = models.PositiveIntegerField()
    exposure = amount_field(help_text="When it was raised.")
    collateral = amount_field()
    raised_at = models.DateTimeField()
    cleared_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["member"], condition=models.Q(cleared_at=None), name="one_exposure_alert")
        ]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_raised", exclude=["cleared_at"])]

    def __str__(self) -> str:
        return f"{self.member_id} {self.level}"


class StaffScenario(models.Model):
    """A scenario that every stress test runs beside the built-in ones, until it is retired."""

    name = models.TextField()
    largest = models.PositiveSmallIntegerField()
    members = models.JSONField(help_text="The ids of those that default.")
    fall = models.DecimalField(max_digits=5, decimal_places=2)
    scale = models.DecimalField(max_digits=7, decimal_places=2)
    bank = models.TextField(blank=True)
    day = models.DateField(null=True)
    added_on = models.DateField()
    added_by = models.TextField()
    retired_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["name"], condition=models.Q(retired_on=None), name="one_scenario_a_name")
        ]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_added", exclude=["retired_on"])]

    def __str__(self) -> str:
        return self.name


class StressRun(models.Model):
    """A day's stress test. `exposure` is that of the two largest payers.

    `shortfall` and `loss` are those of the two furthest beyond their collateral, with the fall in prices.
    """

    date = models.DateField(primary_key=True)
    fund_cash = amount_field()
    exposure = amount_field()
    shortfall = amount_field()
    loss = amount_field()
    fewest_for_cash = models.PositiveSmallIntegerField(null=True)
    outcomes = models.JSONField()

    class Meta:
        ordering = ["date"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.date)

    @property
    def cash_lacking(self) -> Decimal:
        return max(Decimal(), self.exposure - self.fund_cash)


class Study(models.Model):
    """A back-test, or with `changes`, a trial of other rules beside today's."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        DONE = "done", _("Done")
        REFUSED = "refused", _("Refused")
        PROPOSED = "requested", _("Before the Board")
        ADOPTED = "approved", _("Adopted")
        DECLINED = "rejected", _("Declined")

    first = models.DateField()
    last = models.DateField()
    changes = models.JSONField(help_text="Each rule's value in the trial.")
    baseline = models.JSONField(help_text="The value that every rule open to a trial then had.")
    made_on = models.DateField()
    actor = models.TextField()
    created_at = models.DateTimeField(db_default=Now())
    status = models.CharField(max_length=16, choices=Status, default=Status.WAITING)
    result = models.JSONField(null=True)
    cause = models.JSONField(null=True, help_text="Why it was refused.")
    decision = models.TextField(blank=True, help_text="The Board's reference.")

    class Meta:
        ordering = ["id"]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_asked", fields=["first", "last", "changes", "baseline"]),
            pgtrigger.Protect(
                name="result_for_good",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition("OLD.result IS NOT NULL AND OLD.result IS DISTINCT FROM NEW.result"),
            ),
        ]

    def __str__(self) -> str:
        return str(self.pk)


class StudyPart(models.Model):
    """A span of a study under one set of rules, which any worker may take. It goes when the study is done."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="parts")
    is_trial = models.BooleanField()
    first = models.DateField()
    last = models.DateField()
    result = models.JSONField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.study_id} {self.first}"


class Advance(models.Model):
    """The part of a final net that a member must pay on T+1. It is an early payment of that net, not a second debt."""

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        MET = "met", _("Met")
        OVERDUE = "overdue", _("Overdue")
        MISSED = "missed", _("Not paid before settlement")

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    day = models.ForeignKey(TradeDay, models.PROTECT, related_name="+", db_column="trade_date", db_index=False)
    owed = amount_field()
    allowed = amount_field(help_text="The share of its collateral that may wait for the cut-off.")
    outstanding = amount_field()
    due_at = models.DateTimeField()
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["day", "member"], name="one_advance")]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_demanded", exclude=["outstanding", "status"])]

    def __str__(self) -> str:
        return f"{self.member_id} {self.day_id}"

    @property
    def amount(self) -> Decimal:
        return self.owed - self.allowed
