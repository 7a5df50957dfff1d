from django.db import models
from django.utils.translation import gettext_lazy as _

from depository.models import Security
from foundation.schema import price_field


class CorporateAction(models.Model):
    class Status(models.TextChoices):
        ANNOUNCED = "announced", _("Announced")
        IN_EFFECT = "in_effect", _("In effect")
        COMPLETE = "complete", _("Complete")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=16)
    ex_date = models.DateField()
    status = models.CharField(max_length=16, choices=Status, default=Status.ANNOUNCED)
    reference_price = price_field(null=True)
    issue_price = price_field(null=True)
    right = models.ForeignKey(Security, models.PROTECT, related_name="+", null=True)
    rights_until = models.DateField(null=True)

    def __str__(self) -> str:
        return str(self.pk)
