"""The embedded PostgreSQL. The first process that needs it starts it, and the last one to leave stops it."""

import atexit
import fcntl
import os
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import psutil

from foundation.messages import Refusal
from taswiya.home import Home
from taswiya.servers.launcher import Launcher
from taswiya.servers.processes import has_ended, last_lines, remove_socket_folder, socket_folder

USER = "taswiya"
DATABASE = "postgres"
PORT = 5432
SETTINGS = {
    "listen_addresses": "",
    "port": str(PORT),
    "shared_buffers": "192MB",
    "work_mem": "32MB",
    "max_wal_size": "2GB",
    "random_page_cost": "1.1",
    "jit": "off",
    "log_checkpoints": "off",
    # Ends a killed command's transaction, and so frees its locks, without waiting for its statement to finish.
    "client_connection_check_interval": "1s",
}
START_SECONDS = 300
STOP_SECONDS = 20

_held: dict[Path, "EmbeddedPostgres"] = {}
_holding = threading.Lock()


@dataclass(frozen=True)
class Running:
    process: psutil.Process
    sockets: str
    status: str

    @property
    def is_ready(self) -> bool:
        return self.status == "ready"


def embedded_socket_folder(home: Home) -> str:
    """Where the home's server listens. It stays up until this process exits."""
    with _holding:
        if home.path not in _held:
            _held[home.path] = EmbeddedPostgres(home)
            atexit.register(_held[home.path].leave)
        return _held[home.path].join()


def _shut_down(processes: Sequence[psutil.Process]) -> None:
    """A server that is recovering, as after a full disk, can ignore the first signal. The second loses no commit."""
    for number in (signal.SIGINT, signal.SIGQUIT):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)
        if has_ended(processes, STOP_SECONDS):
            return


class EmbeddedPostgres:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._data = home.path / "postgres"
        self._membership: IO[bytes] | None = None
        self._joined_by = os.getpid()

    def join(self) -> str:
        if self._membership and (running := self._running()) and running.is_ready:
            return running.sockets
        self._home.prepare()
        with self._alone():
            if self._membership is None:
                # The kernel drops this lock however the process ends, so a crash leaves no false user behind.
                self._membership = self._users_file()
                fcntl.flock(self._membership, fcntl.LOCK_SH)
            return self._start()

    def leave(self) -> None:
        if self._membership and self._joined_by == os.getpid():
            self._membership.close()
            self._membership = None
            self.stop_if_unused()

    def stop_if_unused(self, starting: Sequence[psutil.Process] = ()) -> None:
        """`starting` are programs of ours that were launched, and may not have written their pid file yet."""
        with suppress(OSError), self._alone(), self._users_file() as users:
            fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)  # Fails while anyone else is using the server.
            self._stop()
            _shut_down(starting)

    def _users_file(self) -> IO[bytes]:
        return (self._home.path / "postgres-users.lock").open("ab")

    @contextmanager
    def _alone(self) -> Iterator[None]:
        with (self._home.path / "postgres-start.lock").open("ab") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def _tag(self) -> str:
        """Marks this folder's server on its command line, since a pid file can outlive a reboot or be copied."""
        stat = self._data.stat()
        return f"cluster_name=taswiya-{stat.st_dev}-{stat.st_ino}"

    def _pid_file(self) -> list[str]:
        with suppress(FileNotFoundError):
            return [line.strip() for line in (self._data / "postmaster.pid").read_text(errors="replace").splitlines()]
        return []

    def _running(self) -> Running | None:
        lines = self._pid_file()
        with suppress(psutil.Error, ValueError, IndexError, OverflowError):
            process = psutil.Process(int(lines[0]))
            if self._tag() in process.cmdline():
                return Running(process, lines[4] if len(lines) > 4 else "", "".join(lines[7:8]))
        return None

    def _start(self) -> str:
        started: subprocess.Popen[bytes] | None = None
        began = time.monotonic()
        sockets = ""
        while time.monotonic() - began < START_SECONDS:
            running = self._running()
            if running and running.is_ready:
                return running.sockets
            if running and running.status == "stopping":
                self._stop()
            if not running and (started is None or started.poll() is not None):
                remove_socket_folder(sockets)
                # After a crash the old server's last backends take a moment to let go of the folder.
                if started and time.monotonic() - began > 5:
                    break
                time.sleep(0.5 if started else 0)
                started, sockets = self._launch()
            time.sleep(0.01)
        raise self._failure()

    def _launch(self) -> tuple["subprocess.Popen[bytes]", str]:
        launcher = Launcher.for_folder(self._data)
        if not self._data.exists():
            self._create(launcher)
        with suppress(ValueError, IndexError, OverflowError):
            # A live pid may be the server of the home that this one was copied from.
            if not psutil.pid_exists(int((stale := self._pid_file())[0])):
                remove_socket_folder(stale[4])
        (self._data / "postmaster.pid").unlink(missing_ok=True)
        sockets = socket_folder(launcher.owner)
        settings = [self._tag(), f"unix_socket_directories={sockets}", *(f"{k}={v}" for k, v in SETTINGS.items())]
        arguments = [part for setting in settings for part in ("-c", setting)]
        return launcher.start("postgres", self._data, arguments, self._home.log("postgres")), sockets

    def _create(self, launcher: Launcher) -> None:
        """Made under another name first, so that an interrupted start never leaves half a database."""
        for abandoned in self._home.path.glob("postgres-new-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        draft = self._home.path / f"postgres-new-{os.getpid()}"
        draft.mkdir(mode=0o700)
        if launcher.owner:
            os.chown(draft, *launcher.owner)
        # Trust is safe here: the only way in is a socket in a folder that nobody else can enter.
        arguments = ["-U", USER, "--auth=trust", "-E", "UTF8", "--locale=C"]
        arguments += ["--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
        if launcher.start("initdb", draft, arguments, self._home.log("postgres")).wait():
            raise self._failure()
        draft.rename(self._data)

    def _stop(self) -> None:
        if running := self._running():
            _shut_down([running.process])
            remove_socket_folder(running.sockets)

    def _failure(self) -> Refusal:
        log = self._home.log("postgres")
        return Refusal("postgres_failed", "PostgreSQL did not start. {log} ends: {tail}", log=log, tail=last_lines(log))
