"""The demo's history. A second process invents each month while the last one is being loaded."""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import groupby

from taswiya.demo.files import trades_file
from taswiya.servers.processes import environment_for_children


def _by_month(days: list[date]) -> dict[str, list[date]]:
    return {month: list(its_days) for month, its_days in groupby(days, key=lambda day: f"{day:%Y-%m}")}


def monthly_files(days: list[date], start: date) -> Iterator[tuple[str, bytes]]:
    command = [sys.executable, "-P", "-m", __name__, *map(str, (start, *days))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment_for_children()) as maker:
        assert maker.stdout is not None
        for month in _by_month(days):
            yield month, pickle.load(maker.stdout)


if __name__ == "__main__":
    start, *days = map(date.fromisoformat, sys.argv[1:])
    with suppress(BrokenPipeError, KeyboardInterrupt), open(1, "wb") as output:
        for its_days in _by_month(days).values():
            pickle.dump(trades_file(its_days, start), output)
            output.flush()
