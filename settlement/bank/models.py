import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from foundation.models import Book, Load
from foundation.money import Money
from foundation.schema import amount_field, append_only, never_deleted


class BankAccount(models.Model):
    """An account of one of the three books. Payments leave from the one that was set last."""

    book = models.CharField(max_length=16, choices=Book)
    currency = models.CharField(max_length=3)
    iban = models.CharField(max_length=34)
    bic = models.CharField(max_length=11, blank=True)
    alias = models.CharField(max_length=35, blank=True, help_text="Its name in statements that give no IBAN.")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.iban


class Statement(models.Model):
    """The balances that a bank reported for the Settlement Account or another."""

    load = models.ForeignKey(Load, models.PROTECT, related_name="+")
    book = models.CharField(max_length=16, choices=Book)
    account = models.TextField()
    currency = models.CharField(max_length=3)
    first_day = models.DateField()
    last_day = models.DateField()
    opening = amount_field()
    closing = amount_field()
    last_journal = models.BigIntegerField(help_text="The latest cash journal once its lines were booked.")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.account} {self.last_day}"


class BankLine(models.Model):
    """One credit or debit at the bank, however many files have told of it."""

    class Purpose(models.TextChoices):
        SETTLEMENT = "settlement", _("Settlement")
        CONTRIBUTION = "contribution", _("Cash contribution")
        FEES = "fees", _("Fees")
        DEFAULT = "default", _("Repayment of a default")
        GUARANTEE_CALL = "guarantee_call", _("Payment under a guarantee")

    class Outcome(models.TextChoices):
        MATCHED = "matched", _("Matched")
        UNMATCHED = "unmatched", _("Unmatched")
        REVERSED = "reversed", _("Reversed before use")
        PAYOUT = "payout", _("Payout")
        TRANSFER = "transfer", _("Transfer between our accounts")
        SUNDRY = "sundry", _("Bank charges and sundries")
        FUND_ITEM = "fund_item", _("The Fund's revenue or expense")
        CORPORATE_ACTION = "corporate_action", _("Corporate action")
        VOID = "void", _("Void")

    load = models.ForeignKey(Load, models.PROTECT, related_name="+")
    line = models.IntegerField()
    marks = models.JSONField(help_text="For each format that has told of it, what identifies it there.")
    book = models.CharField(max_length=16, choices=Book)
    account = models.TextField(blank=True)
    currency = models.CharField(max_length=3)
    amount = amount_field(help_text="Positive is money in.")
    value_date = models.DateField(db_index=True)
    booked_on = models.DateField()
    reference = models.TextField(blank=True, db_index=True)
    references = models.JSONField(help_text="Every reference that the bank has given it, in any format.")
    text = models.TextField(blank=True)
    counterparty_iban = models.TextField(blank=True)
    is_reversal = models.BooleanField()
    outcome = models.CharField(max_length=16, choices=Outcome)
    explanation = models.JSONField()
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    purpose = models.CharField(max_length=16, choices=Purpose, blank=True)
    for_day = models.DateField(null=True, help_text="The trade date in its payment reference.")
    is_doubtful = models.BooleanField(default=False, help_text="It may be a stored line, told in another format.")
    is_undone = models.BooleanField(default=False, help_text="A later line has reversed it.")
    settlement = models.ForeignKey("settlement.Settlement", models.PROTECT, null=True, related_name="lines")
    instruction = models.ForeignKey("Instruction", models.PROTECT, null=True, related_name="lines")
    transfer = models.ForeignKey("Transfer", models.PROTECT, null=True, related_name="lines")
    recovered = amount_field(db_default=0, default=0, help_text="The part that has gone to a default.")

    class Meta:
        ordering = ["id"]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_reported", fields=["currency", "amount", "value_date", "reference", "text"]),
        ]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)


class Payout(models.Model):
    """Money owed to a member, from the moment it is decided until the bank confirms it."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting for an IBAN")
        SENT = "sent", _("Sent to the bank")
        PAID = "paid", _("Paid")
        REJECTED = "rejected", _("Rejected")

    book = models.CharField(max_length=16, choices=Book)
    date = models.DateField(db_index=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    amount = amount_field()
    remittance = models.TextField(help_text="What the member reads on its own bank statement.")
    status = models.CharField(max_length=16, choices=Status, db_index=True)
    reason = models.TextField(blank=True, help_text="The bank's, if it rejected the latest instruction.")

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(amount__gt=0), name="payout_above_zero")]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(name="as_decided", fields=["book", "date", "member", "currency", "amount"]),
        ]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)


class Instruction(models.Model):
    """One attempt to pay a payout. There can be another only after the bank has rejected this one."""

    payout = models.ForeignKey(Payout, models.PROTECT, related_name="instructions")
    message_id = models.TextField(db_index=True)
    uetr = models.UUIDField(unique=True)
    iban = models.CharField(max_length=34)
    value_date = models.DateField()
    status = models.CharField(max_length=16, choices=Payout.Status)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["payout"], condition=~models.Q(status="rejected"), name="paid_once")
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


class Transfer(models.Model):
    """Money between the Fund's account and the Settlement Account (By-Law 14(A)(1)). It is booked when ordered."""

    to_book = models.CharField(max_length=16, choices=Book)
    date = models.DateField()
    currency = models.CharField(max_length=3)
    amount = amount_field(help_text="In the Settlement Account.")
    at_home = amount_field(help_text="In the Fund's account, which is in the market's currency.")
    uetr = models.UUIDField(unique=True)
    status = models.CharField(max_length=16, choices=Payout.Status)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_ordered", exclude=["status", "reason"])]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def money(self) -> Money:
        return Money(self.amount, self.currency)

    @property
    def from_book(self) -> str:
        return Book.FUND if self.to_book == Book.SETTLEMENT else Book.SETTLEMENT
