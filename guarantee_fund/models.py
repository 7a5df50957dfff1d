import pgtrigger
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from foundation.money import Money
from foundation.schema import amount_field, append_only, never_deleted
from guarantee_fund.buy_ins import models as buy_ins  # noqa: F401 Django finds their models here.
from guarantee_fund.defaults import models as defaults  # noqa: F401
from guarantee_fund.risk import models as risk  # noqa: F401
from settlement.bank.models import BankLine, Payout
from settlement.billing.models import Invoice


class Requirement(models.Model):
    """One calculation of what a broker must lodge. Of two as of one date, the later is in force."""

    class Kind(models.TextChoices):
        GUARANTEE = "guarantee", _("Bank guarantee")
        CASH = "cash", _("Cash contribution")

    class Basis(models.TextChoices):
        FORMULA = "formula", _("Formula")
        MINIMUM = "minimum", _("Minimum")
        ADMISSION = "admission", _("Admission")
        BOARD = "board", _("Board")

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


class Admission(models.Model):
    """A member that joined here, and what it was then required to lodge (By-Law 12(A))."""

    member = models.OneToOneField(Member, models.PROTECT, related_name="admission")
    reference = models.TextField()
    guarantee = models.ForeignKey(Requirement, models.PROTECT, related_name="+")
    cash = models.ForeignKey(Requirement, models.PROTECT, null=True, related_name="+")
    fee = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.member_id)


class BoardDecision(models.Model):
    """A change of a rule for all or for one member, or an order to recalculate one."""

    class Article(models.TextChoices):
        CUSTODIAN = "8(C)"
        METHOD = "13(A)"
        RECALCULATION = "13(B)"
        AFTER_FAILURE = "13(C)"

    article = models.CharField(max_length=8, choices=Article)
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    key = models.CharField(max_length=64, blank=True)
    value = models.TextField(blank=True)
    since = models.DateField()
    reference = models.TextField()
    approval = models.TextField(blank=True, help_text="The Commission's.")
    actor = models.TextField()
    is_pending = models.BooleanField(default=False, help_text="A fixed amount whose date has not come.")

    class Meta:
        ordering = ["since", "id"]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_decided", exclude=["is_pending"])]

    def __str__(self) -> str:
        return self.reference


class Guarantee(models.Model):
    """A bank guarantee, or a substitute (By-Law 8), on one set of terms. New terms are a new row."""

    class Ending(models.TextChoices):
        RENEWED = "renewed", _("Renewed")
        REPLACED = "replaced", _("Replaced")
        REDUCED = "reduced", _("Reduced")
        RELEASED = "returned", _("Given back")

    member = models.ForeignKey(Member, models.PROTECT, related_name="guarantees")
    bank = models.TextField(blank=True, help_text="Or whoever stands behind a substitute.")
    reference = models.TextField(blank=True)
    amount = amount_field()
    currency = models.CharField(max_length=3)
    starts_on = models.DateField()
    expires_on = models.DateField(null=True, help_text="The last day on which it counts.")
    substitute = models.TextField(blank=True, help_text="What it is, if not a bank guarantee.")
    decision = models.TextField(blank=True, help_text="The Board's approval of a substitute.")
    follows = models.OneToOneField("self", models.PROTECT, null=True, related_name="+")
    ended_on = models.DateField(null=True, help_text="The first day on which it no longer counts.")
    ending = models.CharField(max_length=16, choices=Ending, blank=True)
    has_lapsed = models.BooleanField(default=False, help_text="Its expiry has been acted on.")

    class Meta:
        ordering = ["id"]
        constraints = [models.CheckConstraint(condition=models.Q(amount__gt=0), name="guarantee_above_zero")]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_lodged", exclude=["ended_on", "ending", "has_lapsed"])]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)


class Scan(models.Model):
    """The scanned letter of a guarantee."""

    guarantee = models.ForeignKey(Guarantee, models.PROTECT, related_name="scans")
    ending = models.CharField(max_length=4)
    content = models.BinaryField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"guarantee-{self.guarantee_id}-{self.pk}.{self.ending}"


class OpeningCash(models.Model):
    """A cash contribution that was lodged before this system."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    date = models.DateField()
    reference = models.TextField(blank=True)
    amount = amount_field()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "date", "reference"], name="one_opening_cash")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.member_id} {self.date}"


class Claim(models.Model):
    """A demand to bring cash or guarantees up to a requirement (By-Law 10(B), 11(B))."""

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        MET = "met", _("Met")
        SUPERSEDED = "superseded", _("Superseded")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    member = models.ForeignKey(Member, models.PROTECT, related_name="claims")
    kind = models.CharField(max_length=16, choices=Requirement.Kind)
    requirement = models.ForeignKey(Requirement, models.PROTECT, null=True, related_name="+")
    required = amount_field()
    amount = amount_field(help_text="What was missing when it was issued.")
    currency = models.CharField(max_length=3)
    issued_on = models.DateField()
    posted_on = models.DateField(help_text="When this requirement was first claimed. The deadline counts from it.")
    days = models.PositiveSmallIntegerField(null=True, help_text="Business days to meet it. None on admission.")
    due_on = models.DateField(null=True)
    missed_on = models.DateField(null=True)
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN)
    closed_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["member", "kind"], condition=models.Q(status="open"), name="one_open_claim")
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


class Refund(models.Model):
    """Cash above the requirement that a member has asked to have back (By-Law 10(C))."""

    class Status(models.TextChoices):
        REQUESTED = "requested", _("Requested")
        GRANTED = "granted", _("Granted")
        REFUSED = "refused", _("Refused")

    member = models.ForeignKey(Member, models.PROTECT, related_name="refunds")
    amount = amount_field()
    currency = models.CharField(max_length=3)
    requested_on = models.DateField()
    days = models.PositiveSmallIntegerField()
    status = models.CharField(max_length=16, choices=Status, default=Status.REQUESTED)
    cause = models.JSONField(null=True, help_text="Why it was refused.")
    payout = models.OneToOneField(Payout, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)


class FundItem(models.Model):
    """Revenue or an expense of the Fund (By-Law 22(B), 24)."""

    class Kind(models.TextChoices):
        REVENUE = "revenue", _("Revenue")
        EXPENSES = "expenses", _("Expenses")
        INSURANCE = "insurance", _("Insurance")

    kind = models.CharField(max_length=16, choices=Kind)
    date = models.DateField()
    amount = amount_field(help_text="Positive is money in.")
    currency = models.CharField(max_length=3)
    description = models.TextField()
    line = models.OneToOneField(BankLine, models.PROTECT, null=True, related_name="+")
    actor = models.TextField()

    class Meta:
        ordering = ["date", "id"]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_recorded", exclude=["line"])]

    def __str__(self) -> str:
        return str(self.pk)


class FiscalYear(models.Model):
    """A year of the Fund's that is closed, and what has become of its report (By-Law 22(B), 23)."""

    year = models.PositiveSmallIntegerField(primary_key=True)
    closed_on = models.DateField()
    result = amount_field(help_text="Revenue less expenses.")
    distributed = amount_field()
    balances = models.JSONField(help_text="Each account's closing balance, which the ledger must go on giving.")
    report_due_on = models.DateField()
    auditor = models.TextField(blank=True)
    audit_reference = models.TextField(blank=True)
    audited_on = models.DateField(null=True)
    endorsement = models.TextField(blank=True)
    endorsed_on = models.DateField(null=True)

    class Meta:
        ordering = ["year"]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_closed", fields=["result", "distributed", "balances"])]

    def __str__(self) -> str:
        return str(self.year)


class Exit(models.Model):
    """The end of a membership (By-Law 25)."""

    member = models.OneToOneField(Member, models.PROTECT, related_name="exit")
    reference = models.TextField()
    returns_from = models.DateField()
    returned_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.member_id)


class Liquidation(models.Model):
    """The end of the Fund (By-Law 27)."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    date = models.DateField()
    reference = models.TextField()
    shares = models.JSONField(help_text="Each member's id, contribution and share.")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_liquidation")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.date)
