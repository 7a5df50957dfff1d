from zoneinfo import ZoneInfo

import pgtrigger
from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from foundation.guards import POST_CASH
from foundation.schema import amount_field, append_only, never_deleted


class Market(models.Model):
    """The one market that this database serves."""

    class Purpose(models.TextChoices):
        REAL = "real", _("Real market")
        DEMO = "demo", _("Demo: every name and figure is invented")
        TRIAL = "trial", _("Trial: figures from trade files")

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    name = models.TextField()
    purpose = models.CharField(max_length=8, choices=Purpose)
    currency = models.CharField(max_length=3)
    time_zone = models.TextField()
    country = models.CharField(max_length=2)
    segments = models.JSONField()
    start = models.DateField(help_text="The first day on which the timetable runs.")
    present = models.DateTimeField(help_text="The time up to which the timetable has run.")
    last_tick = models.DateTimeField(null=True, help_text="When the scheduler last called the timetable.")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_market")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)


class RuleValue(models.Model):
    """A rule's value from a date on. Of two values from one date, the later entry holds."""

    key = models.CharField(_("rule"), max_length=64)
    since = models.DateField(_("from"))
    value = models.TextField(_("value"))
    source = models.TextField(_("source"))
    assumed = models.BooleanField(_("assumed"), default=False)

    class Meta:
        verbose_name = _("rule")
        verbose_name_plural = _("rules")
        ordering = ["key", "since", "id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.key


class Holiday(models.Model):
    date = models.DateField(_("date"), unique=True)
    name = models.CharField(_("name"), max_length=200)

    class Meta:
        verbose_name = _("holiday")
        verbose_name_plural = _("holidays")
        ordering = ["-date"]

    def __str__(self) -> str:
        return f"{self.date} {self.name}"


class AuditEntry(models.Model):
    at = models.DateTimeField(_("time"), db_default=Now())
    actor = models.TextField(_("by"))
    action = models.CharField(_("action"), max_length=64, db_index=True)
    message = models.JSONField()
    details = models.JSONField(_("details"), default=dict)

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit log")
        ordering = ["-id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.action


class Alert(models.Model):
    """Something that staff must attend to. It stays open until its cause is gone."""

    key = models.TextField()
    message = models.JSONField()
    raised_at = models.DateTimeField(db_default=Now())
    cleared_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["key"], condition=models.Q(cleared_at=None), name="one_open_alert")
        ]

    def __str__(self) -> str:
        return self.key


class Load(models.Model):
    """One attempt to load one file, and what came of it."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        RUNNING = "running", _("Running")
        LOADED = "loaded", _("Loaded")
        UNCHANGED = "unchanged", _("Nothing new")
        CHECKED = "checked", _("Checked, not stored")
        REFUSED = "refused", _("Refused")
        FAILED = "failed", _("Failed")

    class Stage(models.TextChoices):
        READING = "reading", _("Reading")
        CHECKING = "checking", _("Checking")
        STORING = "storing", _("Storing")

    UNFINISHED = (Status.WAITING, Status.RUNNING)

    kind = models.CharField(_("kind"), max_length=32)
    file_name = models.TextField(_("file"))
    sha256 = models.CharField(max_length=64, db_index=True, blank=True)
    options = models.JSONField()
    actor = models.TextField(_("by"))
    approved_by = models.TextField(blank=True, db_default="")
    awaits_approval = models.BooleanField(db_default=False, help_text="To be checked, and then proposed.")
    created_at = models.DateTimeField(_("time"), db_default=Now())
    status = models.CharField(_("status"), max_length=16, choices=Status, default=Status.WAITING)
    attempts = models.PositiveSmallIntegerField(default=0)
    stage = models.CharField(max_length=16, choices=Stage, blank=True)
    percent = models.PositiveSmallIntegerField(default=0)
    added = models.PositiveIntegerField(_("added"), default=0)
    changed = models.PositiveIntegerField(_("changed"), default=0)
    unchanged = models.PositiveIntegerField(_("already stored"), default=0)
    error_count = models.PositiveIntegerField(_("errors"), default=0)
    errors = models.JSONField(default=list)
    warnings = models.JSONField(default=list)
    sample = models.JSONField(default=dict, help_text="The first rows of an upload that was only checked.")

    class Meta:
        verbose_name = _("file")
        verbose_name_plural = _("files")
        ordering = ["-id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.file_name

    @property
    def is_finished(self) -> bool:
        return self.status not in self.UNFINISHED


class UploadPart(models.Model):
    """A piece of an uploaded file, kept here until it is loaded so that a worker on any host can read it."""

    load = models.ForeignKey(Load, models.PROTECT, related_name="parts")
    data = models.BinaryField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.load_id}/{self.pk}"


class Journal(models.Model):
    """One event in the books. Its entries are written in its own transaction, and none can be added later."""

    business_date = models.DateField(db_index=True)
    kind = models.CharField(max_length=32)
    reference = models.TextField(blank=True)
    actor = models.TextField()
    created_at = models.DateTimeField(db_default=TransactionNow())

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.pk} {self.kind}"


class Book(models.TextChoices):
    """By-Law 20(A) and 21(B) keep these apart."""

    SETTLEMENT = "settlement", _("Settlement Account")
    FUND = "fund", _("Fund")
    CENTER = "center", _("Center")


class CashJournal(models.Model):
    """One event in the cash books. A bank line's bears the bank's date, so dates need not be in order."""

    business_date = models.DateField(db_index=True)
    kind = models.CharField(max_length=32)
    description = models.JSONField()
    actor = models.TextField()
    created_at = models.DateTimeField(db_default=TransactionNow())

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.pk} {self.kind}"


class CashEntry(models.Model):
    journal = models.ForeignKey(CashJournal, models.PROTECT, related_name="entries")
    book = models.CharField(max_length=16, choices=Book)
    account = models.CharField(max_length=16)
    member_id = models.IntegerField(null=True)
    detail = models.TextField(blank=True, help_text="At the bank, the account that its statement named.")
    currency = models.CharField(max_length=3)
    amount = amount_field(help_text="Positive is a debit.")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(book__in=Book.values) & ~models.Q(amount=0), name="sound_cash_entry"
            )
        ]
        indexes = [models.Index(fields=["book", "account", "member_id"], name="cash_account")]
        triggers = [append_only(), POST_CASH]

    def __str__(self) -> str:
        return f"{self.journal_id} {self.book} {self.account} {self.amount}"


class Closure(models.Model):
    """A book takes no more entries dated up to this day."""

    book = models.CharField(max_length=16, choices=Book)
    until = models.DateField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.book} {self.until}"


class Outgoing(models.Model):
    """A file in the outbox. It commits with what it tells of, and is delivered afterwards.

    One with no content is bulky, and is written when it is asked for, from records that never change.
    """

    kind = models.CharField(max_length=32)
    name = models.TextField(unique=True)
    member_id = models.IntegerField(null=True, db_index=True, help_text="The member that may download it.")
    business_date = models.DateField()
    content = models.BinaryField(null=True)
    arguments = models.JSONField(default=dict)
    written_at = models.DateTimeField(db_default=Now())
    delivered_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["id"], condition=models.Q(delivered_at=None), name="undelivered")]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_written", fields=["kind", "name", "member_id", "content", "arguments"]),
        ]

    def __str__(self) -> str:
        return self.name


class Proposal(models.Model):
    """Something that one person has asked for, and that happens only if another approves."""

    class Status(models.TextChoices):
        OPEN = "open", _("Awaiting approval")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    action = models.CharField(max_length=32)
    arguments = models.JSONField()
    summary = models.JSONField()
    member_id = models.IntegerField(null=True, help_text="The proposer's member. Empty for staff.")
    proposed_by = models.TextField()
    proposed_at = models.DateTimeField(db_default=Now())
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN)
    decided_by = models.TextField(blank=True)
    decided_at = models.DateTimeField(null=True)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=~models.Q(status="approved") | ~models.Q(decided_by__in=[models.F("proposed_by"), ""]),
                name="approved_by_another",
            )
        ]
        triggers = [
            never_deleted(),
            pgtrigger.Protect(
                name="decided_once", operation=pgtrigger.Update, condition=~pgtrigger.Q(old__status="open")
            ),
            pgtrigger.ReadOnly(
                name="as_proposed", fields=["action", "arguments", "summary", "member_id", "proposed_by"]
            ),
        ]

    def __str__(self) -> str:
        return f"{self.pk} {self.action}"
