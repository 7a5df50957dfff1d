"""One generated day, against a day ten times larger.

python -m benchmarks.large_day [--contracts N]
"""

import argparse
import random
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Measured, fresh_market, verdict
from foundation.tables.limits import MIB


def write_day(path: Path, contracts: int) -> None:
    """100 brokers and 300 securities, in the order of trading."""
    chance = random.Random(contracts)
    with path.open("w") as file:
        file.write("contract,trade_date,symbol,buyer,seller,quantity,price,amount\n")
        for number in range(2025063000000001, 2025063000000001 + contracts):
            quantity, cents = chance.randint(1, 5000), chance.randint(10, 3000)
            parties = f"S{chance.randrange(300)},{chance.randint(1, 100)},{chance.randint(1, 100)}"
            amounts = ",".join(f"{value // 100}.{value % 100:02}" for value in (cents, quantity * cents))
            file.write(f"{number},2025-06-30,{parties},{quantity},{amounts}\n")


def load_day(contracts: int) -> Measured:
    with TemporaryDirectory() as folder, fresh_market() as bench:
        write_day(path := Path(folder, "day.csv"), contracts)
        measured = bench.taswiya("load", "history", path)
        with bench.connect() as database:
            if database.execute("SELECT contracts FROM settlement_tradeday").fetchall() != [(contracts,)]:
                raise SystemExit("Not every contract was netted.")
        print(f"{contracts:,} contracts, {path.stat().st_size // MIB} MiB: {measured}")
        return measured


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=500_000, help="in the smaller day")
    contracts = parser.parse_args().contracts
    start_up, small, large = load_day(1), load_day(contracts), load_day(contracts * 10)
    # Starting the command would flatter the ratio, so it is taken off both.
    ratio = (large.seconds - start_up.seconds) / (small.seconds - start_up.seconds)
    return all(
        [
            verdict("Ten times the contracts, in time", f"{ratio:.1f}", ratio <= 12, "at most 12"),
            verdict("Peak memory, command and server", f"{large.mib} MiB", large.mib * MIB < 10**9, "under 1 GB"),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(not main())
