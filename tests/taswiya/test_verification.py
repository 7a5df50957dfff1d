from contextlib import contextmanager

import pytest
from django.db import connection

from foundation.alerts import open_alerts
from taswiya.jobs import run_job, waiting_jobs
from taswiya.verification import CHECKS, verify
from tests.cycle import T1, T2, Cycle
from tests.market import OPERATOR


@contextmanager
def guards_off():
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        yield cursor
        cursor.execute("SET LOCAL session_replication_role = origin")


@pytest.fixture
def busy(register):
    register.perform("pledge", member="A", account="101", symbol="X", quantity=10)
    register.trade(buyer="A", seller="B", value=100, on="2025-02-02", custodians=("C", ""))
    register.trade(buyer="A", seller="B", value=5, on="2025-02-02", settlement="direct")
    register.close()
    return register


def test_sound_books_pass(busy):
    assert [line.split()[0] for line in busy.command("verify")[0].splitlines()] == ["ok"] * len(CHECKS)
    busy.run_until("2025-02-02 17:00")
    assert not open_alerts().exists()


DAMAGE = {
    "UPDATE depository_entry SET quantity = -1 WHERE account_id IS NULL": "journals_balance",
    "UPDATE depository_holding SET free = 8 WHERE free = 7": "holdings_match_entries",
    "DELETE FROM depository_holding WHERE free = 7": "holdings_match_entries",
    "UPDATE depository_restriction SET remaining = 9": "restrictions_match_holdings",
    "UPDATE settlement_net SET bought = 100.001 WHERE bought = 100": "nets_match_contracts",
    "DELETE FROM settlement_net WHERE sold = 100": "nets_match_contracts",
    "DELETE FROM trading_contract WHERE NOT is_direct": "nets_match_contracts",
}


@pytest.mark.parametrize("statement", DAMAGE)
def test_damage_is_found_that_evening_and_by_the_command(busy, statement):
    with guards_off() as cursor:
        cursor.execute(statement)
    busy.run_until("2025-02-03 17:00")
    assert f"verify/{DAMAGE[statement]}" in [alert.key for alert in open_alerts()]
    with pytest.raises(SystemExit, match="1"):
        busy.command("verify")


def test_a_holding_with_no_entries_is_found_and_a_clean_check_clears_the_alert(busy):
    invent = "SELECT a.id, s.id, 5, 0, 0, 0 FROM depository_account a, depository_security s"
    invent += " WHERE number = '900' AND symbol = 'Y'"
    with guards_off() as cursor:
        cursor.execute(
            f"INSERT INTO depository_holding (account_id, security_id, free, pledged, liened, frozen) {invent}"
        )
    officer = busy.client("officer")
    job = officer.post("/admin/timetable/verify/")["Location"]
    run_job(*waiting_jobs())
    assert "The holding of Y in C/900 is not the sum" in officer.get(job).text
    assert open_alerts().count() == 1

    with guards_off() as cursor:
        cursor.execute("DELETE FROM depository_holding WHERE free = 5")
    assert [row["findings"] for row in officer.post("/api/v1/verifications/").json()] == [[]] * len(CHECKS)
    assert not open_alerts().exists()
    assert not any(verify(by=OPERATOR).values())


def test_what_is_done_after_one_evenings_check_is_seen_by_the_next(register):
    register.run_until("2025-02-04 22:00")
    register.perform("pledge", member="A", account="101", symbol="X", quantity=10)
    with guards_off() as cursor:
        cursor.execute("UPDATE depository_restriction SET remaining = 9")
    register.run_until("2025-02-05 17:00")
    assert [alert.key for alert in open_alerts().filter(key__startswith="verify")] == [
        "verify/restrictions_match_holdings"
    ]


@pytest.mark.parametrize(
    ("statement", "check"),
    [
        ("UPDATE foundation_cashentry SET amount = 9 WHERE account = 'bank'", "cash_balances"),
        ("UPDATE settlement_payout SET amount = 9", "cash_matches_records"),
        ("UPDATE settlement_bankline SET settlement_id = NULL", "cash_matches_records"),
        ("UPDATE trading_contract SET quantity = 9 WHERE quantity = 100", "units_match_contracts"),
        ("UPDATE depository_pending SET incoming = 9 WHERE incoming = 7", "units_match_contracts"),
        ("UPDATE depository_holding SET free = 1000 - free WHERE free IN (100, 900)", "holdings_match_entries"),
    ],
)
def test_damage_to_a_settlement_is_found(db, tmp_path, statement, check):
    market = Cycle.open(tmp_path)
    market.trades(market.row("A", "B", 100), market.row("A", "B", 7, on=T1))
    market.pay("B", "100")
    market.run_until(f"{T2} 16:00")
    with guards_off() as cursor:
        cursor.execute(statement)
    market.run_until(f"{T2} 17:00")
    assert open_alerts().filter(key=f"verify/{check}").exists() == (check != "units_match_contracts")
    sealed = ["seals_hold"] if "cashentry" in statement else []
    assert [each.name for each, findings in verify(by=OPERATOR).items() if findings] == [check, *sealed]
