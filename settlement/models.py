from decimal import Decimal

from django.db import models

from brokers.models import Member
from foundation.schema import amount_field, never_deleted


class TradeDay(models.Model):
    """A day whose contracts have been netted."""

    class Status(models.TextChoices):
        HISTORY = "history"

    date = models.DateField(primary_key=True)
    status = models.CharField(max_length=16, choices=Status)
    settlement_date = models.DateField()
    contracts = models.BigIntegerField(default=0)
    is_rehearsed = models.BooleanField(default=False, help_text="Loaded before the timetable had reached it.")

    class Meta:
        ordering = ["date"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.date)


class Net(models.Model):
    """What a member bought and sold on a trade day in one currency, and beside that, what is in no net of its own."""

    day = models.ForeignKey(TradeDay, models.PROTECT, related_name="nets", db_column="trade_date", db_index=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="nets", db_index=False)
    currency = models.CharField(max_length=3)
    sides = models.BigIntegerField(help_text="How many purchases and sales are in the net.")
    bought = amount_field()
    sold = amount_field()
    direct_sides = models.BigIntegerField(help_text="Settled directly between brokers (By-Law 9(C)(1)).")
    direct_bought = amount_field()
    direct_sold = amount_field()
    custody_sides = models.BigIntegerField(help_text="Taken over by a custodian (By-Law 9(C)(2)).")
    custody_bought = amount_field()
    custody_sold = amount_field()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "member", "currency"], name="one_net")]
        indexes = [models.Index(fields=["member", "day"], name="nets_of_member")]

    def __str__(self) -> str:
        return f"{self.day_id} {self.member_id} {self.currency}"

    @property
    def net(self) -> Decimal:
        """Negative means that the member pays."""
        return self.sold - self.bought
