from decimal import Decimal
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from foundation.money import plain, scale_of
from foundation.schema import never_deleted, price_field
from foundation.tables.text import code_key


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
