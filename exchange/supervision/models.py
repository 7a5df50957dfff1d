import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from foundation.schema import never_deleted


class Directive(models.Model):
    """Commands of the Exchange's. The engine carries them out before it takes another order."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        DONE = "done", _("Done")
        REFUSED = "refused", _("Refused")

    issued_at = models.DateTimeField()
    actor = models.TextField()
    summary = models.JSONField()
    commands = models.TextField(help_text="JSON, as in the journal.")
    status = models.CharField(max_length=16, choices=Status, default=Status.WAITING)
    outcome = models.JSONField(null=True)

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["id"], condition=models.Q(status="waiting"), name="waiting_directives")]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_issued", exclude=["status", "outcome"])]

    def __str__(self) -> str:
        return str(self.pk)
