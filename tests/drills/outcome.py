"""All that a day left in the database and sent out, in a form in which two runs can be compared."""

import json
import re
from collections import Counter
from decimal import Decimal

from django.apps import apps
from django.db import models
from lxml import etree

# What tells how the work went, and not what came of it.
TABLES_LEFT_OUT = {
    "exchange_journalbatch",
    "foundation_alert",
    "django_session",
    "auth_permission",
    "django_content_type",
    "taswiya_sentform",
}
COLUMNS_LEFT_OUT = {
    *("load.attempts", "load.stage", "load.percent", "apitoken.last_used_at"),
    # Ids that are kept as plain numbers.
    *("lastcheck.journal", "checkpoint.last_entry"),
    # These are hashes of ids and clock times too.
    *("seal.digest", "seal.parts", "seal.signature"),
}
_IDS = re.compile(
    r"""(?:"(?:number|settlement|notice)": "?|topic": "\w+/|notice-|confirmations-[\d-]{11})\d+|PAY\d{8}[0-9A-Z]+"""
)
MARKET_TIMES = {"due_at", "issued_at"}


def stored(database):
    """Every row of every table. A rollback uses up ids, so a row is referred to by its place in its table."""
    tables = {
        model: database.execute(f"SELECT to_jsonb(t) FROM {model._meta.db_table} t").fetchall()
        for model in apps.get_models()
        if model._meta.db_table not in TABLES_LEFT_OUT and not model._meta.proxy
    }
    places = {
        model: {pk: place for place, pk in enumerate(sorted(row["id"] for (row,) in rows))}
        for model, rows in tables.items()
        if isinstance(model._meta.pk, models.AutoField)
    }

    def value(field, row):
        target = field
        while target.is_relation:
            target = target.target_field
        if isinstance(target, models.AutoField):
            return places[target.model].get(row[field.column])
        is_clock = isinstance(field, models.DateTimeField | models.TimeField) and field.name not in MARKET_TIMES
        if is_clock or isinstance(field, models.BinaryField | models.UUIDField):
            return row[field.column] is not None
        return row[field.column]

    return {
        model._meta.db_table: Counter(
            _unnumbered({f".{field.column}": value(field, row) for field in _compared(model)}) for (row,) in rows
        )
        for model, rows in tables.items()
    }


def _compared(model):
    fields = (field for field in model._meta.concrete_fields if not isinstance(field, models.AutoField))
    return [field for field in fields if f"{model._meta.model_name}.{field.name}" not in COLUMNS_LEFT_OUT]


def _unnumbered(row):
    """Ids also stand in sentences, references and the names of files."""
    return _IDS.sub("#", json.dumps(row, sort_keys=True, ensure_ascii=False))


def differences(expected, found):
    """For each table that differs, a few of the rows that are missing and of those that are extra."""
    return {
        name: {"missing": list(expected[name] - found[name])[:2], "extra": list(found[name] - expected[name])[:2]}
        for name in expected
        if expected[name] != found[name]
    }


class Collector:
    """The bank's gateway and the mail room. They take each file away as soon as they see it."""

    def __init__(self, folder):
        self.folder, self.files = folder, []

    def collect(self):
        for path in sorted(self.folder.glob("*/*")):
            self.files.append((path.parent.name, path.name, path.read_bytes()))
            path.unlink()

    def kinds(self):
        return Counter(kind for kind, _, _ in self.files)

    def twice(self):
        return [name for name, count in Counter(name for _, name, _ in self.files).items() if count > 1]

    def payments(self):
        messages = (etree.fromstring(content) for kind, _, content in self.files if kind == "pacs.009")
        return sorted(
            (payment.findtext("{*}CdtrAcct//{*}IBAN"), Decimal(payment.findtext("{*}IntrBkSttlmAmt")))
            for message in messages
            for payment in message.iter("{*}CdtTrfTxInf")
        )
