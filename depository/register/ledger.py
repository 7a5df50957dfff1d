"""Writing to the securities ledger. A correction is a new journal."""

from collections.abc import Iterable, Sequence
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
    CORPORATE_ACTION = "corporate_action", _("Corporate action")
    SUBSCRIPTION = "subscription", _("Subscription for new shares")
    LAPSE = "lapse", _("Lapse of rights")


class Line(NamedTuple):
    """An account of None is the world outside the depository."""

    account_id: int | None
    security_id: int
    quantity: int
    state: str = State.FREE.value


class Draft(NamedTuple):
    """A journal to be written."""

    event: Event
    reference: str
    lines: Iterable[Line]


def post(event: Event, lines: Iterable[Line], *, on: date, reference: str, by: Actor) -> Journal:
    """The caller checks first. PostgreSQL still refuses lines that do not balance or that overdraw a holding."""
    return post_all([Draft(event, reference, lines)], on=on, by=by)[0]


def post_all(drafts: Sequence[Draft], *, on: date, by: Actor) -> list[Journal]:
    """Many journals in one statement, so only their sum must leave every holding sound."""
    journals = Journal.objects.bulk_create(
        Journal(business_date=on, kind=draft.event, reference=printable(draft.reference), actor=by.signature)
        for draft in drafts
    )
    if journals:
        rows = ((journal.pk, *line) for journal, draft in zip(journals, drafts, strict=True) for line in draft.lines)
        batches = iter(lambda: list(islice(rows, ROWS_AT_A_TIME)), [])
        frames = (pl.DataFrame(batch, _COLUMNS, orient="row") for batch in batches)
        copy_rows(frames, "depository_entry", list(_COLUMNS))
    return journals
