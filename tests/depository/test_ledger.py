"""PostgreSQL's own guards, tried with raw SQL."""

import pytest
from django.db import DatabaseError, IntegrityError, connection, transaction

from depository.models import Account, Security


def post(*lines, created="now()", on="2025-02-02"):
    """Each line is an account number or None, a symbol, a quantity and a state."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(
            "INSERT INTO foundation_journal (business_date, kind, reference, actor, created_at) "
            f"VALUES ('{on}', 'transfer', '', 'sql', {created}) RETURNING id"
        )
        journal = cursor.fetchone()[0]
        rows = [
            (journal, number and Account.objects.get(number=number).pk, Security.objects.get(symbol=symbol).pk, *rest)
            for number, symbol, *rest in lines
        ]
        cursor.execute(
            "INSERT INTO depository_entry (journal_id, account_id, security_id, quantity, state) VALUES "
            + ", ".join(["(%s, %s, %s, %s, %s)"] * len(rows)),
            [value for row in rows for value in row],
        )


def test_balanced_entries_move_the_holdings(register):
    post(("101", "X", -1000, "free"), ("102", "X", 1000, "frozen"))
    assert register.holdings().keys() == {"A/102 X", "B/house X", "C/900 X"}
    assert register.holdings()["A/102 X"] == (1050, 50)


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ([("101", "X", 5, "free")], "must balance"),
        ([("101", "X", -5, "free"), ("102", "Y", 5, "free")], "must balance"),
        ([("101", "X", -1001, "free"), ("102", "X", 1001, "free")], "holding_not_negative"),
        ([("101", "X", -1, "pledged"), ("101", "X", 1, "free")], "holding_not_negative"),
        ([("101", "Y", -1, "free"), (None, "Y", 1, "free")], "holding_not_negative"),
        ([("101", "X", -1, "free"), ("101", "X", 1, "hidden")], "sound_entry"),
    ],
)
def test_unsound_entries_are_refused(register, lines, said):
    with pytest.raises(IntegrityError, match=said):
        post(*lines)


def test_an_earlier_journal_takes_no_more_entries(register):
    with pytest.raises(IntegrityError, match="own transaction"):
        post(("101", "X", -1, "free"), ("102", "X", 1, "free"), created="now() - interval '1 second'")


def test_a_holding_cannot_be_made_from_nothing(register):
    with pytest.raises(IntegrityError, match="INSERT is not allowed"), transaction.atomic():
        connection.cursor().execute("INSERT INTO depository_holding SELECT * FROM depository_holding")


def test_the_past_cannot_be_overdrawn(register):
    with pytest.raises(IntegrityError, match="dated before"):
        post(("101", "X", -5, "free"), (None, "X", 5, "free"), on="2025-01-02")


@pytest.mark.parametrize("change", ["member_id = member_id + 1", "investor_id = NULL", "kind = 'own'"])
def test_an_account_cannot_change_hands(register, change):
    with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
        connection.cursor().execute(f"UPDATE depository_account SET {change} WHERE number = '101'")
