from django.db import models
from django.utils.translation import gettext_lazy as _


class Backup(models.Model):
    """One attempt to back the market up."""

    class Status(models.TextChoices):
        TAKEN = "taken", _("Taken")
        FAILED = "failed", _("Failed")
        REMOVED = "removed", _("Removed as old")

    began_at = models.DateTimeField()
    business_date = models.DateField()
    for_day = models.DateField(null=True, help_text="For a daily backup, the sealed day that it follows.")
    actor = models.TextField()
    path = models.TextField()
    status = models.CharField(max_length=8, choices=Status)
    size = models.BigIntegerField(null=True)
    sha256 = models.CharField(max_length=64, blank=True)
    cause = models.JSONField(null=True, help_text="Why it failed.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.path
