from typing import Any

from django.db import models

from brokers.models import Member
from depository.models import HOUSE_ACCOUNT, Security
from foundation.models import Load
from foundation.schema import amount_field, append_only, price_field


def _reference(model: type[models.Model], **options: Any) -> "models.ForeignKey[Any, Any]":
    # A foreign key costs a query for each row of a COPY. These are safe without one: capture takes every id from
    # the table that it refers to, and PostgreSQL refuses to delete from those tables.
    return models.ForeignKey(model, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False, **options)


class Contract(models.Model):
    """A trade. It is identified by trade date, security and number, since some exchanges number per security."""

    pk = models.CompositePrimaryKey("trade_date", "security", "number")
    trade_date = models.DateField()
    security = _reference(Security)
    buyer = _reference(Member)
    seller = _reference(Member)
    buyer_custodian = _reference(Member, null=True)
    seller_custodian = _reference(Member, null=True)
    load = _reference(Load, null=True)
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

    class Meta:
        constraints = [
            models.CheckConstraint(condition=models.Q(quantity__gt=0, price__gt=0), name="contract_above_zero"),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.trade_date} {self.number}"
