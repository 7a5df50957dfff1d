"""The one process that fills the outbox's folder, when the workers are on other hosts."""

import logging
import threading
from collections.abc import Callable
from pathlib import Path

from django.db import connection

from taswiya.interruption import on_stop_signals
from taswiya.outbox import CHANNELS

PAUSE_SECONDS = 2

log = logging.getLogger(__name__)


def keep_delivering(folder: Path) -> None:
    """Each channel has a thread, so that neither mail nor a day's confirmations hold up the bank's instructions."""
    stopping = threading.Event()
    on_stop_signals(lambda *signal: stopping.set())
    for deliver in CHANNELS:
        # A file that is cut off by the exit is written again by the next start.
        threading.Thread(target=_repeat, args=(deliver, folder, stopping), daemon=True).start()
    stopping.wait()


def _repeat(deliver: Callable[[Path], int], folder: Path, stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            deliver(folder)
        except Exception:
            log.exception("Delivery failed, and will be tried again")
            connection.close()
        stopping.wait(PAUSE_SECONDS)
