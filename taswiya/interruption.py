"""What Ctrl-C does to a command.

Unwinding is not safe: an exception in the middle of a COPY leaves the connection locked, and the rollback then waits
for ever. So the process replaces itself with this small program. That ends its threads and closes its connection,
which rolls back, and leaves only the embedded server to stop.
"""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import NoReturn

import psutil

from taswiya.home import current_home
from taswiya.servers.postgres import EmbeddedPostgres
from taswiya.servers.processes import environment_for_children

INTERRUPTED = 130


def on_stop_signals(handler: Callable[[int, FrameType | None], object] | signal.Handlers) -> None:
    """A shell starts a background job with SIGINT ignored, so it is always set. A hang-up under nohup stays ignored."""
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, handler)


def abandon(number: int = 0, frame: FrameType | None = None) -> NoReturn:
    on_stop_signals(signal.SIG_IGN)
    os.execve(sys.executable, [sys.executable, "-P", "-m", __name__], environment_for_children())


def _tidy_up() -> None:
    show_cursor = "\x1b[?25h\n" if os.isatty(2) else ""
    with suppress(OSError):
        os.write(2, f"{show_cursor}Interrupted. Whatever had not finished was not stored.\n".encode())
    if not os.environ.get("DATABASE_URL"):
        EmbeddedPostgres(current_home()).stop_if_unused(starting=psutil.Process().children())


if __name__ == "__main__":
    _tidy_up()
    sys.exit(INTERRUPTED)
