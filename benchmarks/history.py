"""Loading and netting real history, against a plain COPY and one GROUP BY.

python -m benchmarks.history FOLDER [--runs N]

FOLDER holds gzipped CSV files with the columns transaction,symbol,buyer,seller,quantity,rate,amount,date.
"""

import argparse
import gzip
import time
from decimal import Decimal
from pathlib import Path
from statistics import median

from benchmarks.harness import Measured, fresh_market, verdict
from foundation.tables.limits import MIB

PLAIN_TABLE = """
    CREATE TABLE plain (
        contract bigint, symbol text, buyer integer, seller integer, quantity numeric, rate numeric, amount numeric,
        date date, PRIMARY KEY (date, symbol, contract)
    )
"""
PLAIN_SUMS = "SELECT date, buyer, seller, sum(amount) FROM plain GROUP BY date, buyer, seller"


def baseline(files: list[Path]) -> tuple[float, Decimal]:
    with fresh_market() as bench, bench.connect() as database:
        database.execute(PLAIN_TABLE)
        began = time.perf_counter()
        for path in files:
            with gzip.open(path) as file, database.cursor().copy("COPY plain FROM STDIN (FORMAT csv, HEADER)") as copy:
                while block := file.read(MIB):
                    copy.write(block)
            database.commit()
        total = database.execute(f"SELECT sum(sum) FROM ({PLAIN_SUMS}) sums").fetchall()[0][0]
        return time.perf_counter() - began, total


def product(files: list[Path]) -> tuple[Measured, Decimal]:
    with fresh_market() as bench:
        measured = bench.taswiya("load", "history", *files)
        with bench.connect() as database:
            return measured, database.execute("SELECT sum(bought) FROM settlement_net").fetchall()[0][0]


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    if not (files := sorted(options.folder.glob("*.csv.gz"))):
        parser.error(f"{options.folder} holds no .csv.gz files")

    plain_runs, runs = [], []
    for _ in range(options.runs):
        (seconds, expected), (measured, netted) = baseline(files), product(files)
        if netted != expected:
            raise SystemExit(f"The nets add up to {netted}, and the baseline's amounts to {expected}.")
        print(f"baseline {seconds:.1f} s, taswiya {measured.seconds:.1f} s, {measured}")
        plain_runs.append(seconds)
        runs.append(measured)
    quarter, _ = product(files[-(len(files) // 4) :])
    print(f"a quarter of the files: {quarter}")

    ratio = median(run.seconds for run in runs) / median(plain_runs)
    peak = max(run.mib for run in runs)
    growth = median(run.command_mib for run in runs) / quarter.command_mib
    return all(
        [
            verdict("Median time, over the baseline's", f"{ratio:.2f}", ratio <= 2, "at most 2"),
            verdict("Peak memory, command and server", f"{peak} MiB", peak * MIB < 10**9, "under 1 GB"),
            verdict("Command's memory, all files over a quarter", f"{growth:.2f}", growth <= 1.2, "at most 1.2"),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
