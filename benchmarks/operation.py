"""Sealing a large day as earlier ones pile up, and a backup and a restore beside PostgreSQL's own."""

import argparse
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Bench, fresh_market, verdict
from taswiya.home import Home
from taswiya.servers import postgres
from taswiya.servers.launcher import Launcher

_A_DAY = """
    WITH journal AS (
        INSERT INTO foundation_journal (business_date, kind, reference, actor)
        VALUES (current_date, 'deposit', '', 'benchmark') RETURNING id
    )
    INSERT INTO depository_entry (journal_id, security_id, quantity, state)
    SELECT id, 1 + n %% 300, side * n, 'free' FROM journal, generate_series(1, %s) n, unnest('{1,-1}'::int[]) side
"""


def _postgres_own(program: str, bench: Bench, *arguments: object) -> float:
    command = [str(Launcher.for_folder(bench.home.path / "postgres").programs / program), "--host", bench.sockets]
    began = time.perf_counter()
    subprocess.run([*command, "--username", postgres.USER, *map(str, arguments)], check=True)
    return time.perf_counter() - began


def _seal_days(bench: Bench, days: int, entries: int) -> list[float]:
    idle, times = bench.taswiya("seal").seconds, []
    for _ in range(days):
        with bench.connect() as connection:
            connection.execute(_A_DAY, [entries // 2])
        times.append(bench.taswiya("seal").seconds)
    print(f"The command with nothing to seal: {idle:.1f} s. Each day: {', '.join(f'{each:.1f}' for each in times)} s.")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=200_000, help="ledger entries a day")
    parser.add_argument("--days", type=int, default=10)
    options = parser.parse_args()
    with fresh_market() as bench, TemporaryDirectory(prefix="taswiya-bench-") as name:
        folder = Path(name)
        times = _seal_days(bench, options.days, options.entries)
        print(f"verify: {bench.taswiya('verify').seconds:.1f} s")
        dump = _postgres_own("pg_dump", bench, "-Fc", "-Z1", "--file", folder / "own.dump", postgres.DATABASE)
        backup = bench.taswiya("backup", folder / "backup.zip")
        size = (folder / "backup.zip").stat().st_size
        print(f"pg_dump: {dump:.1f} s. backup: {backup.seconds:.1f} s, {backup.command_mib} MiB, {size:,} bytes.")

        server = postgres.EmbeddedPostgres(home := Home(folder / "restored"))
        try:
            empty = Bench(home, server.join())
            restore = empty.taswiya("restore", folder / "backup.zip")
            _postgres_own("createdb", empty, "own")
            own = _postgres_own("pg_restore", empty, "--dbname", "own", folder / "own.dump")
        finally:
            server.leave()
        print(f"pg_restore: {own:.1f} s. restore, with its verify: {restore.seconds:.1f} s, {restore.command_mib} MiB.")
    growth = times[-1] / times[0]
    if not verdict("Sealing the last day, over the first", f"{growth:.2f}", growth <= 1.3, "at most 1.3"):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
