from django.db import models

from brokers.models import Member
from foundation.schema import amount_field, append_only


class Invoice(models.Model):
    """What a member owes the Center in one currency. It is in no net."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    topic = models.TextField(help_text="What it bills, such as a month's trading. Nothing is billed twice.")
    title = models.JSONField()
    currency = models.CharField(max_length=3)
    amount = amount_field()
    lines = models.JSONField()
    issued_on = models.DateField()
    days_to_pay = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["topic", "member", "currency"], name="billed_once")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.pk)


class BilledDay(models.Model):
    day = models.OneToOneField("settlement.TradeDay", models.PROTECT, primary_key=True, related_name="billed")
    billed_on = models.DateField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.day_id)
