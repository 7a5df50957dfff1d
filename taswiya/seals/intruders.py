"""Rows that came after the last seal, and pose as older. No hash covers them yet."""

from collections.abc import Iterator
from datetime import timedelta

from foundation.bulk import run_sql
from foundation.messages import Message
from taswiya.seals.models import Seal
from taswiya.seals.rows import TABLES, Table

# A journal bears the time at which its transaction began, which may be a little before a seal that it missed.
SLACK = timedelta(hours=1)


def _poses(table: Table, seal: Seal) -> str:
    if table.journals:
        return f"journal_id <= {int(seal.parts[table.journals]['last'])}"
    # While the server's own clock has been set back, every new row looks old.
    return f"{table.written_at} < %(before)s AND statement_timestamp() > %(before)s"


def backdated_since(seal: Seal | None) -> Iterator[Message]:
    if seal is None:
        return
    tables = [table for table in TABLES if table.name in seal.parts and (table.journals or table.written_at)]
    # A filter, and not a condition, so that the only index that can be chosen is the one that skips sealed rows.
    firsts = (
        f"(SELECT min(id) FILTER (WHERE {_poses(table, seal)}) FROM {table.name} "
        f"WHERE id > {int(seal.parts[table.name]['last'])})"
        for table in tables
    )
    [found] = run_sql(f"SELECT {', '.join(firsts)}", {"before": seal.sealed_at - SLACK})
    for table, row in zip(tables, found, strict=True):
        if row is not None:
            yield Message(
                "seal.backdated",
                "{table}: row {row} was added after seal {number} of {date}, and claims to be older.",
                table=table.title,
                row=row,
                number=seal.number,
                date=seal.business_date,
            )
