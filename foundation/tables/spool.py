"""Keeping batches of rows for a second look, in memory while they are few and on disk after that."""

import io
from collections.abc import Iterator
from tempfile import TemporaryFile
from typing import IO

import polars as pl

ROWS_IN_MEMORY = 400_000
BYTES_IN_MEMORY = 128 * 2**20


class Scratch:
    """The room shared by all the spools of one file. Its disk file has no name, so a crash leaves nothing behind."""

    def __init__(self) -> None:
        self._rows = self._bytes = 0
        self._file: IO[bytes] | None = None

    def put(self, batch: pl.DataFrame) -> pl.DataFrame | tuple[int, int]:
        self._rows += batch.height
        self._bytes += int(batch.estimated_size())
        if self._rows <= ROWS_IN_MEMORY and self._bytes <= BYTES_IN_MEMORY:
            return batch
        if self._file is None:
            self._file = TemporaryFile()  # noqa: SIM115
        buffer = io.BytesIO()
        batch.write_ipc(buffer, compression="lz4")
        return self._file.seek(0, io.SEEK_END), self._file.write(buffer.getbuffer())

    def get(self, kept: pl.DataFrame | tuple[int, int]) -> pl.DataFrame:
        if isinstance(kept, pl.DataFrame):
            return kept
        assert self._file is not None
        self._file.seek(kept[0])
        return pl.read_ipc(self._file.read(kept[1]))

    def close(self) -> None:
        if self._file is not None:
            self._file.close()


class Spool:
    def __init__(self, scratch: Scratch) -> None:
        self.scratch = scratch
        self.rows = 0
        self._kept: list[pl.DataFrame | tuple[int, int]] = []

    def add(self, batch: pl.DataFrame) -> None:
        if batch.height:
            self.rows += batch.height
            self._kept.append(self.scratch.put(batch))

    def __iter__(self) -> Iterator[pl.DataFrame]:
        return map(self.scratch.get, self._kept)
