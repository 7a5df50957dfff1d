"""A demo market in a home of its own, served for as long as it is needed."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from taswiya.home import VARIABLE


class Served(NamedTuple):
    address: str
    passwords: dict[str, str]


def command_in(home: Path, *arguments: object) -> "subprocess.Popen[str]":
    environment = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "REDIS_URL")}
    environment["TASWIYA_BACKUPS"] = "off"  # It would run beside what is being timed.
    command = [sys.executable, "-m", "taswiya", *map(str, arguments)]
    return subprocess.Popen(command, env=environment | {VARIABLE: str(home)}, stdout=subprocess.PIPE, text=True)


@contextmanager
def serving(home: Path, *options: object) -> Iterator[Served]:
    with command_in(home, "up", *options) as server:
        try:
            said = ""
            for line in server.stdout or ():
                if "Ctrl-C" in (said := said + line):
                    break
            if not (address := re.search(r"http://[\d.:]+", said)):
                raise SystemExit("It did not start.")
            yield Served(address[0], dict(re.findall(r"user: (\S+) +password: (\S+)", said)))
        finally:
            server.send_signal(signal.SIGINT)
