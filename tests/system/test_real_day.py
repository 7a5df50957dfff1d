"""A real day of the Nepal Stock Exchange, settled by a real worker and beat, against figures from its file."""

import csv
import gzip
import io
import re
from collections import Counter
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from stdnum import iban

from tests.market import amman_days
from tests.system.terminal import Operator, eventually

# The file's day is moved to last week, so that the timetable has a few days to catch up and not a few hundred.
TRADED, _, SETTLES, _ = amman_days(str(datetime.now(UTC).date() - timedelta(days=1)), 4)


def an_iban(code):
    account = f"XXXX{int(code):022}"
    return f"JO{iban.calc_check_digits('JO00' + account)}{account}"


def test_a_real_day_settles_with_nobody_pressing_a_button(real_data, tmp_path):
    path = real_data / "nepse-history" / "floorsheet_2025-06-30.csv.gz"
    with gzip.open(path, "rt") as file:
        contracts = sorted(csv.DictReader(file), key=lambda row: int(row["transaction"]))
    # Each broker opens with the least that covers its sales in contract order, so many rest on that day's purchases.
    opening, units, nets = Counter(), Counter(), Counter()
    for row in contracts:
        quantity, sold = int(Decimal(row["quantity"])), (row["seller"], row["symbol"])
        opening[sold] += max(0, quantity - units[sold])
        units[sold] = max(0, units[sold] - quantity)
        units[row["buyer"], row["symbol"]] += quantity
        nets[row["seller"]] += quantity * Decimal(row["rate"])
        nets[row["buyer"]] -= quantity * Decimal(row["rate"])
    files = {
        "members": ["code,name,kind,admitted_on,iban", *(f"{c},{c},broker,2020-01-01,{an_iban(c)}" for c in nets)],
        "securities": ["symbol,name,segment,currency,close", *{f"{s},{s},first,JOD,1" for _, s in sorted(units)}],
        "holdings": ["member,account,symbol,quantity", *(f"{c},house,{s},{n}" for (c, s), n in opening.items())],
        "payments": [
            "reference,date,member,amount,purpose",
            *(f"P{code},{SETTLES},{code},{-net:.3f},settlement" for code, net in nets.items() if net < 0),
        ],
    }

    with Operator(tmp_path) as operator:

        def report(name):
            return list(csv.DictReader(io.StringIO(operator.run("report", name, "--format", "csv").stdout)))

        operator.run("init", "--start", TRADED)
        for kind, lines in files.items():
            operator.run("load", kind, operator.file(f"{kind}.csv", "\n".join(lines) + "\n"))
        operator.run("load", "trades", path, "--map", "trade_date=", "--date", TRADED)
        operator.environment["TASWIYA_TICK_SECONDS"] = "1"
        operator.up()
        [instructions] = eventually(lambda: list((operator.home / "outbox" / "pacs.009").glob("*.xml")))

        receivers = {code: net for code, net in nets.items() if net > 0}
        assert {row["member"]: Decimal(row["amount"]) for row in report("payouts")} == receivers
        assert {(row["member"], row["symbol"]): int(row["quantity"]) for row in report("holdings")} == +units
        assert report("deficits") == []
        total = re.search('<TtlIntrBkSttlmAmt Ccy="JOD">(.*?)<', instructions.read_text())[1]
        assert Decimal(total) == sum(receivers.values())
        assert "FAILED" not in operator.run("verify").stdout
