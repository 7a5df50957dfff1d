"""PostgreSQL's own guards on the cash ledger, tried with raw SQL."""

import pytest
from django.db import DatabaseError, connection, transaction

JOURNAL = """
    INSERT INTO foundation_cashjournal (business_date, kind, description, actor, created_at)
    VALUES ('2025-02-02', 'test', '{}', 'test', now() - %s::interval) RETURNING id
"""


def post(*entries, age="0 s"):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(JOURNAL, [age])
        [journal] = cursor.fetchone()
        rows = ", ".join(
            f"({journal}, '{book}', 'bank', '', '{currency}', {amount})" for book, currency, amount in entries
        )
        cursor.execute(
            f"INSERT INTO foundation_cashentry (journal_id, book, account, detail, currency, amount) VALUES {rows}"
        )


@pytest.mark.parametrize(
    ("entries", "age", "error"),
    [
        ([("fund", "JOD", "1.001"), ("fund", "JOD", "-1")], "0 s", "must balance"),
        ([("fund", "JOD", "1"), ("center", "JOD", "-1")], "0 s", "must balance"),
        ([("fund", "JOD", "1"), ("fund", "USD", "-1")], "0 s", "must balance"),
        ([("fund", "USD", "1.001"), ("fund", "USD", "-1.001")], "0 s", "finer than"),
        ([("other", "JOD", "1"), ("other", "JOD", "-1")], "0 s", "sound_cash_entry"),
        ([("fund", "JOD", "1"), ("fund", "JOD", "-1")], "1 s", "own transaction"),
    ],
)
def test_unsound_entries_are_refused(db, entries, age, error):
    with pytest.raises(DatabaseError, match=error):
        post(*entries, age=age)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE foundation_cashentry SET amount = -amount",
        "DELETE FROM foundation_cashentry",
        "TRUNCATE foundation_cashentry",
        "UPDATE foundation_cashjournal SET business_date = '2020-01-01'",
        "DELETE FROM foundation_cashjournal",
    ],
)
def test_nothing_is_changed_or_removed(db, statement):
    post(("settlement", "JOD", "1234.567"), ("settlement", "JOD", "-1234.567"))
    connection.cursor().execute("SET CONSTRAINTS ALL IMMEDIATE")
    with pytest.raises(DatabaseError, match="is not allowed"):
        connection.cursor().execute(statement)
