"""Nothing here can be deleted, so it outlasts the ten years of Qatar 7.2.6."""

import pgtrigger
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from brokers.models import Member, User
from depository.models import Investor, Security
from exchange.access.models import Bar
from foundation.schema import append_only, never_deleted


class Case(models.Model):
    """Its entries are the record. The stage is the latest entry's, and is kept here for lists."""

    id = models.AutoField(primary_key=True)
    kind = models.CharField(max_length=32)
    reference = models.CharField(max_length=32, unique=True)
    opened_on = models.DateField()
    is_sealed = models.BooleanField(help_text="Only those with a seat on it can see it.")
    party = models.TextField()
    email = models.TextField(blank=True)
    subject = models.TextField(blank=True)
    about = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, null=True, related_name="+")
    stage = models.CharField(max_length=32)
    is_open = models.BooleanField(default=True)
    held = models.JSONField(null=True, help_text="Why a step that has fallen due could not be taken.")

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["id"], condition=models.Q(is_open=True), name="open_cases")]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_opened", exclude=["member", "security", "stage", "is_open", "held"]),
        ]

    def __str__(self) -> str:
        return self.reference


class Entry(models.Model):
    """A step that was taken. `facts` are what was stated, as text, and `notes` what followed from it."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="entries")
    step = models.CharField(max_length=32)
    on = models.DateField()
    recorded_at = models.DateTimeField(db_default=Now())
    actor = models.TextField()
    by_party = models.BooleanField()
    facts = models.JSONField()
    notes = models.JSONField()
    stage = models.CharField(max_length=32)

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.case_id} {self.step}"


class Seat(models.Model):
    """Someone's place on a sealed case."""

    class Part(models.TextChoices):
        OPENER = "opener", _("Proposed the investigation")
        CHIEF = "chief", _("Chief executive")
        CHAIR = "chair", _("Chair of the committee")
        COMMITTEE = "committee", _("On the committee")
        REPORTER = "reporter", _("Reporter")
        OBSERVER = "observer", _("Observer")
        PARTY = "party", _("The member's representative")

    case = models.ForeignKey(Case, models.PROTECT, related_name="seats")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    part = models.CharField(max_length=16, choices=Part)
    since = models.DateField()
    until = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_given", exclude=["until"])]

    def __str__(self) -> str:
        return f"{self.case_id} {self.user_id}"


class Document(models.Model):
    """A paper, or a copy of an order's or a contract's record. `item` names the line of the checklist that it meets."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="documents")
    title = models.JSONField()
    item = models.CharField(max_length=32, blank=True)
    ending = models.CharField(max_length=4)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64)
    is_shared = models.BooleanField(help_text="Whether the party sees it.")
    added_on = models.DateField()
    added_by = models.TextField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"document-{self.pk}.{self.ending}"


class Measure(models.Model):
    """Which case a suspension of trading rights comes from."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="measures")
    bar = models.OneToOneField(Bar, models.PROTECT, related_name="measure")
    is_immediate = models.BooleanField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.bar_id)


class Announcement(models.Model):
    """What the Exchange publishes. Every user can read it."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    on = models.DateField()
    subject = models.JSONField()
    paragraphs = models.JSONField()
    documents = models.JSONField(default=list, help_text="The ids of those that are published with it.")

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.pk)


class Issue(models.Model):
    """Whose a security is."""

    security = models.OneToOneField(Security, models.PROTECT, primary_key=True, related_name="+")
    issuer = models.ForeignKey(Member, models.PROTECT, related_name="issues")

    class Meta:
        ordering = ["security"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.security_id)


class Exemption(models.Model):
    """A member or an issuer that does not pay a fee, or an investor that is a State entity (Qatar 10.1.2)."""

    class Fee(models.TextChoices):
        SUBSCRIPTION = "subscription", _("Annual subscription")
        LISTING = "listing", _("Fee for admission to trading")
        OFF_MARKET = "off_market", _("Commission on a transfer outside the market")

    fee = models.CharField(max_length=16, choices=Fee)
    payer = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    investor = models.ForeignKey(Investor, models.PROTECT, null=True, related_name="+")
    reference = models.TextField()
    since = models.DateField()
    until = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_granted", exclude=["until"])]

    def __str__(self) -> str:
        return str(self.pk)
