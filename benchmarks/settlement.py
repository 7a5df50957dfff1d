"""A large day from its file to finality, against a plain COPY and against settling one contract at a time.

python -m benchmarks.settlement [--contracts N] [--accounts N] [--earlier-days N]
"""

import argparse
import csv
import random
import statistics
import time
from datetime import date, timedelta
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Bench, Measured, fresh_market, verdict
from foundation.tables.limits import MIB

BROKERS, SECURITIES, HELD_BY_EACH, SAMPLE = 100, 300, 3, 3000
THIN_ONE_IN, THIN_UNITS = 50, 20_000
FIRST_DAY = date(2024, 1, 7)
COLUMNS = "contract,trade_date,symbol,buyer,seller,quantity,price,buyer_account,seller_account"

_PLAIN = """
    CREATE TABLE plain (
        contract bigint, trade_date date, symbol text, buyer text, seller text, quantity bigint, price numeric,
        buyer_account text, seller_account text {key}
    )
"""
_ONE_AT_A_TIME = """
    CREATE TABLE each_holding
        (account text, symbol text, units bigint CHECK (units >= 0), PRIMARY KEY (account, symbol));
    CREATE TABLE each_entry (id bigserial PRIMARY KEY, account text, symbol text, units bigint);
    CREATE TABLE each_cash (member text PRIMARY KEY, amount numeric);
    INSERT INTO each_holding SELECT number, symbol, free
    FROM depository_holding JOIN depository_account a ON a.id = account_id
    JOIN depository_security s ON s.id = security_id;
    INSERT INTO each_cash SELECT code, 0 FROM brokers_member
"""


def symbols_of(account: int) -> list[int]:
    return [(account + step * SECURITIES // HELD_BY_EACH) % SECURITIES for step in range(HELD_BY_EACH)]


def broker_of(account: int) -> int:
    return account // SECURITIES % BROKERS + 1


def open_market(bench: Bench, folder: Path, accounts: int) -> None:
    """Each account holds three securities. One in fifty has so little that its sales lean on its purchases, or fail."""
    files = {
        "members": ["code,name,kind,admitted_on", *(f"{n},{n},broker,2020-01-01" for n in range(1, BROKERS + 1))],
        "securities": ["symbol,name,segment,currency,close", *(f"S{n},S{n},first,JOD,1" for n in range(SECURITIES))],
        "holdings": [
            "member,account,symbol,quantity",
            *(
                f"{broker_of(n)},{n},S{s},{10**7 if n % THIN_ONE_IN else THIN_UNITS}"
                for n in range(accounts)
                for s in symbols_of(n)
            ),
        ],
    }
    for kind, lines in files.items():
        (path := folder / f"{kind}.csv").write_text("\n".join(lines) + "\n")
        bench.taswiya("load", kind, path)


def write_day(path: Path, day: date, contracts: int, accounts: int) -> None:
    chance, spacing = random.Random(day.toordinal()), SECURITIES // HELD_BY_EACH
    with path.open("w") as file:
        file.write(COLUMNS + "\n")
        for number in range(1, contracts + 1):
            seller = chance.randrange(accounts)
            buyer = chance.randrange(seller % spacing, accounts, spacing)
            symbol, cents = chance.choice(symbols_of(seller)), chance.randint(10, 3000)
            terms = f"{chance.randint(1, 5000)},{cents // 100}.{cents % 100:02},{buyer},{seller}"
            file.write(f"{number},{day},S{symbol},{broker_of(buyer)},{broker_of(seller)},{terms}\n")


def plain_copy(bench: Bench, path: Path, *, keyed: bool) -> float:
    with bench.connect() as database, path.open("rb") as file:
        database.execute(_PLAIN.format(key=", PRIMARY KEY (trade_date, symbol, contract)" if keyed else ""))
        database.commit()
        began = time.perf_counter()
        with database.cursor().copy("COPY plain FROM STDIN (FORMAT csv, HEADER)") as copy:
            while block := file.read(MIB):
                copy.write(block)
        database.commit()
        seconds = time.perf_counter() - began
        database.execute("DROP TABLE plain")
    return seconds


def one_at_a_time(bench: Bench, path: Path) -> float:
    """Contracts a second, when each is stored, delivered and paid for in a transaction of its own."""
    with bench.connect() as database, path.open() as file:
        database.execute(_PLAIN.format(key=", PRIMARY KEY (trade_date, symbol, contract)"))
        database.execute(_ONE_AT_A_TIME)
        database.commit()
        rows = list(islice(csv.DictReader(file), SAMPLE))
        began = time.perf_counter()
        for row in rows:
            database.execute(f"INSERT INTO plain VALUES ({', '.join(['%s'] * len(row))})", list(row.values()))
            for party, units in (("seller", -int(row["quantity"])), ("buyer", int(row["quantity"]))):
                moved = (units, row[f"{party}_account"], row["symbol"])
                database.execute("UPDATE each_holding SET units = units + %s WHERE (account, symbol) = (%s, %s)", moved)
                database.execute("INSERT INTO each_entry (units, account, symbol) VALUES (%s, %s, %s)", moved)
                database.execute(
                    "UPDATE each_cash SET amount = amount - %s * %s::numeric WHERE member = %s",
                    (units, row["price"], row[party]),
                )
            database.commit()
        seconds = time.perf_counter() - began
        database.execute("DROP TABLE plain, each_holding, each_entry, each_cash")
    return len(rows) / seconds


def settle_day(bench: Bench, trades: Path, day: date) -> tuple[Measured, list[str]]:
    """Three commands. Every payer has paid more than enough, so the payouts return the rest."""
    settles = day + timedelta(days=2)
    lines = (f"{day}-{n},{settles},{n},{10**10},settlement\n" for n in range(1, BROKERS + 1))
    (payments := trades.with_name("payments.csv")).write_text("reference,date,member,amount,purpose\n" + "".join(lines))
    steps = [
        bench.taswiya("load", "trades", trades),
        bench.taswiya("load", "payments", payments),
        bench.taswiya("run_until", f"{settles} 10:00"),
    ]
    with bench.connect() as database:
        if database.execute("SELECT status FROM settlement_tradeday WHERE date = %s", [day]).fetchall() != [
            ("settled",)
        ]:
            raise SystemExit(f"{day} did not settle.")
    peak = max(steps, key=lambda step: step.mib)
    return Measured(sum(s.seconds for s in steps), peak.command_mib, peak.server_mib), [
        f"{s.seconds:.1f}" for s in steps
    ]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=1_000_000)
    parser.add_argument("--accounts", type=int, default=100_000)
    parser.add_argument("--earlier-days", type=int, default=20)
    options = parser.parse_args()
    days: list[Measured] = []
    with TemporaryDirectory() as name, fresh_market(start=FIRST_DAY) as bench:
        open_market(bench, folder := Path(name), options.accounts)
        for week in range(options.earlier_days + 1):
            write_day(
                trades := folder / "trades.csv",
                day := FIRST_DAY + timedelta(weeks=week),
                options.contracts,
                options.accounts,
            )
            bench.taswiya("run_until", f"{day} 00:00")
            if not week:
                bare, keyed = (
                    statistics.median(plain_copy(bench, trades, keyed=k) for _ in range(3)) for k in (False, True)
                )
                rate = one_at_a_time(bench, trades)
                print(f"COPY: {keyed:.2f} s keyed, {bare:.2f} s with no key. One at a time: {rate:,.0f} a second.")
            measured, parts = settle_day(bench, trades, day)
            print(f"Day {week + 1}: {measured.seconds:.1f} s ({' + '.join(parts)}), {measured.mib} MiB", flush=True)
            days.append(measured)
            call = f"see_the_week_out('{day}', {range(0, options.accounts, THIN_ONE_IN)}, {THIN_UNITS})"
            bench.taswiya("shell", "-c", f"from benchmarks.between_days import see_the_week_out; {call}")
        bench.taswiya("verify")
    first, mib = days[0].seconds, max(day.mib for day in days)
    faster, later = options.contracts / first / rate, days[-1].seconds / first
    print(f"File to finality, over a COPY with no key: {first / bare:.1f}")
    return all(
        [
            verdict(
                "File to finality, over a COPY with a key", f"{first / keyed:.1f}", first <= 8 * keyed, "at most 8"
            ),
            verdict("Peak memory, command and server", f"{mib} MiB", mib * MIB < 2 * 10**9, "under 2 GB"),
            verdict("Rate, over one contract a transaction", f"{faster:.0f}", faster >= 10, "at least 10"),
            verdict("The last day, over the first", f"{later:.2f}", later <= 1.3, "at most 1.3"),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
