"""Which rows are sealed, and how they are hashed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from foundation.bulk import run_sql
from foundation.messages import Message, translatable

BEFORE_ALL = -(2**63)
ROWS_AT_A_TIME = 50_000


@dataclass(frozen=True)
class Table:
    """`written_at` is the column that says when a row was written. A table of entries names its `journals`."""

    name: str
    label: str
    written_at: str = ""
    journals: str = ""

    @property
    def title(self) -> Message:
        return Message(self.name, self.label)


TABLES = (
    Table("foundation_auditentry", translatable("Audit log"), written_at="at"),
    Table("foundation_cashjournal", translatable("Cash journals"), written_at="created_at"),
    Table("foundation_cashentry", translatable("Cash entries"), journals="foundation_cashjournal"),
    Table("foundation_journal", translatable("Securities journals"), written_at="created_at"),
    Table("depository_entry", translatable("Securities entries"), journals="foundation_journal"),
    Table("depository_account", translatable("Accounts")),
    Table("foundation_rulevalue", translatable("Rules")),
)

# A seal is checked by the layout that made it, so a layout never changes: a new column goes into a new layout.
# Times, dates and amounts are written so that no session setting, and no wider column, changes their text.
_DAY = "business_date - DATE '1970-01-01'"
LAYOUTS = {
    1: {
        "foundation_auditentry": "id, extract(epoch FROM at), actor, action, message, details",
        "foundation_cashjournal": f"id, {_DAY}, kind, description, actor, extract(epoch FROM created_at)",
        "foundation_cashentry": "id, journal_id, book, account, member_id, detail, currency, trim_scale(amount)",
        "foundation_journal": f"id, {_DAY}, kind, reference, actor, extract(epoch FROM created_at)",
        "depository_entry": "id, journal_id, account_id, security_id, quantity, state",
        "depository_account": "id, member_id, number, key, kind",
        "foundation_rulevalue": "id, key, since - DATE '1970-01-01', value, source, assumed",
    }
}

# The server only joins the rows up. They are hashed here, where its administrator cannot replace the function.
_LINES = """
    SELECT width_bucket(id - 1, %(ends)s::bigint[]), count(*), max(id), string_agg(line || E'\\n', '' ORDER BY id)
    FROM (
        SELECT id::bigint, ROW({columns})::text AS line FROM {table}
        WHERE id > %(after)s AND id <= %(last)s ORDER BY id LIMIT %(most)s
    ) lines GROUP BY 1
"""


class Part(TypedDict):
    last: int
    rows: int
    sha256: str


def hash_rows(table: str, layout: int, after: int, ends: Sequence[int]) -> list[Part]:
    """A part for each run of ids: from `after` to the first end, from there to the second, and so on."""
    hashes, counts = [hashlib.sha256() for _ in ends], [0] * len(ends)
    query = _LINES.format(table=table, columns=LAYOUTS[layout][table])
    while after < ends[-1]:
        found = run_sql(query, {"ends": list(ends), "after": after, "last": ends[-1], "most": ROWS_AT_A_TIME})
        for run, count, _, lines in found:
            hashes[run].update(lines.encode())
            counts[run] += count
        is_full = sum(row[1] for row in found) == ROWS_AT_A_TIME
        after = max(row[2] for row in found) if is_full else ends[-1]
    return [Part(last=end, rows=n, sha256=h.hexdigest()) for end, n, h in zip(ends, counts, hashes, strict=True)]
