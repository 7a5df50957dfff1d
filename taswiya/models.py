from django.conf import settings
from django.db import models
from django.db.models.functions import Now

from foundation.schema import append_only
from taswiya.backups.models import Backup  # noqa: F401
from taswiya.seals.models import Seal  # noqa: F401
from taswiya.web.models import Job, SentForm  # noqa: F401


class StepRun(models.Model):
    """A timetable step that has run. It commits with the step's effects, so each runs once for its business date."""

    step = models.CharField(max_length=64)
    business_date = models.DateField()
    due_at = models.DateTimeField()
    ran_at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ["-due_at", "-id"]
        constraints = [models.UniqueConstraint(fields=["step", "business_date"], name="step_runs_once")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.step} {self.business_date}"


class HeldStep(models.Model):
    """A step that fell due and had to refuse. It is tried again on every run of the timetable."""

    step = models.CharField(max_length=64)
    business_date = models.DateField()
    due_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["step", "business_date"], name="step_held_once")]

    def __str__(self) -> str:
        return f"{self.step} {self.business_date}"


class KeptAnswer(models.Model):
    """The answer to a write that bore an `Idempotency-Key`. It commits with that write."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False)
    key = models.CharField(max_length=64, help_text="A hash of the key.")
    request = models.CharField(max_length=64, help_text="A keyed hash of the method, the address and the body.")
    status = models.PositiveSmallIntegerField(default=0)
    headers = models.JSONField(default=dict)
    body = models.TextField(help_text="Encrypted, since it may hold a secret.")
    created_at = models.DateTimeField(db_default=Now(), db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_answer_a_key")]

    def __str__(self) -> str:
        return f"{self.user_id} {self.key}"
