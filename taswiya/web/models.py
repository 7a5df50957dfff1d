"""What the pages store for themselves."""

from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _


class SentForm(models.Model):
    """A form that has been posted. `location` is where its answer led, once there is one."""

    token = models.CharField(max_length=32)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+", db_index=False)
    sent_at = models.DateTimeField(db_default=Now(), db_index=True)
    location = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "token"], name="form_sent_once")]

    def __str__(self) -> str:
        return self.token


class Job(models.Model):
    """Long work that a page has left to a worker. Each of its `notes` is a level and a message."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        REFUSED = "refused", _("Refused")
        FAILED = "failed", _("Failed")

    UNFINISHED = (Status.WAITING, Status.RUNNING)

    kind = models.CharField(max_length=32)
    arguments = models.JSONField(default=dict)
    actor = models.TextField()
    created_at = models.DateTimeField(db_default=Now())
    status = models.CharField(max_length=16, choices=Status, default=Status.WAITING, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    percent = models.PositiveSmallIntegerField(null=True)
    notes = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"

    @property
    def is_finished(self) -> bool:
        return self.status not in self.UNFINISHED
