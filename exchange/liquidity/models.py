from datetime import date
from typing import Any

from django.db import models

from depository.models import Account, Security
from foundation.schema import append_only, never_deleted


def _figure(**options: Any) -> "models.DecimalField[Any, Any]":
    return models.DecimalField(max_digits=20, decimal_places=2, **options)


class Provision(models.Model):
    """A Liquidity Provision Agreement (Qatar 4.1.9), for one of a broker's own accounts and one security."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    least_quantity = models.BigIntegerField()
    most_spread = _figure(help_text="As a percentage of the middle price.")
    least_presence = _figure(help_text="As a percentage of the time of continuous trading.")
    reference = models.TextField()
    issuer_agreement = models.TextField(blank=True, help_text="The reference of any under Qatar 4.1.10.")
    since = models.DateField()
    until = models.DateField(null=True, help_text="Its last day.")

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


def provisions_on(day: date) -> models.QuerySet[Provision]:
    return Provision.objects.filter(since__lte=day).exclude(until__lt=day)


class ProvisionDay(models.Model):
    """How a provider quoted on a day. Averages are over the time in which it quoted its size on both sides."""

    provision = models.ForeignKey(Provision, models.PROTECT, related_name="days")
    date = models.DateField()
    trading_seconds = models.IntegerField()
    quoted_seconds = models.IntegerField()
    kept_seconds = models.IntegerField(help_text="Quoted in its size and within its spread.")
    presence = _figure(null=True)
    spread = _figure(null=True)
    bid_size = models.BigIntegerField(null=True)
    offer_size = models.BigIntegerField(null=True)
    is_met = models.BooleanField()

    class Meta:
        ordering = ["date", "id"]
        constraints = [models.UniqueConstraint(fields=["provision", "date"], name="one_provision_day")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.provision_id} {self.date}"
