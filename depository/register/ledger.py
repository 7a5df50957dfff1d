"""Writing to the securities ledger. A correction is a new journal."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db import connection, models
from django.utils.translation import gettext_lazy as _

from depository.models import State
from foundation.audit import Actor
from foundation.messages import printable
from foundation.models import Journal


class Event(models.TextChoices):
    OPENING = "opening", _("Opening balance")
    DEPOSIT = "deposit", _("Deposit")
    WITHDRAWAL = "withdrawal", _("Withdrawal")
    TRANSFER = "transfer", _("Transfer")
    RESTRICTION = "restriction", _("Restriction")
    RELEASE = "release", _("Release")


class Line(NamedTuple):
    """An account of None is the world outside the depository."""

    account_id: int | None
    security_id: int
    quantity: int
    state: str = State.FREE.value


def post(event: Event, lines: Iterable[Line], *, on: date, reference: str, by: Actor) -> Journal:
    """The caller checks first. PostgreSQL still refuses lines that do not balance or that overdraw a holding."""
    journal = Journal.objects.create(business_date=on, kind=event, reference=printable(reference), actor=by.signature)
    statement = "COPY depository_entry (journal_id, account_id, security_id, quantity, state) FROM STDIN"
    with connection.wrap_database_errors, connection.cursor() as cursor, cursor.copy(statement) as copy:
        for line in lines:
            copy.write_row((journal.pk, *line))
    return journal
