"""Column types and database guards that every app's models use."""

from typing import Any

import pgtrigger
from django.db import models

from foundation.money import AMOUNT_PLACES, PRICE_PLACES


def amount_field(label: Any = None, **options: Any) -> "models.DecimalField[Any, Any]":
    return models.DecimalField(label, max_digits=27, decimal_places=AMOUNT_PLACES, **options)


def price_field(label: Any = None, **options: Any) -> "models.DecimalField[Any, Any]":
    return models.DecimalField(label, max_digits=15, decimal_places=PRICE_PLACES, **options)


def unchecked_reference(model: type[models.Model], **options: Any) -> "models.ForeignKey[Any, Any]":
    # A foreign key costs a query for each row written. These are safe without one: the writer takes every id from
    # the table that it refers to, and PostgreSQL refuses to delete from those tables.
    return models.ForeignKey(model, models.DO_NOTHING, related_name="+", db_constraint=False, db_index=False, **options)


class Folded(models.Func):
    """Text as `tables.text.folded` gives it, for PostgreSQL to search. It does not rely on the database's locale."""

    template = (
        "regexp_replace(translate(lower(normalize(%(expressions)s, NFKD)), 'ةىیکٱ٠١٢٣٤٥٦٧٨٩', 'هييكا0123456789'), "
        r"'[\u0001-/:-@\u005b-`{-\u00bf\u0300-\u036f\u060c-\u061f\u0640\u064b-\u065f\u0670\u2000-\u206f]', '', 'g')"
    )
    output_field = models.TextField()


def append_only() -> pgtrigger.Trigger:
    return _forbid("append_only", pgtrigger.Update | pgtrigger.Delete | pgtrigger.Truncate)


def never_deleted() -> pgtrigger.Trigger:
    return _forbid("never_deleted", pgtrigger.Delete | pgtrigger.Truncate)


def _forbid(name: str, operation: Any) -> pgtrigger.Trigger:
    return pgtrigger.Trigger(
        name=name,
        level=pgtrigger.Statement,
        when=pgtrigger.Before,
        operation=operation,
        func="RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';",
    )
