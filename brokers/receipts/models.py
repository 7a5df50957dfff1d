import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from foundation.schema import never_deleted

_FACTS = {
    "opened_at": ("opened_by", "opened_through"),
    "acknowledged_at": ("acknowledged_by",),
    "delivered_at": (),
    "mailed_at": (),
}


def _written_once(moment: str, particulars: tuple[str, ...]) -> pgtrigger.Trigger:
    old, new = (", ".join(f"{row}.{column}" for column in (moment, *particulars)) for row in ("OLD", "NEW"))
    return pgtrigger.Protect(
        name=f"{moment}_once",
        operation=pgtrigger.Update,
        condition=pgtrigger.Condition(f"OLD.{moment} IS NOT NULL AND ({old}) IS DISTINCT FROM ({new})"),
    )


class Receipt(models.Model):
    """Each notice to a member has one from the moment it is posted. Each of its facts is written once."""

    class Way(models.TextChoices):
        PORTAL = "portal", _("In the portal")
        API = "api", _("By the API")
        LETTER = "letter", _("As a PDF")
        REPORT = "report", _("In a download")

    notice = models.OneToOneField("brokers.Notice", models.PROTECT, primary_key=True, related_name="receipt")
    member_id = models.IntegerField()
    opened_at = models.DateTimeField(null=True)
    opened_by = models.TextField(null=True)
    opened_through = models.CharField(max_length=8, choices=Way, null=True)
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.TextField(null=True)
    delivered_at = models.DateTimeField(null=True, help_text="When a webhook's address first took it.")
    mailed_at = models.DateTimeField(null=True, help_text="When the mail server took it.")

    class Meta:
        indexes = [models.Index(fields=["member_id"], condition=models.Q(opened_at=None), name="unread_notices")]
        triggers = [never_deleted(), *(_written_once(*fact) for fact in _FACTS.items())]

    def __str__(self) -> str:
        return str(self.pk)
