"""Each release's stored market, made by script/store_home.py, must open in every later release."""

import json
from importlib.metadata import version

import pytest

from tests.system.terminal import ROOT

STORED = ROOT / "tests" / "stored"
# One process for them all, since each takes seconds to start.
COMMANDS = """
from django.core.management import call_command
from brokers.models import User
from guarantee_fund.models import Scan

for name in ("defaults", "holdings", "payouts"):
    call_command("report", name, "--output", f"{name}.json")
print(bytes(Scan.objects.get().content), User.objects.get(username="desk").member.name_ar)
call_command("load", "payments", "payment.csv")
call_command("run_until", "2025-02-09 17:00")
call_command("report", "payouts", "--output", "later.json")
call_command("verify")
"""


def test_this_release_has_a_stored_home():
    assert (STORED / f"{version('taswiya')}.zip").exists(), "Run script/store_home.py."


@pytest.mark.parametrize("stored", sorted(STORED.glob("*.zip")), ids=lambda path: path.stem)
def test_a_stored_home_is_restored_verified_and_carried_on(operator, stored):
    cut_short = operator.folder / "cut.zip"
    cut_short.write_bytes(stored.read_bytes()[:-100])
    assert "cut short" in operator.run("restore", cut_short, status=1).stderr
    assert not operator.home.exists()

    said = operator.run("restore", stored).stdout
    assert "The market's present is 2025-02-06 17:00." in said
    assert "ok      The audit log and the ledgers are as they were sealed" in said
    assert (operator.home / "secret-key").stat().st_mode & 0o777 == 0o600

    operator.file("payment.csv", "reference,date,member,amount,purpose\nP-1,2025-02-06,D,1.235,settlement\n")
    said = operator.run("shell", "--command", COMMANDS).stdout
    assert "The letter of guarantee G-1\\n' الوسيط ب" in said

    def rows(name, *columns):
        return [tuple(map(row.get, columns)) for row in json.loads((operator.folder / f"{name}.json").read_text())]

    # B bought 60,000 with cash of 25,000, and repaid 20,000 after two days at 1%.
    # A sold those, and bought 1,001 at 1.234.
    assert rows("defaults", "member", "paid_by_fund", "from_cash", "from_guarantee", "repaid", "delay_charge") == [
        ("B", "60000.000", "25000.000", "35000.000", "20000.000", "1200.000")
    ]
    held = {("A", "X", 40_000), ("A", "Y", 1001), ("B", "X", 60_000), ("D", "Y", 3999)}
    assert set(rows("holdings", "member", "symbol", "quantity")) == held
    paid = [("2025-02-04", "A", "58764.766"), ("2025-02-04", "D", "1235.234")]
    assert rows("payouts", "settlement_date", "member", "amount") == paid
    assert rows("later", "settlement_date", "member", "amount") == [*paid, ("2025-02-09", "A", "1.235")]
