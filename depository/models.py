from decimal import Decimal
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from depository import guards
from foundation.language import in_own_language
from foundation.models import Journal
from foundation.money import plain, scale_of
from foundation.schema import Folded, append_only, never_deleted, price_field
from foundation.tables.text import code_key

HOUSE_ACCOUNT = "house"


class Security(models.Model):
    """One that is known only from trade files has no segment or close until a securities file gives them."""

    id = models.AutoField(primary_key=True)
    symbol = models.CharField(_("symbol"), max_length=64)
    key = models.TextField(unique=True, editable=False, db_collation="C")
    name = models.CharField(_("name"), max_length=200)
    name_ar = models.CharField(_("Arabic name"), max_length=200, blank=True)
    isin = models.CharField(_("ISIN"), max_length=12, blank=True)
    segment = models.CharField(_("segment"), max_length=32, blank=True)
    currency = models.CharField(_("currency"), max_length=3)
    close = price_field(_("closing price"), null=True, blank=True)
    has_contracts = models.BooleanField(default=False, editable=False)
    listed_on = models.DateField(null=True, editable=False, help_text="Its first day, if it was admitted here.")
    suspended_on = models.DateField(null=True, editable=False, help_text="Set while a decision suspends it.")
    delisted_on = models.DateField(null=True, editable=False)

    class Meta:
        verbose_name = _("security")
        verbose_name_plural = _("securities")
        ordering = ["key"]
        constraints = [
            models.UniqueConstraint(fields=["isin"], condition=~models.Q(isin=""), name="one_security_per_isin"),
            models.CheckConstraint(
                condition=models.Q(close__gt=0),
                name="close_above_zero",
                violation_error_message=_("The closing price must be more than zero."),
            ),
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.symbol

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.key = code_key(self.symbol)
        super().save(*args, **kwargs)

    @property
    def closing_price(self) -> Decimal | None:
        return None if self.close is None else plain(self.close, scale_of(self.currency))

    @property
    def local_name(self) -> str:
        return in_own_language(self.name, self.name_ar)


class Investor(models.Model):
    """Known to every member by one Center Number. Joint holders share one."""

    id = models.AutoField(primary_key=True)
    number = models.CharField(max_length=64)
    key = models.TextField(unique=True, db_collation="C")
    name = models.CharField(max_length=200, blank=True)
    folded_name = models.GeneratedField(expression=Folded("name"), output_field=models.TextField(), db_persist=True)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.number


class Account(models.Model):
    """Where a member keeps one investor's securities. Its investor is empty until someone names them."""

    class Kind(models.TextChoices):
        OWN = "own", _("Own")
        CLIENT = "client", _("Client")
        JOINT = "joint", _("Joint")
        MARGIN = "margin", _("Margin")
        CUSTODY = "custody", _("Custody")
        FUND = "fund", _("The Fund's")

    id = models.AutoField(primary_key=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="accounts", db_index=False)
    number = models.CharField(max_length=64)
    key = models.TextField(db_collation="C")
    kind = models.CharField(max_length=16, choices=Kind)
    investor = models.ForeignKey(Investor, models.PROTECT, null=True, related_name="accounts")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "key"], name="one_account")]
        triggers = [never_deleted(), guards.ACCOUNT_STAYS, guards.INVESTOR_STAYS]

    def __str__(self) -> str:
        return f"{self.member.code}/{self.number}"


class State(models.TextChoices):
    """Each settled unit is in one of these. Only free ones can be moved."""

    FREE = "free", _("Free")
    PLEDGED = "pledged", _("Pledged")
    LIENED = "liened", _("Under lien")
    FROZEN = "frozen", _("Frozen")


class Entry(models.Model):
    """Units into or out of one state of one account. With no account, the other side of a deposit or withdrawal."""

    # The trigger checks the journal, and the holding that it writes checks the rest, once for each statement.
    journal = models.ForeignKey(Journal, models.DO_NOTHING, related_name="entries", db_constraint=False)
    account = models.ForeignKey(Account, models.DO_NOTHING, null=True, related_name="entries", db_constraint=False)
    security = models.ForeignKey(Security, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False)
    quantity = models.BigIntegerField()
    state = models.CharField(max_length=8, choices=State)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(state__in=State.values) & ~models.Q(quantity=0), name="sound_entry"
            )
        ]
        triggers = [append_only(), guards.POST_ENTRIES]

    def __str__(self) -> str:
        return f"{self.journal_id} {self.account_id} {self.quantity}"


class Holding(models.Model):
    """The sum of an account's entries in a security. PostgreSQL keeps it, and nothing else can write to it."""

    pk = models.CompositePrimaryKey("account", "security")
    account = models.ForeignKey(Account, models.PROTECT, related_name="holdings", db_index=False)
    security = models.ForeignKey(Security, models.PROTECT, related_name="+", db_index=False)
    free = models.BigIntegerField()
    pledged = models.BigIntegerField()
    liened = models.BigIntegerField()
    frozen = models.BigIntegerField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(free__gte=0, pledged__gte=0, liened__gte=0, frozen__gte=0),
                name="holding_not_negative",
            )
        ]
        triggers = [guards.ONLY_FROM_ENTRIES]

    def __str__(self) -> str:
        return f"{self.account_id} {self.security_id}"


class Restriction(models.Model):
    """Why some units are not free, and who can release them."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="restrictions")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    state = models.CharField(max_length=8, choices=State)
    quantity = models.BigIntegerField()
    remaining = models.BigIntegerField()
    reference = models.TextField()
    placed_on = models.DateField()
    by_member = models.BooleanField(help_text="Placed by the account's member, which may then release it.")
    is_reservation = models.BooleanField(
        db_default=False, default=False, help_text="The Fund's. It is never released by hand."
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(remaining__gte=0, remaining__lte=models.F("quantity")) & ~models.Q(state="free"),
                name="sound_restriction",
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


class Batch(models.Model):
    """Deliveries that settle together: a trade day's, or those that a cut-off had to leave for the next."""

    id = models.AutoField(primary_key=True)
    settled_on = models.DateField(null=True, db_index=True)
    revisions = models.IntegerField(default=0)

    def __str__(self) -> str:
        return str(self.pk)


class Pending(models.Model):
    """A change in what an account is to receive and deliver in a batch. Its rows are summed, so the past is kept."""

    pk = models.CompositePrimaryKey("batch", "account", "security", "revision")
    batch = models.ForeignKey(Batch, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False)
    account = models.ForeignKey(Account, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False)
    security = models.ForeignKey(Security, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False)
    revision = models.IntegerField()
    incoming = models.BigIntegerField()
    outgoing = models.BigIntegerField(help_text="Suspended sales included.")
    suspended = models.BigIntegerField()
    noted_on = models.DateField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.batch_id} {self.account_id} {self.security_id}"


class Checkpoint(models.Model):
    """A weighted sum of all entries up to one, from which the next daily check carries on."""

    last_entry = models.BigIntegerField()
    total = models.DecimalField(max_digits=60, decimal_places=0)

    def __str__(self) -> str:
        return str(self.last_entry)
