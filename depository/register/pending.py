"""Units on their way in or out of accounts. Those that cover a sale are reserved, and so are not free."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.db import connection
from django.db.models import Sum

from depository.models import Account, Batch, Pending, Security
from depository.register.ledger import Event
from foundation.audit import Actor
from foundation.bulk import refresh_statistics, run_sql
from foundation.models import Journal

_REVISE = "UPDATE depository_batch SET revisions = revisions + 1 WHERE id = %s RETURNING revisions"
_NOTE = """
    INSERT INTO depository_pending
        (batch_id, account_id, security_id, revision, incoming, outgoing, suspended, noted_on)
    SELECT %(batch)s, account_id, security_id, %(revision)s,
           sum(incoming), sum(outgoing), sum(suspended), %(on)s
    FROM ({changes}) change (account_id, security_id, incoming, outgoing, suspended)
    GROUP BY account_id, security_id HAVING (sum(incoming), sum(outgoing), sum(suspended)) <> (0, 0, 0)
    ORDER BY account_id, security_id
"""
_PLANNED_BY = "batch_id, account_id, security_id, outgoing, suspended"
# Gross: what an account receives and what it delivers are separate entries.
_DELIVER = """
    INSERT INTO depository_entry (journal_id, account_id, security_id, quantity, state)
    SELECT %(journal)s, account_id, security_id, quantity, 'free'
    FROM (
        SELECT account_id, security_id, sum(incoming) AS incoming, sum(outgoing) AS outgoing
        FROM depository_pending WHERE batch_id = ANY(%(batches)s)
        GROUP BY account_id, security_id ORDER BY account_id, security_id
    ) summed, LATERAL (VALUES (incoming), (-outgoing)) moved (quantity)
    WHERE quantity <> 0
"""


def open_batches(on: date | None = None) -> list[int]:
    """Those not settled, or not settled by the end of that day."""
    batches = Batch.objects.exclude(settled_on__lte=on) if on else Batch.objects.filter(settled_on=None)
    return list(batches.values_list("id", flat=True))


def note_pending(batch_id: int, changes: str, parameters: Mapping[str, Any], *, on: date) -> None:
    """`changes` is a query for account, security, and the changes in units incoming, outgoing and suspended."""
    [(revision,)] = run_sql(_REVISE, [batch_id])
    with connection.cursor() as cursor:
        cursor.execute(_NOTE.format(changes=changes), {**parameters, "batch": batch_id, "revision": revision, "on": on})
        if revision == 1:
            refresh_statistics("depository_pending", _PLANNED_BY, cursor.rowcount)


def reserved_units(account: Account, security: Security) -> int:
    rows = Pending.objects.filter(batch__in=open_batches(), account=account, security=security)
    reserved: int = rows.aggregate(units=Sum("outgoing", default=0) - Sum("suspended", default=0))["units"]
    return reserved


def deliver_batches(batch_ids: Sequence[int], *, on: date, reference: str, by: Actor) -> Journal:
    """PostgreSQL refuses the whole of it if it would overdraw any holding."""
    journal = Journal.objects.create(business_date=on, kind=Event.SETTLEMENT, reference=reference, actor=by.signature)
    run_sql(_DELIVER, {"journal": journal.pk, "batches": list(batch_ids)})
    Batch.objects.filter(pk__in=batch_ids).update(settled_on=on)
    return journal
