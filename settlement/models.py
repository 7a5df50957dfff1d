from decimal import Decimal

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from depository.models import Account, Batch, Security
from foundation.models import CashJournal, Journal
from foundation.schema import amount_field, append_only, never_deleted
from settlement.bank import models as bank  # noqa: F401 Django finds each part's models here.
from settlement.billing import models as billing  # noqa: F401
from settlement.corporate_actions import models as corporate_actions  # noqa: F401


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
