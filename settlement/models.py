from decimal import Decimal

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from depository.models import Account, Batch, Security
from foundation.models import Book, CashJournal, Journal, Load
from foundation.money import Money
from foundation.schema import amount_field, append_only, never_deleted
from settlement.corporate_actions import models as corporate_actions  # noqa: F401 Django finds their models here.


class Settlement(models.Model):
    """One cut-off's delivery against payment. It is final."""

    due_on = models.DateField()
    settled_on = models.DateField(db_index=True, help_text="Later than it was due if the day was held.")
    journal = models.OneToOneField(Journal, models.PROTECT, related_name="+")
    cash_journal = models.OneToOneField(CashJournal, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.settled_on)


class TradeDay(models.Model):
    """A day that has contracts, or that staff said had none. It has nets once it is no longer open."""

    class Status(models.TextChoices):
        HISTORY = "history", _("History")
        OPEN = "open", _("Taking contracts")
        CLOSED = "closed", _("Provisional nets")
        FINAL = "final", _("Final nets")
        SETTLED = "settled", _("Settled")

    CHANGEABLE = (Status.OPEN, Status.CLOSED)
    NETTED = (Status.CLOSED, Status.FINAL)
    UNSETTLED = (Status.OPEN, *NETTED)

    date = models.DateField(primary_key=True)
    status = models.CharField(max_length=16, choices=Status)
    settlement_date = models.DateField()
    contracts = models.BigIntegerField(default=0)
    is_rehearsed = models.BooleanField(default=False, help_text="Loaded before the timetable had reached it.")
    is_empty = models.BooleanField(db_default=False, help_text="Staff said that nothing was traded.")
    final_on = models.DateField(null=True, help_text="The day of the custodians' deadline and the final nets.")
    batch = models.OneToOneField(Batch, models.PROTECT, null=True, related_name="day")
    settlement = models.ForeignKey(Settlement, models.PROTECT, null=True, related_name="days")

    class Meta:
        ordering = ["date"]
        triggers = [
            never_deleted(),
            pgtrigger.Protect(
                name="settled_for_good", operation=pgtrigger.Update, condition=pgtrigger.Q(old__status="settled")
            ),
        ]

    def __str__(self) -> str:
        return str(self.date)


class Net(models.Model):
    """What a member bought and sold on a trade day in one currency, and beside that, what is in no net of its own."""

    day = models.ForeignKey(TradeDay, models.PROTECT, related_name="nets", db_column="trade_date", db_index=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="nets", db_index=False)
    currency = models.CharField(max_length=3)
    sides = models.BigIntegerField(help_text="How many purchases and sales are in the net.")
    bought = amount_field()
    sold = amount_field()
    direct_sides = models.BigIntegerField(help_text="Settled directly between brokers (By-Law 9(C)(1)).")
    direct_bought = amount_field()
    direct_sold = amount_field()
    custody_sides = models.BigIntegerField(help_text="Taken over by a custodian (By-Law 9(C)(2)).")
    custody_bought = amount_field()
    custody_sold = amount_field()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "member", "currency"], name="one_net")]
        indexes = [models.Index(fields=["member", "day"], name="nets_of_member")]
        triggers = [
            pgtrigger.Trigger(
                name="final_for_good",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete,
                func="""
                    IF EXISTS (
                        SELECT FROM settlement_tradeday
                        WHERE date IN (OLD.trade_date, NEW.trade_date) AND status IN ('final', 'settled')
                    ) THEN
                        RAISE EXCEPTION 'A final net never changes' USING ERRCODE = 'restrict_violation';
                    END IF;
                    RETURN coalesce(NEW, OLD);
                """,
            )
        ]

    def __str__(self) -> str:
        return f"{self.day_id} {self.member_id} {self.currency}"

    @property
    def net(self) -> Decimal:
        """Negative means that the member pays."""
        return self.sold - self.bought


class HeldSale(models.Model):
    """A sale that could not be delivered when it was checked, and what became of it."""

    class State(models.TextChoices):
        SUSPENDED = "suspended", _("Sale suspended")
        WAITING = "waiting", _("Waiting for a purchase")
        COVERED = "covered", _("Covered")

    class Outcome(models.TextChoices):
        CURED = "cured", _("Cured")
        BOUGHT_IN = "bought_in", _("Bought in")
        CANCELLED = "cancelled", _("Cancelled")

    day = models.ForeignKey(TradeDay, models.PROTECT, related_name="+", db_column="trade_date", db_index=False)
    security = models.ForeignKey(Security, models.PROTECT, related_name="+", db_index=False)
    number = models.TextField(db_collation="C")
    contract = models.TextField(help_text="The number as the exchange wrote it.")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+", help_text="The selling broker.")
    payee = models.ForeignKey(Member, models.PROTECT, related_name="+", help_text="Whose net has the proceeds.")
    from_account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    to_account = models.ForeignKey(Account, models.PROTECT, related_name="+", db_index=False)
    quantity = models.BigIntegerField()
    value = amount_field()
    is_direct = models.BooleanField()
    state = models.CharField(max_length=16, choices=State)
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="+")
    suspended_on = models.DateField(null=True, help_text="Empty if it only ever waited, which is no deficit.")
    cured_on = models.DateField(null=True)
    cancelled_on = models.DateField(null=True)
    withheld_on = models.DateField(null=True)
    settlement = models.ForeignKey(Settlement, models.PROTECT, null=True, related_name="+", help_text="Its delivery.")
    taken_over_on = models.DateField(null=True, help_text="From then on it is delivered or cancelled in parts.")
    delivered = models.BigIntegerField(db_default=0, default=0)
    cancelled = models.BigIntegerField(db_default=0, default=0)
    outcome = models.CharField(max_length=16, choices=Outcome, db_default="", default="", help_text="If taken over.")
    outcome_on = models.DateField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["day", "security", "number"], name="one_held_sale"),
            models.CheckConstraint(
                condition=models.Q(quantity__gte=models.F("delivered") + models.F("cancelled")),
                name="parts_within_sale",
            ),
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.day_id} {self.contract}"

    @property
    def outstanding(self) -> int:
        return self.quantity - self.delivered - self.cancelled


class Part(models.Model):
    """Some units of a sale that was taken over, delivered to its buyer."""

    sale = models.ForeignKey(HeldSale, models.PROTECT, related_name="parts")
    quantity = models.BigIntegerField()
    value = amount_field()
    settlement = models.ForeignKey(Settlement, models.PROTECT, null=True, related_name="+")

    class Meta:
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.sale_id} {self.quantity}"


class Adjustment(models.Model):
    """Cash from outside the Market that joins a settlement (By-Law 16(B)(5)). It is in no trade day's net.

    What its sale's withheld proceeds do not pay comes from the Fund's book, or if negative, goes to it.
    """

    class Kind(models.TextChoices):
        PURCHASE = "purchase", _("Sale to the Fund in a buy-in")
        REFUND = "refund", _("Refund of a cancelled purchase")
        REFUND_WITHHELD = "refund_withheld", _("Refund withheld for a resale")
        SURPLUS = "surplus", _("What is left of withheld proceeds")
        RESALE = "resale", _("Proceeds of a sale for the Fund")

    kind = models.CharField(max_length=16, choices=Kind)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+", db_index=False)
    quantity = models.BigIntegerField()
    currency = models.CharField(max_length=3)
    amount = amount_field(help_text="Positive means that the member receives.")
    sale = models.ForeignKey(HeldSale, models.PROTECT, null=True, related_name="adjustments")
    from_withheld = amount_field()
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+", help_text="The one that sold.")
    due_on = models.DateField()
    settlement = models.ForeignKey(Settlement, models.PROTECT, null=True, related_name="adjustments")

    class Meta:
        ordering = ["id"]
        triggers = [
            pgtrigger.Protect(
                name="settled_for_good",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__settlement__isnull=False),
            )
        ]

    def __str__(self) -> str:
        return f"{self.kind} {self.member_id} {self.due_on}"

    @property
    def from_fund(self) -> Decimal:
        return self.amount - self.from_withheld


class LastCheck(models.Model):
    """The sales that are held back have been checked against every journal up to this one."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    journal = models.BigIntegerField()

    def __str__(self) -> str:
        return str(self.journal)


class Position(models.Model):
    """How a member's payout in a settlement came about: its standing at the cut-off."""

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="positions", db_index=False)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    net = amount_field()
    withheld = amount_field()
    released = amount_field(help_text="Withheld earlier, for sales that are now delivered.")
    paid = amount_field()
    kept = amount_field(help_text="Paid in and left for a later day that was already due.")
    adjusted = amount_field(db_default=0)
    covered = amount_field(db_default=0, help_text="Paid for it out of the Fund's book.")
    set_off = amount_field(db_default=0, help_text="Held out of its payout, and paid to the Fund's book.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["settlement", "member", "currency"], name="one_position")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.settlement_id} {self.member_id} {self.currency}"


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
    settlement = models.ForeignKey(Settlement, models.PROTECT, null=True, related_name="lines")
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


class Invoice(models.Model):
    """What a member owes the Center in one currency. It is in no net."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    topic = models.TextField(help_text="What it bills, such as a month's trading. Nothing is billed twice.")
    title = models.JSONField()
    currency = models.CharField(max_length=3)
    amount = amount_field()
    lines = models.JSONField()
    issued_on = models.DateField()
    days_to_pay = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["topic", "member", "currency"], name="billed_once")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.pk)


class BilledDay(models.Model):
    day = models.OneToOneField(TradeDay, models.PROTECT, primary_key=True, related_name="billed")
    billed_on = models.DateField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.day_id)
