"""Loading a list of files from the command line. The next file is read while PostgreSQL takes the last one."""

import errno
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from io import BufferedReader
from pathlib import Path

from django.db import transaction

from foundation.audit import Actor
from foundation.loads import describe_load, digest_of, earlier_load, repeat_load, store_reading
from foundation.messages import Message
from foundation.models import Load, Market
from foundation.tables.options import Options
from foundation.tables.reader import Progress, Reading, read_file
from taswiya.catalogue import LOADERS

# A larger file is not read ahead, so that two are never in hand at once.
READ_AHEAD_BYTES = 32 * 2**20


@dataclass
class _Pending:
    path: Path
    load: Load
    earlier: Load | None = None
    reading: Future[Reading] | None = None


@dataclass(frozen=True)
class Batch:
    kind: str
    options: Options
    market: Market
    today: date
    by: Actor
    progress_for: Callable[[str], Progress]

    def load(self, paths: Sequence[Path], finished: Callable[[Load], None]) -> list[Message]:
        """Load each file whole or not at all, and return the warnings about them as a set."""
        loader = LOADERS[self.kind]
        any_stored = False
        with transaction.atomic() if self.options.dry_run else nullcontext():
            for pending in self._with_next_in_hand(paths):
                if pending.earlier:
                    repeat_load(pending.load, pending.earlier)
                else:
                    store_reading(
                        pending.load,
                        loader,
                        pending.reading.result() if pending.reading else self._read(pending),
                        market=self.market,
                        today=self.today,
                        by=self.by,
                        progress=self.progress_for(pending.load.file_name),
                        undone_by_caller=True,
                    )
                any_stored |= bool(pending.load.added or pending.load.changed)
                finished(pending.load)
            warnings = loader.review() if any_stored else []
            if self.options.dry_run:
                transaction.set_rollback(True)
        return warnings

    def _with_next_in_hand(self, paths: Sequence[Path]) -> Iterator[_Pending]:
        names = [path.name for path in paths]
        # Files in different folders may share a name, and an error must say which one it means.
        names = names if len(set(names)) == len(names) else [str(path) for path in paths]
        current: _Pending | None = None
        for path, name in zip(paths, names, strict=True):
            if current and current.reading:
                current.reading.exception()
            following = self._begin(path, name)
            if current:
                yield current
            current = following
        if current:
            yield current

    def _begin(self, path: Path, name: str) -> _Pending:
        pending = _Pending(path, describe_load(kind=self.kind, name=name, sha256="", options=self.options, by=self.by))
        try:
            with self._open(path) as stream:
                pending.load.sha256 = digest_of(stream)
        except OSError:
            return pending  # Reading it will say what is wrong.
        pending.earlier = earlier_load(pending.load, LOADERS[self.kind])
        if not pending.earlier and path.stat().st_size <= READ_AHEAD_BYTES:
            pending.reading = self._read_in_background(pending)
        return pending

    def _read_in_background(self, pending: _Pending) -> Future[Reading]:
        future: Future[Reading] = Future()

        def read() -> None:
            try:
                future.set_result(self._read(pending))
            except BaseException as error:
                future.set_exception(error)

        # A daemon, unlike a pool's thread, does not make Ctrl-C wait for it.
        threading.Thread(target=read, daemon=True).start()
        return future

    def _read(self, pending: _Pending) -> Reading:
        name = pending.load.file_name
        try:
            with self._open(pending.path) as stream:
                layout = LOADERS[self.kind].layout(self.market)
                return read_file(name, stream, layout, self.options, self.progress_for(name))
        except OSError as error:
            reading = Reading(name)
            cause = error.strerror or error
            reading.findings.error(name, None, Message("unreadable", "The file cannot be read: {cause}.", cause=cause))
            return reading

    @staticmethod
    def _open(path: Path) -> BufferedReader:
        if not path.is_file():
            raise OSError(errno.EINVAL, "it is not a regular file")
        return path.open("rb")
