from decimal import Decimal

import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from depository.models import Account, Restriction, Security
from foundation.money import Money
from foundation.schema import amount_field, append_only, never_deleted, price_field
from guarantee_fund.defaults import repayment
from settlement.bank.models import BankLine


class Default(models.Model):
    """An amount that the Fund paid for a member, or is to pay once it has the cash, in the home currency."""

    class Cause(models.TextChoices):
        CASH = "cash", _("Cash not paid")
        BUY_IN = "buy_in", _("Cost of a deficit")
        COMPENSATION = "compensation", _("A buyer's compensation")

    member = models.ForeignKey(Member, models.PROTECT, related_name="defaults")
    cause = models.CharField(max_length=16, choices=Cause)
    buy_in = models.ForeignKey("guarantee_fund.BuyIn", models.PROTECT, null=True, related_name="defaults")
    opened_on = models.DateField()
    paid_on = models.DateField(null=True)
    currency = models.CharField(max_length=3)
    amount = amount_field()
    from_cash = amount_field()
    from_guarantee = amount_field()
    parts = models.JSONField(help_text="Each currency's amount, its rate and its value.")
    rules = models.JSONField(help_text="The values in force when it began, which hold to its end.")
    charge_claimed = amount_field(default=Decimal)
    charge_claimed_on = models.DateField(null=True)
    closed_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["member"], condition=models.Q(paid_on=None, closed_on=None), name="one_waiting_default"
            ),
            models.CheckConstraint(
                condition=models.Q(
                    from_cash__gte=0,
                    from_guarantee__gte=0,
                    amount__gte=models.F("from_cash") + models.F("from_guarantee"),
                ),
                name="layers_within_default",
            ),
        ]
        triggers = [
            never_deleted(),
            pgtrigger.Protect(
                name="paid_for_good",
                operation=pgtrigger.Update,
                condition=pgtrigger.Condition(
                    "OLD.paid_on IS NOT NULL AND (OLD.member_id, OLD.paid_on, OLD.amount, OLD.from_cash, "
                    "OLD.from_guarantee, OLD.rules) IS DISTINCT FROM (NEW.member_id, NEW.paid_on, NEW.amount, "
                    "NEW.from_cash, NEW.from_guarantee, NEW.rules)"
                ),
            ),
        ]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def excess(self) -> Decimal:
        return self.amount - self.from_cash - self.from_guarantee

    @property
    def is_waiting(self) -> bool:
        return not (self.paid_on or self.closed_on)

    def money(self, amount: Decimal) -> Money:
        return Money(amount, self.currency)


class Movement(models.Model):
    """Money between the Fund and a defaulter or its bank, or between a case's layers, in the home currency.

    A member's debts follow from these.
    """

    class Kind(models.TextChoices):
        PAID = repayment.PAID, _("Paid by the Fund")
        COST = repayment.COST, _("Costs")
        RECEIVED = repayment.RECEIVED, _("Received")
        FROM_BANK = repayment.FROM_BANK, _("Paid by the bank")
        RETURNED = repayment.RETURNED, _("Given back")
        CASH_TO_CALL = repayment.CASH_TO_CALL, _("From cash to guarantees")
        CALL_TO_CASH = repayment.CALL_TO_CASH, _("From guarantees to cash")
        CALL_TO_EXCESS = repayment.CALL_TO_EXCESS, _("From guarantees to the excess")

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    default = models.ForeignKey(Default, models.PROTECT, null=True, related_name="movements")
    kind = models.CharField(max_length=16, choices=Kind)
    date = models.DateField()
    amount = amount_field()
    description = models.JSONField()
    line = models.ForeignKey(BankLine, models.PROTECT, null=True, related_name="+")
    guarantee = models.ForeignKey("guarantee_fund.Guarantee", models.PROTECT, null=True, related_name="+")
    is_void = models.BooleanField(default=False, help_text="The bank reversed its line.")

    class Meta:
        ordering = ["date", "id"]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_booked", exclude=["is_void"])]

    def __str__(self) -> str:
        return f"{self.member_id} {self.kind} {self.amount}"


class Call(models.Model):
    """A demand under a guarantee, or if negative, a withdrawal of one. Their sum is what is used of the guarantee."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="calls")
    guarantee = models.ForeignKey("guarantee_fund.Guarantee", models.PROTECT, related_name="calls")
    amount = amount_field()
    made_on = models.DateField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.guarantee_id} {self.amount}"


class Seizure(models.Model):
    """Units that the Fund took from an account (By-Law 14(D)(3), 15(C)(2), 17(B))."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="seizures")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField()
    price = price_field(null=True)
    taken_on = models.DateField()
    returned = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_taken", exclude=["returned"])]

    def __str__(self) -> str:
        return f"{self.default_id} {self.security_id} {self.quantity}"


class Rescaling(models.Model):
    """What a corporate action added to the units that the Fund holds for a case, or took from them."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="rescalings")
    action = models.ForeignKey("settlement.CorporateAction", models.PROTECT, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    units = models.BigIntegerField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.default_id} {self.security_id} {self.units}"


class Lien(models.Model):
    """A restriction on a member's own units for the Fund's benefit (By-Law 14(E), 15(D))."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="liens")
    restriction = models.OneToOneField(Restriction, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.restriction_id)


class Resale(models.Model):
    """An order to a broker to sell units for the Fund, from an account that serves this order alone (By-Law 17)."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="resales")
    account = models.OneToOneField(Account, models.PROTECT, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField()
    ordered_on = models.DateField()
    ended_on = models.DateField(null=True, help_text="The broker may sell up to the end of this day.")
    recalled = models.BigIntegerField(default=0)
    is_finished = models.BooleanField(default=False, help_text="Its account is empty.")

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


class Happening(models.Model):
    """A line of a case's timeline. Its member reads it, so it names no other member."""

    default = models.ForeignKey(Default, models.PROTECT, null=True, related_name="timeline")
    buy_in = models.ForeignKey("guarantee_fund.BuyIn", models.PROTECT, null=True, related_name="timeline")
    at = models.DateTimeField()
    message = models.JSONField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.pk)
