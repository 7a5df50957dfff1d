from django.db import models

from foundation.schema import append_only


class Seal(models.Model):
    """A digest of the rows that were written since the seal before it, and of that seal."""

    number = models.PositiveIntegerField(primary_key=True)
    business_date = models.DateField()
    sealed_at = models.DateTimeField()
    layout = models.PositiveSmallIntegerField(help_text="Which columns were hashed.")
    parts = models.JSONField(help_text="For each table: its last sealed id, and the count and SHA-256 of its new rows.")
    digest = models.CharField(max_length=64)
    signature = models.CharField(max_length=64, help_text="Of the digest, by a key that is not in the database.")

    class Meta:
        ordering = ["number"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.number} {self.business_date}"
