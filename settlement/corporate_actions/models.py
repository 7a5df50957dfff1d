from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _

from depository.models import Account, Security
from foundation.money import Money
from foundation.schema import amount_field, append_only, never_deleted, price_field


class CorporateAction(models.Model):
    """Its terms as announced, and what was found when it took effect. Capital is counted in shares."""

    class Kind(models.TextChoices):
        BONUS = "bonus", _("Bonus shares")
        RIGHTS = "placement", _("Rights issue")
        LOSSES = "losses", _("Reduction for losses")
        REFUND = "refund", _("Reduction with a refund")
        TREASURY = "treasury", _("Cancellation of treasury shares")
        SPLIT = "split", _("Split or reverse split")
        DIVIDEND = "dividend", _("Cash dividend")

    class Status(models.TextChoices):
        ANNOUNCED = "announced", _("Announced")
        IN_EFFECT = "in_effect", _("In effect")
        COMPLETE = "complete", _("Complete")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    LIVE = (Status.ANNOUNCED, Status.IN_EFFECT)

    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=16, choices=Kind)
    ex_date = models.DateField()
    status = models.CharField(max_length=16, choices=Status, default=Status.ANNOUNCED)
    reference = models.TextField(blank=True, help_text="The issuer's decision.")
    old_capital = models.BigIntegerField(default=0)
    new_capital = models.BigIntegerField(default=0)
    fractions_account = models.ForeignKey(Account, models.PROTECT, related_name="+", null=True)
    treasury = models.BigIntegerField(default=0)
    treasury_account = models.ForeignKey(Account, models.PROTECT, related_name="+", null=True)
    dividend = price_field(null=True, help_text="For each share.")
    refunded = amount_field(null=True, help_text="For the whole of the old capital.")
    pay_date = models.DateField(null=True)
    issue_price = price_field(null=True)
    right_symbol = models.CharField(max_length=64, blank=True)
    rights_until = models.DateField(null=True, help_text="The last day on which the right trades.")
    subscribe_until = models.DateField(null=True)

    record_date = models.DateField(null=True, help_text="The last trade date whose buyers are entitled.")
    close = price_field(null=True, help_text="Before it was adjusted.")
    reference_price = price_field(null=True)
    right = models.ForeignKey(Security, models.PROTECT, related_name="+", null=True)
    right_price = price_field(null=True)
    units = models.BigIntegerField(default=0, help_text="Issued, or if negative cancelled, in the whole register.")
    cash = amount_field(default=Decimal, help_text="What the issuer must pay.")
    open_since = models.DateField(null=True, help_text="The first trade date that then had anything undelivered.")
    follows = models.JSONField(default=list, help_text="The share's earlier actions that were then still in effect.")
    last_restriction = models.BigIntegerField(default=0, help_text="Later ones were placed on the new units.")
    has_lapsed = models.BooleanField(default=False)

    lines = models.ManyToManyField("settlement.BankLine", related_name="+")
    payouts = models.ManyToManyField("settlement.Payout", related_name="+")

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def credited_id(self) -> int:
        """The security in which holders are credited."""
        return self.right_id or self.security_id

    def money(self, amount: Decimal) -> Money:
        return Money(amount, self.security.currency)


class Entitlement(models.Model):
    """One account's part in an action. Negative units or cash are the account's to give."""

    action = models.ForeignKey(CorporateAction, models.PROTECT, related_name="entitlements", db_index=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    opening = models.BigIntegerField(default=0, help_text="Its units before the contracts that `traded` sums.")
    traded = models.BigIntegerField(default=0)
    incoming = models.BigIntegerField(default=0, help_text="Of those contracts, the units still to arrive.")
    outgoing = models.BigIntegerField(default=0)
    was_held_back = models.BooleanField(default=False, help_text="One of those purchases was not delivered in time.")
    with_fund = models.BigIntegerField(default=0, help_text="Taken by the Fund. They count for cash and rights.")
    due = models.BigIntegerField(default=0)
    fraction = price_field(default=Decimal, help_text="Of a unit, given up to the fractions account.")
    pooled = models.BigIntegerField(default=0, help_text="The part of `due` that is everyone's fractions.")
    credited = models.BigIntegerField(default=0)
    is_scaled = models.BooleanField(default=False, help_text="Its restrictions have followed the action.")
    cash = amount_field(default=Decimal)
    paid = amount_field(default=Decimal)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["action", "account"], name="one_entitlement")]
        indexes = [models.Index(fields=["action"], condition=~models.Q(due=models.F("credited")), name="still_due")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"{self.action_id} {self.account_id}"

    @property
    def position(self) -> int:
        """Its units of record."""
        return self.opening + self.traded

    @property
    def firm(self) -> int:
        """The part of its position that stands whichever of its contracts fail."""
        return max(0, self.position - self.incoming) + min(0, self.position + self.outgoing)


class Subscription(models.Model):
    """Rights given up, one for each new share."""

    action = models.ForeignKey(CorporateAction, models.PROTECT, related_name="subscriptions")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField()
    amount = amount_field()
    made_on = models.DateField()
    reference = models.TextField()

    class Meta:
        ordering = ["id"]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.pk)
