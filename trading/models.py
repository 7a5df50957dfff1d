import pgtrigger
from django.contrib.postgres.functions import TransactionNow
from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from depository.models import HOUSE_ACCOUNT, Account, Security
from foundation.models import Load
from foundation.schema import amount_field, append_only, never_deleted, price_field, unchecked_reference

# A custodian's answer may change freely until the final net. The rest needs an amendment on record.
_ONLY_BY_AMENDMENT = """
    IF NOT EXISTS (SELECT FROM settlement_tradeday WHERE date = OLD.trade_date AND status IN ('open', 'closed'))
        OR (NEW.trade_date, NEW.security_id, NEW.number) <> (OLD.trade_date, OLD.security_id, OLD.number)
    THEN
        RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';
    END IF;
    answered := OLD;
    answered.buyer_decision := NEW.buyer_decision;
    answered.seller_decision := NEW.seller_decision;
    answered.from_account_id := NEW.from_account_id;
    answered.to_account_id := NEW.to_account_id;
    IF answered IS DISTINCT FROM NEW AND NOT EXISTS (
        SELECT FROM trading_amendment
        WHERE (trade_date, security_id, number) = (OLD.trade_date, OLD.security_id, OLD.number) AND created_at = now()
    ) THEN
        RAISE EXCEPTION 'A contract changes only by an amendment' USING ERRCODE = 'restrict_violation';
    END IF;
    RETURN NEW;
"""


class Decision(models.TextChoices):
    """A custodian's answer. A side of history that names a custodian has none, and counts as accepted."""

    PENDING = "pending", _("Awaiting the custodian")
    ACCEPTED = "accepted", _("Accepted")
    REJECTED = "rejected", _("Rejected")


class Contract(models.Model):
    """A trade. It is identified by trade date, security and number, since some exchanges number per security."""

    pk = models.CompositePrimaryKey("trade_date", "security", "number")
    trade_date = models.DateField()
    security = unchecked_reference(Security)
    buyer = unchecked_reference(Member)
    seller = unchecked_reference(Member)
    buyer_custodian = unchecked_reference(Member, null=True)
    seller_custodian = unchecked_reference(Member, null=True)
    load = unchecked_reference(Load, null=True)
    line = models.IntegerField(null=True)
    quantity = models.BigIntegerField()
    time = models.TimeField(null=True)
    is_direct = models.BooleanField(db_default=False, help_text="Settled directly between the brokers (By-Law 5).")
    # A spreadsheet drops leading zeros, and that must not make a second contract. So they are counted apart.
    leading_zeros = models.SmallIntegerField(db_default=0)
    number = models.TextField(db_collation="C")
    price = price_field()
    value = amount_field()
    buyer_account = models.TextField(db_default=HOUSE_ACCOUNT)
    seller_account = models.TextField(db_default=HOUSE_ACCOUNT)
    # Where the units are to go from and to, as things stand. History has neither.
    from_account = unchecked_reference(Account, null=True)
    to_account = unchecked_reference(Account, null=True)
    is_cancelled = models.BooleanField(db_default=False)
    buyer_decision = models.CharField(max_length=8, choices=Decision, null=True)
    seller_decision = models.CharField(max_length=8, choices=Decision, null=True)
    how = models.CharField(max_length=16, null=True, help_text="How the engine matched it. Empty if it was loaded.")
    reverses = models.DateField(null=True, help_text="The trade date of a contract cancelled after its final net.")

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(quantity__gt=0, price__gt=0), name="contract_above_zero"),
        ]
        indexes = [
            models.Index(
                fields=["trade_date"],
                condition=models.Q(buyer_decision__isnull=False) | models.Q(seller_decision__isnull=False),
                name="custody_sides",
            )
        ]
        triggers = [
            never_deleted(),
            pgtrigger.Trigger(
                name="only_by_amendment",
                when=pgtrigger.Before,
                operation=pgtrigger.Update,
                declare=[("answered", "trading_contract")],
                func=_ONLY_BY_AMENDMENT,
            ),
        ]

    def __str__(self) -> str:
        return f"{self.trade_date} {self.number}"

    @property
    def written_number(self) -> str:
        return "0" * self.leading_zeros + self.number


class Amendment(models.Model):
    """The trail of a contract: what it was before each correction or cancellation, and who changed it and why."""

    class Kind(models.TextChoices):
        CORRECTED = "corrected", _("Corrected")
        CANCELLED = "cancelled", _("Cancelled")
        REVERSED = "reversed", _("Cancelled after its final net")

    trade_date = models.DateField()
    security = models.ForeignKey(Security, models.PROTECT, related_name="+", db_index=False)
    number = models.TextField(db_collation="C")
    kind = models.CharField(max_length=16, choices=Kind)
    before = models.JSONField(help_text="The contract's row.")
    changes = models.JSONField(help_text="Each changed column's old and new value, as a file would have them.")
    reason = models.TextField()
    made_on = models.DateField()
    actor = models.TextField()
    created_at = models.DateTimeField(db_default=TransactionNow())

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["trade_date", "security", "number"], name="amendments_of_contract")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.trade_date} {self.number} {self.kind}"


class RulebookChange(models.Model):
    """The Exchange's own entries, such as its hours, which replace the trading rulebook's from a date on."""

    since = models.DateField()
    text = models.TextField(blank=True, help_text="TOML. It replaces every earlier change.")
    source = models.TextField()

    class Meta:
        ordering = ["since", "id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.since)


class ReferencePrice(models.Model):
    """A security's latest on a day of the live market. It is the close unless a later contract stands (Amman 15(b))."""

    pk = models.CompositePrimaryKey("trade_date", "security")
    trade_date = models.DateField()
    security = unchecked_reference(Security)
    price = price_field()
    after = models.BigIntegerField(default=0, help_text="The number of the engine's last contract before it, or 0.")
    is_by_staff = models.BooleanField(default=False)

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.trade_date} {self.security_id}"
