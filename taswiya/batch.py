"""Loading a list of files from the command line. The next file is read while PostgreSQL takes the last one."""

import errno
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from datetime import date
from io import BufferedReader
from pathlib import Path

from django.db import transaction

from foundation.audit import Actor
from foundation.loads import describe_load, digest_of, earlier_load, repeat_load, store_reading
from foundation.messages import Message
from foundation.models import Load, Market
from foundation.tables import limits
from foundation.tables.options import Options
from foundation.tables.reader import Progress, Reading
from taswiya.catalogue import LOADERS

# A larger file is not read ahead, so that two large ones are never in hand at once.
READ_AHEAD_BYTES = 32 * limits.MIB
_READER = ThreadPoolExecutor(1)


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
        names = [path.name for path in paths]
        # Files in different folders may share a name, and an error must say which one it means.
        names = names if len(set(names)) == len(names) else [str(path) for path in paths]
        files = (_File(self, path, name) for path, name in zip(paths, names, strict=True))
        any_stored = False
        with transaction.atomic() if self.options.dry_run else nullcontext():
            following = next(files, None)
            while file := following:
                following = next(files, None)
                file.store(following)
                any_stored |= bool(file.load.added or file.load.changed)
                finished(file.load)
            warnings = LOADERS[self.kind].review() if any_stored else []
            if self.options.dry_run:
                transaction.set_rollback(True)
        return warnings


class _File:
    def __init__(self, batch: Batch, path: Path, name: str) -> None:
        self._batch, self._path = batch, path
        self._loader = LOADERS[batch.kind]
        self._ahead: Future[Reading] | None = None
        self._is_small = False
        self.load = describe_load(kind=batch.kind, name=name, sha256="", options=batch.options, by=batch.by)
        with suppress(OSError), self._open() as stream:  # Reading it will say what is wrong.
            self.load.sha256 = digest_of(stream)
            self._is_small = stream.tell() <= READ_AHEAD_BYTES
        self._earlier = earlier_load(self.load, self._loader)

    def store(self, following: "_File | None") -> None:
        if self._earlier:
            repeat_load(self.load, self._earlier)
            return
        batch = self._batch
        show = batch.progress_for(self.load.file_name)

        def progress(stage: str, fraction: float) -> None:
            # From here on the work is PostgreSQL's, and this process has time to spare.
            if following:
                following.read_ahead()
            show(stage, fraction)

        reading = self._ahead.result() if self._ahead else self._read()
        store_reading(
            self.load,
            self._loader,
            reading,
            market=batch.market,
            today=batch.today,
            by=batch.by,
            progress=progress,
            undone_by_caller=True,
        )

    def read_ahead(self) -> None:
        if self._is_small and not (self._ahead or self._earlier):
            self._ahead = _READER.submit(self._read)

    def _read(self) -> Reading:
        batch, name = self._batch, self.load.file_name
        try:
            with self._open() as stream:
                layout = self._loader.layout(batch.market)
                return self._loader.read(name, stream, layout, batch.options, batch.progress_for(name))
        except OSError as error:
            reading = Reading(name)
            cause = error.strerror or error
            reading.findings.error(name, None, Message("unreadable", "The file cannot be read: {cause}.", cause=cause))
            return reading

    def _open(self) -> BufferedReader:
        if not self._path.is_file():
            raise OSError(errno.EINVAL, "it is not a regular file")
        return self._path.open("rb")
