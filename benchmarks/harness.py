"""Fresh markets to measure, and the measuring of one command."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import psutil
import psycopg

from foundation.tables.limits import MIB
from taswiya.home import VARIABLE, Home
from taswiya.servers import postgres


@dataclass(frozen=True)
class Measured:
    seconds: float
    command_mib: int
    server_mib: int

    @property
    def mib(self) -> int:
        return self.command_mib + self.server_mib


@dataclass(frozen=True)
class Bench:
    home: Home
    sockets: str

    def connect(self) -> psycopg.Connection[Any]:
        return psycopg.connect(host=self.sockets, port=postgres.PORT, user=postgres.USER, dbname=postgres.DATABASE)

    def taswiya(self, *arguments: object) -> Measured:
        """Run a command as an operator would, and time it from its start to its exit."""
        environment = {name: value for name, value in os.environ.items() if name != "DATABASE_URL"}
        server = psutil.Process(int((self.home.path / "postgres" / "postmaster.pid").read_text().split()[0]))
        server_peak, sampled = 0, 0.0
        with TemporaryFile() as output:
            began = time.perf_counter()
            command = subprocess.Popen(
                [sys.executable, "-m", "taswiya", *map(str, arguments)],
                env={**environment, VARIABLE: str(self.home.path)},
                stdout=output,
                stderr=output,
            )
            while not (ended := os.wait4(command.pid, os.WNOHANG))[0]:
                if time.perf_counter() - sampled > 0.25:
                    server_peak, sampled = max(server_peak, _largest_resident(server)), time.perf_counter()
                time.sleep(0.01)
            seconds = time.perf_counter() - began
            command.returncode = ended[1]
            if command.returncode:
                output.seek(0)
                raise SystemExit(output.read().decode())
        peak = ended[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Measured(seconds, peak // MIB, server_peak // MIB)


def _largest_resident(server: psutil.Process) -> int:
    """The busy backend's resident memory, which includes the shared buffers that it has touched."""
    sizes = [0]
    for backend in server.children():
        with suppress(psutil.Error):
            sizes.append(backend.memory_info().rss)
    return max(sizes)


@contextmanager
def fresh_market(start: date | None = None) -> Iterator[Bench]:
    """A new home whose embedded PostgreSQL is already running."""
    with TemporaryDirectory(prefix="taswiya-bench-") as folder:
        home = Home(Path(folder))
        server = postgres.EmbeddedPostgres(home)
        try:
            bench = Bench(home, server.join())
            bench.taswiya("init", *(("--start", start) if start else ()))
            yield bench
        finally:
            server.leave()


def verdict(name: str, figure: str, is_met: bool, target: str) -> bool:
    print(f"{name:<46}{figure:>12}   {'meets' if is_met else 'MISSES'} {target}")
    return is_met
