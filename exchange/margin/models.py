from decimal import Decimal
from typing import Any

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from depository.models import Account, Security
from foundation.schema import amount_field, append_only, never_deleted


def _percentage() -> "models.DecimalField[Any, Any]":
    return models.DecimalField(max_digits=9, decimal_places=6)


class MarginAgreement(models.Model):
    """The terms on which a broker finances one margin account (Qatar 4.10.5, 4.10.6)."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    initial = _percentage()
    maintenance = _percentage()
    days = models.PositiveSmallIntegerField(help_text="Business days to meet a call.")
    reference = models.TextField()
    since = models.DateField()
    ended_on = models.DateField(null=True)
    opening = amount_field(help_text="The client's cash when it began. Negative is a debt.")
    carried = amount_field(help_text="The opening cash, the payments, and the trades up to the MarginMark.")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["account"], condition=models.Q(ended_on=None), name="one_margin_agreement"),
            models.CheckConstraint(
                condition=models.Q(maintenance__gt=0, initial__gte=models.F("maintenance"), initial__lte=100),
                name="sound_margins",
            ),
        ]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_agreed", exclude=["ended_on", "carried"])]

    def __str__(self) -> str:
        return str(self.pk)


class MarginMark(models.Model):
    """How far trades have been carried into the agreements' sums. There is one."""

    last_settlement = models.BigIntegerField()
    last_amendment = models.BigIntegerField()

    def __str__(self) -> str:
        return str(self.last_settlement)


class MarginSecurity(models.Model):
    """A period in which the Authority lets a security be bought on margin (Qatar 4.10.8)."""

    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    since = models.DateField()
    decision = models.TextField()
    revoked_on = models.DateField(null=True)
    revocation = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["security"], condition=models.Q(revoked_on=None), name="authorised_once")
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


class MarginPayment(models.Model):
    """Cash between a client and its broker. It passes through none of the Center's books."""

    agreement = models.ForeignKey(MarginAgreement, models.PROTECT, related_name="payments", db_index=False)
    date = models.DateField()
    amount = amount_field(help_text="Positive is paid in by the client.")
    reference = models.TextField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["agreement", "reference"], name="one_margin_payment")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.pk)


class MarginValuation(models.Model):
    """An account at the end of a business day (Qatar 4.10.6). Its figures follow from these by the rule."""

    agreement = models.ForeignKey(MarginAgreement, models.PROTECT, related_name="valuations", db_index=False)
    date = models.DateField(db_index=True)
    positions = models.JSONField(help_text="Each security's symbol, units, close and rate.")
    cash = amount_field()
    currency = models.CharField(max_length=3)
    initial = _percentage()
    maintenance = _percentage()

    class Meta:
        ordering = ["date", "id"]
        constraints = [models.UniqueConstraint(fields=["agreement", "date"], name="one_margin_valuation")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.agreement_id} {self.date}"


class MarginCall(models.Model):
    """A demand to restore the maintenance margin (Qatar 4.10.6, 4.10.7)."""

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        OVERDUE = "overdue", _("Overdue")
        MET = "met", _("Met")

    agreement = models.ForeignKey(MarginAgreement, models.PROTECT, related_name="calls")
    made_on = models.DateField()
    due_on = models.DateField()
    amount = amount_field(help_text="What was first called for.")
    outstanding = amount_field(help_text="At the latest valuation or payment.")
    may_sell = amount_field(default=Decimal(), help_text="The value that the broker may sell, once it is overdue.")
    currency = models.CharField(max_length=3)
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN)
    met_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["agreement"], condition=models.Q(met_on=None), name="one_margin_call")
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


class MarginReview(models.Model):
    """Purchases that have been checked for a breach (Qatar 4.10.9), so that none is judged again at later prices.

    Rows are summed. A negative one follows a cancellation or a correction.
    """

    trade_date = models.DateField(db_index=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    security = models.ForeignKey(Security, models.PROTECT, related_name="+", db_index=False)
    is_loaded = models.BooleanField(help_text="They came by file, so no order of theirs was checked here.")
    quantity = models.BigIntegerField()
    value = amount_field()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.trade_date} {self.account_id} {self.security_id}"
