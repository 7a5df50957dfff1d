"""A back-test of 100 members over five years, against one of a tenth as many days and a plain query of the same nets.

python -m benchmarks.back_test [--runs N]

The market has daily nets and no contracts, so a back-test that read contracts would find nothing to test.
"""

import argparse
import os
import random
import time
from collections.abc import Callable
from datetime import date, timedelta
from statistics import median

import django

from benchmarks.harness import Bench, fresh_market, verdict
from taswiya.home import VARIABLE

MEMBERS, DAYS = 100, 1300
FIRST = date(2020, 3, 15)
NET_COLUMNS = (
    "trade_date, member_id, currency, sides, bought, sold, "
    "direct_sides, direct_bought, direct_sold, custody_sides, custody_bought, custody_sold"
)
# It knows no formula: it counts the days above one fixed amount.
PLAIN = "SELECT member_id, count(*), count(*) FILTER (WHERE bought - sold > 75000) FROM settlement_net GROUP BY 1"


def fill(bench: Bench, days: list[date]) -> None:
    members = bench.home.path / "members.csv"
    rows = (f"M{number},M{number},broker,2019-01-01,2019-01-01\n" for number in range(MEMBERS))
    members.write_text("code,name,kind,admitted_on,trading_since\n" + "".join(rows))
    bench.taswiya("load", "members", members)
    draw = random.Random(1)
    with bench.connect() as database:
        ids = [pk for (pk,) in database.execute("SELECT id FROM brokers_member WHERE kind = 'broker'")]
        database.execute(
            "INSERT INTO settlement_tradeday (date, status, settlement_date, contracts, is_rehearsed) "
            "SELECT day, 'history', day + 2, 0, false FROM unnest(%s::date[]) day",
            [days],
        )
        with database.cursor().copy(f"COPY settlement_net ({NET_COLUMNS}) FROM STDIN") as copy:
            for day in days:
                for pk in ids:
                    bought, sold = (f"{draw.lognormvariate(11, 1):.3f}" for _ in range(2))
                    copy.write_row((day, pk, "JOD", 2, bought, sold, 0, 0, 0, 0, 0, 0))
        database.execute("ANALYZE")


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=9)
    runs = parser.parse_args().runs
    every_day = (FIRST + timedelta(days=offset) for offset in range(DAYS * 2))
    days = [day for day in every_day if day.weekday() not in (4, 5)][:DAYS]
    with fresh_market(days[-1] + timedelta(days=1)) as bench:
        fill(bench, days)
        command = median(bench.taswiya("report", "back_test").seconds for _ in range(3))
        os.environ.pop("DATABASE_URL", None)
        os.environ |= {VARIABLE: str(bench.home.path), "DJANGO_SETTINGS_MODULE": "taswiya.settings"}
        django.setup()
        from django.db import connection

        from foundation.bulk import run_sql
        from guarantee_fund.risk.history import Past
        from settlement.cycle.schedule import Clock

        def back_test(count: int) -> int:
            return Past(Clock()).coverage(days[0], days[count - 1]).total.days

        untested = sum(day <= date(2020, 3, 31) for day in days)
        if (tested := back_test(DAYS)) != MEMBERS * (DAYS - untested):
            raise SystemExit(f"It tested {tested:,} member-days, and not {MEMBERS * (DAYS - untested):,}.")
        works = (lambda: back_test(DAYS // 10), lambda: back_test(DAYS), lambda: run_sql(PLAIN))
        tenth, whole, plain = map(median, zip(*(list(map(timed, works)) for _ in range(runs)), strict=True))
        connection.close()
    print(f"{tested:,} member-days: {whole:.2f} s, and {command:.2f} s as a command. A plain query: {plain:.2f} s.")
    print(f"The first {DAYS // 10} days: {tenth:.3f} s.")
    return verdict("Time for ten times the days", f"{whole / tenth:.1f} times", whole <= 12 * tenth, "at most 12")


if __name__ == "__main__":
    raise SystemExit(not main())
