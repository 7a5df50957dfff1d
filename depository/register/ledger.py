"""Writing to the securities ledger. A correction is a new journal."""

from collections.abc import Iterable
from datetime import date
from itertools import islice
from typing import NamedTuple

import polars as pl
from django.db import models
from django.utils.translation import gettext_lazy as _

from depository.models import State
from foundation.audit import Actor
from foundation.bulk import ROWS_AT_A_TIME, copy_rows
from foundation.messages import printable
from foundation.models import Journal

_COLUMNS = {**dict.fromkeys(("journal_id", "account_id", "security_id", "quantity"), pl.Int64), "state": pl.String}


class Event(models.TextChoices):
    OPENING = "opening", _("Opening balance")
    DEPOSIT = "deposit", _("Deposit")
    WITHDRAWAL = "withdrawal", _("Withdrawal")
    TRANSFER = "transfer", _("Transfer")
    RESTRICTION = "restriction", _("Restriction")
    RELEASE = "release", _("Release")
    SETTLEMENT = "settlement", _("Settlement")
    POSSESSION = "possession", _("Taken by the Fund")
    RETURN = "return", _("Given back")
    BUY_IN = "buy_in", _("Buy-in")


class Line(NamedTuple):
    """An account of None is the world outside the depository."""

    account_id: int | None
    security_id: int
    quantity: int
    state: str = State.FREE.value


def post(event: Event, lines: Iterable[Line], *, on: date, reference: str, by: Actor) -> Journal:
    """The caller checks first. PostgreSQL still refuses lines that do not balance or that overdraw a holding."""
    journal = Journal.objects.create(business_date=on, kind=event, reference=printable(reference), actor=by.signature)
    rows = ((journal.pk, *line) for line in lines)
    batches = iter(lambda: list(islice(rows, ROWS_AT_A_TIME)), [])
    copy_rows((pl.DataFrame(batch, _COLUMNS, orient="row") for batch in batches), "depository_entry", list(_COLUMNS))
    return journal
