"""Small facts about processes, ports and sockets."""

import os
import shutil
import socket
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from foundation.messages import Refusal

HOST = "127.0.0.1"
FIX_PORT = 9878
_PREFIX = "taswiya-sockets-"


def socket_folder(owner: tuple[int, int] | None = None) -> str:
    """A private folder with a short, plain path. A socket's whole path may have only about 100 bytes."""
    parent = "/tmp" if os.access("/tmp", os.W_OK) else None
    folder = tempfile.mkdtemp(prefix=_PREFIX, dir=parent)
    if owner:
        os.chown(folder, *owner)
    return folder


def remove_socket_folder(folder: str) -> None:
    if Path(folder).name.startswith(_PREFIX):
        shutil.rmtree(folder, ignore_errors=True)


def environment_for_children() -> dict[str, str]:
    """Ours, with this very copy of the project first on the path, whether or not it is installed."""
    source = str(Path(__file__).parents[2])
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, [source, os.environ.get("PYTHONPATH")]))}


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def has_ended(processes: Sequence[psutil.Process], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while any(map(is_alive, processes)):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def free_port(port: int) -> int:
    """Check that the port can be used. Port 0 picks one that is free."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except OSError as error:
            raise Refusal(
                "port_taken",
                "Port {port} cannot be used: {cause}. Stop what is using it, or choose another with --port.",
                port=port,
                cause=error.strerror,
            ) from None
        return int(probe.getsockname()[1])


def last_lines(log: Path) -> str:
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - 2000))
        return " ".join(file.read().decode(errors="replace").splitlines()[-3:])
