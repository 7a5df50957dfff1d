import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from depository.models import Account, Restriction, Security
from foundation.money import Money
from foundation.schema import amount_field, never_deleted, price_field
from settlement.models import Adjustment, HeldSale


class BuyIn(models.Model):
    """The Fund in the place of a seller that could not deliver. It has its sale's number."""

    sale = models.OneToOneField(HeldSale, models.PROTECT, primary_key=True, related_name="+")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+", help_text="Whose net had the proceeds.")
    since = models.DateField(help_text="The cut-off that the sale missed.")
    days = models.PositiveSmallIntegerField(help_text="Business days from then until it may be cancelled.")
    reservation = models.OneToOneField(Restriction, models.PROTECT, null=True, related_name="+")
    wanted = models.BigIntegerField(help_text="Units that are not reserved, bought or cancelled.")
    closed_on = models.DateField(null=True)

    class Meta:
        ordering = ["sale_id"]
        constraints = [models.CheckConstraint(condition=models.Q(wanted__gte=0), name="wanted_not_negative")]
        indexes = [models.Index(fields=["sale"], condition=models.Q(wanted__gt=0), name="open_calls")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


class Offer(models.Model):
    """A broker's offer of a client's units (By-Law 16(B)(2)). It serves every open buy-in of its security."""

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        TAKEN = "accepted", _("Accepted")
        LAPSED = "lapsed", _("Not taken")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+")
    quantity = models.BigIntegerField()
    price = price_field()
    authority = models.TextField(blank=True, help_text="The client's order to sell.")
    made_on = models.DateField()
    file_digest = models.CharField(max_length=64, blank=True, db_index=True)
    reservation = models.OneToOneField(Restriction, models.PROTECT, related_name="+")
    status = models.CharField(max_length=16, choices=Status, default=Status.OPEN, db_index=True)
    taken = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(price__gt=0, taken__gte=0, quantity__gte=models.F("taken")), name="sound_offer"
            )
        ]
        triggers = [never_deleted(), pgtrigger.ReadOnly(name="as_offered", exclude=["status", "taken"])]

    def __str__(self) -> str:
        return str(self.pk)


class Fill(models.Model):
    """A purchase for a buy-in. Its adjustment has its units, its cost and its settlement."""

    adjustment = models.OneToOneField(Adjustment, models.PROTECT, primary_key=True, related_name="+")
    buy_in = models.ForeignKey(BuyIn, models.PROTECT, related_name="fills")
    offer = models.ForeignKey(Offer, models.PROTECT, related_name="fills")

    class Meta:
        ordering = ["adjustment_id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)


class Cancellation(models.Model):
    """The part of a sale that nobody covered, its refund, and the buyer's compensation (By-Law 16(C), 28)."""

    class Status(models.TextChoices):
        NOT_ASKED = "none", _("Not asked for")
        REQUESTED = "requested", _("Requested")
        GRANTED = "granted", _("Granted")
        REFUSED = "refused", _("Refused")

    buy_in = models.OneToOneField(BuyIn, models.PROTECT, related_name="cancellation")
    refund = models.OneToOneField(Adjustment, models.PROTECT, related_name="+")
    cancelled_on = models.DateField()
    article = models.CharField(max_length=8)
    status = models.CharField(max_length=16, choices=Status, default=Status.NOT_ASKED)
    grounds = models.TextField(blank=True, help_text="The buyer's.")
    decision = models.TextField(blank=True, help_text="The Board's, on compensation.")
    compensation = amount_field(null=True, help_text="In the market's currency.")

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def refunded(self) -> Money:
        return Money(self.refund.amount, self.refund.currency)
