from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from foundation.money import Money
from foundation.schema import amount_field, append_only


class Requirement(models.Model):
    """One calculation of what a broker must lodge. Of two as of one date, the later is in force."""

    class Kind(models.TextChoices):
        GUARANTEE = "guarantee", _("Bank guarantee")
        CASH = "cash", _("Cash contribution")

    class Basis(models.TextChoices):
        FORMULA = "formula", _("Formula")
        MINIMUM = "minimum", _("Minimum")
        ADMISSION = "admission", _("Admission")

    member = models.ForeignKey(Member, models.PROTECT, related_name="requirements", db_index=False)
    kind = models.CharField(max_length=16, choices=Kind)
    as_of = models.DateField(db_index=True)
    amount = amount_field()
    currency = models.CharField(max_length=3)
    basis = models.CharField(max_length=16, choices=Basis)
    working = models.JSONField(help_text="Every step, and the rules used.")
    days = models.JSONField(help_text="The net of each trading day in the window, as it stood.")
    peers = models.JSONField(help_text="The amounts in an admission mean. Other members' figures: for staff only.")
    calculated_at = models.DateTimeField(db_default=Now())
    calculated_by = models.TextField()

    class Meta:
        indexes = [models.Index(fields=["member", "kind", "-as_of", "-id"], name="requirement_in_force")]
        constraints = [models.CheckConstraint(condition=models.Q(amount__gte=0), name="requirement_not_negative")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.member_id} {self.kind} {self.as_of}"

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)
