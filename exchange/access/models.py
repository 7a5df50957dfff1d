from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models import Member, User
from depository.models import Account
from foundation.schema import amount_field, never_deleted


class Trader(models.Model):
    """Someone whom the Exchange lets enter a broker's orders: one of its users, or a sponsored participant."""

    id = models.AutoField(primary_key=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    name = models.CharField(max_length=150)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    reference = models.TextField()
    approved_on = models.DateField()
    withdrawn_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["member", "name"], name="one_trader")]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.name

    @property
    def is_approved(self) -> bool:
        """A user who has been switched off or made read-only is not."""
        user = self.user
        return not self.withdrawn_on and (user is None or (user.is_active and user.may_act))


class Sponsorship(models.Model):
    """A client's direct access in its broker's name, and the limits on it (Qatar 3.2, 7.1.17)."""

    class CutOff(models.TextChoices):
        NO = "active", _("Active")
        MEMBER = "member", _("Cut off by its member")
        EXCHANGE = "exchange", _("Cut off by the Exchange")

    trader = models.OneToOneField(Trader, models.PROTECT, primary_key=True, related_name="sponsorship")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    contact = models.TextField()
    most_quantity = models.BigIntegerField()
    most_value = amount_field()
    position_limit = amount_field()
    securities = models.JSONField(default=list, help_text="The ids of those that it may trade. Empty for all.")
    cut_off = models.CharField(max_length=16, choices=CutOff, default=CutOff.NO)

    class Meta:
        ordering = ["trader"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.trader_id)

    @property
    def is_cut_off(self) -> bool:
        return self.cut_off != self.CutOff.NO


class Bar(models.Model):
    """A suspension of trading rights. With no trader, side or securities, it is of all of the member's."""

    class Side(models.TextChoices):
        BUY = "buy", _("Buy")
        SELL = "sell", _("Sell")

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    trader = models.ForeignKey(Trader, models.PROTECT, null=True, related_name="+")
    side = models.CharField(max_length=4, choices=Side, blank=True)
    securities = models.JSONField(default=list, help_text="The ids of those that it may not trade. Empty for all.")
    since = models.DateField()
    last_day = models.DateField(null=True)
    lifted_on = models.DateField(null=True)

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def is_whole(self) -> bool:
        return not (self.trader_id or self.side or self.securities)


class FixSession(models.Model):
    """One with no trader is a drop copy. Only a hash of the password is stored."""

    id = models.AutoField(primary_key=True)
    comp_id = models.CharField(max_length=32, unique=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    trader = models.ForeignKey(Trader, models.PROTECT, null=True, related_name="+")
    cancels_on_disconnect = models.BooleanField()
    sha256 = models.CharField(max_length=64, blank=True)
    is_open = models.BooleanField(default=True)

    class Meta:
        ordering = ["id"]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return self.comp_id
