"""The main pages on the demo market, against the same market with 10 million more contracts.

python -m benchmarks.pages [--contracts N] [--samples N]
"""

import argparse
import re
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import polars as pl

from benchmarks.demo_server import Served, command_in, serving
from benchmarks.harness import verdict
from taswiya.demo import cast

PAGES = {
    "admin": (
        *("", "board/", "members/1/", "nets/", "nets/contracts/?date={day}", "requirements/", "holdings/"),
        *("bank-lines/", "search/?q=1234", "calendar/"),
    ),
    "broker": ("", "nets/", "nets/contracts/?date={day}", "requirements/", "statement/", "holdings/", "trading/"),
    "custodian": ("", "custody/"),
}


def output_of(home: Path, *arguments: object) -> str:
    with command_in(home, *arguments) as command:
        said = command.communicate()[0]
    if command.returncode:
        raise SystemExit(f"{arguments[0]} failed.")
    return said


def add_contracts(home: Path, folder: Path, total: int) -> str:
    """Spread over the days of history, among the 50 largest brokers. Returns the last of those days."""
    listed = pl.read_csv(output_of(home, "report", "trade_days", "--format", "csv").encode())
    days = listed.filter(status="history")["trade_date"].sort()
    brokers = pl.Series([broker.code for broker in cast.brokers()[:50]])
    symbols = pl.Series([security.symbol for security in cast.securities()])
    each = -(-total // len(days))
    folder.mkdir()
    for seed, day in enumerate(days):
        drawn = {"symbol": symbols, "buyer": brokers, "seller": brokers, "quantity": pl.int_range(1, 900, eager=True)}
        columns = {
            name: of.sample(each, with_replacement=True, seed=seed * 4 + n)
            for n, (name, of) in enumerate(drawn.items())
        }
        contracts = pl.DataFrame(columns).with_row_index("contract", 100_000)
        contracts.with_columns(trade_date=pl.lit(day), price=pl.lit("2.50")).write_csv(folder / f"{day}.csv")
    output_of(home, "load", "history", folder, "--into-demo")
    stored = pl.read_csv(output_of(home, "report", "trade_days", "--format", "csv").encode())["contracts"].sum()
    print(f"Contracts: {listed['contracts'].sum():,} in the demo, and {stored:,} in its copy.")
    return str(days[-1])


def visitor(served: Served, user: str) -> Callable[[str], float]:
    """It signs in, and then times a page from its request to its last byte."""
    site = f"{served.address}/{'admin' if user == 'admin' else 'portal'}/"
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    [token, *_] = re.findall(r'csrfmiddlewaretoken" value="(\w+)', browser.open(f"{site}login/").read().decode())
    form = {"username": user, "password": served.passwords[user], "csrfmiddlewaretoken": token}
    browser.open(f"{site}login/", urlencode(form).encode())

    def timed(path: str) -> float:
        began = time.perf_counter()
        if b"nav-sidebar" not in browser.open(site + path).read():
            raise SystemExit(f"{site}{path} is not a signed-in page.")
        return time.perf_counter() - began

    return timed


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=10_000_000)
    parser.add_argument("--samples", type=int, default=40, help="of each page on each market")
    options, verdicts, demo = parser.parse_args(), [], ("--demo", "--port", 0)
    with TemporaryDirectory(prefix="taswiya-bench-") as folder:
        small, large = Path(folder, "small"), Path(folder, "large")
        with serving(small, *demo):
            pass
        subprocess.run(["cp", "-a", small, large], check=True)  # With its owners, which PostgreSQL checks.
        day = add_contracts(large, Path(folder, "files"), options.contracts)
        output_of(large, "shell", "-c", "from foundation.bulk import run_sql; run_sql('VACUUM ANALYZE')")
        with serving(small, *demo) as one, serving(large, *demo) as other:
            time.sleep(15)  # The engines and the workers finish starting.
            for user, paths in PAGES.items():
                visitors = visitor(one, user), visitor(other, user)
                for path in paths:
                    times = [[timed(path.format(day=day)) for timed in visitors] for _ in range(options.samples + 2)]
                    before, after = (statistics.quantiles(each, n=20)[18] for each in zip(*times[2:], strict=True))
                    name = f"{user} /{path.partition('?')[0]} {before * 1000:.0f} ms, {after * 1000:.0f} ms"
                    verdicts.append(verdict(name, f"{after / before:.2f}", after <= 2 * before, "at most 2"))
    return all(verdicts)


if __name__ == "__main__":
    raise SystemExit(not main())
