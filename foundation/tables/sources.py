"""From paths to plain files: folders are walked, and gzip and zip are unpacked within limits."""

import errno
import gzip
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath
from tempfile import SpooledTemporaryFile
from typing import IO

from foundation.messages import Refusal
from foundation.tables import limits

_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}
_NOT_TABLES = {".md", ".pdf", ".doc", ".docx", ".png", ".jpg", ".jpeg", ".log", ".json", ".py", ".sha256", ".md5"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)


@dataclass(frozen=True)
class Source:
    """An unpacked file. `names` runs from the outermost archive to the file itself."""

    names: tuple[str, ...]
    stream: IO[bytes]
    is_workbook: bool = False
    packed_size: int = 0


def is_clutter(path: PurePath) -> bool:
    """Whether an operating system or a spreadsheet left this file, and not a person."""
    return any(part.startswith((".", "~$")) or part.lower() in _CLUTTER for part in path.parts)


def is_other_document(path: PurePath) -> bool:
    return path.suffix.lower() in _NOT_TABLES or path.stem.lower() in ("readme", "license", "licence")


def find_files(paths: Iterable[Path]) -> tuple[list[Path], list[Path]]:
    """The files to load, in name order within each folder, and the documents in folders that are passed over."""
    files: list[Path] = []
    passed_over: list[Path] = []
    for path in paths:
        if not path.exists():
            raise Refusal("no_such_file", "{path} does not exist.", path=path)
        if not path.is_dir():
            files.append(path)
            continue
        inside = [file for file in _walk(path) if not is_clutter(file.relative_to(path))]
        tables = [file for file in inside if not is_other_document(file)]
        if not tables:
            raise Refusal("empty_folder", "{path} holds no files to load.", path=path)
        files += tables
        passed_over += filter(is_other_document, inside)
    return files, passed_over


def _walk(folder: Path) -> list[Path]:
    def fail(error: OSError) -> None:
        raise error

    return sorted(Path(root, name) for root, _, names in os.walk(folder, onerror=fail) for name in names)


def size_of(stream: IO[bytes]) -> int:
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return size


def check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise Refusal(
            "file_too_large", "The file is larger than the limit of {limit} MiB.", limit=limits.FILE_BYTES // limits.MIB
        )


class Unpacker:
    """Unpacks one file. Everything inside it, however deep, shares one allowance."""

    def __init__(self, name: str, stream: IO[bytes]) -> None:
        self._outermost = Source((name,), stream)
        self._packed = size_of(stream)
        self._unpacked = 0
        self._files = 0
        self.passed_over: list[str] = []

    def sources(self) -> Iterator[Source]:
        check_size(self._packed)
        try:
            yield from self._open(self._outermost.names, self._outermost.stream, depth=0)
        except _DAMAGE as error:
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise  # The disk's fault, and not the archive's.
            raise Refusal("damaged_archive", "The archive is damaged or cut short ({detail}).", detail=error) from None

    def _open(self, names: tuple[str, ...], stream: IO[bytes], depth: int) -> Iterator[Source]:
        stream.seek(0)
        magic = stream.read(4)
        stream.seek(0)
        if not magic.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield Source(names, stream)
        elif depth == limits.ARCHIVE_DEPTH:
            raise Refusal("archive_too_deep", "Archives may be nested {limit} deep.", limit=limits.ARCHIVE_DEPTH)
        elif magic.startswith(b"PK"):
            yield from self._open_zip(names, stream, depth)
        else:
            with gzip.GzipFile(fileobj=stream, mode="rb") as packed:
                yield from self._open_copy(names, packed, depth)

    def _open_zip(self, names: tuple[str, ...], stream: IO[bytes], depth: int) -> Iterator[Source]:
        if _index_size(stream) > limits.ARCHIVE_INDEX_BYTES:
            raise _too_many_files()
        with zipfile.ZipFile(stream) as archive:
            entries = sorted((entry for entry in archive.infolist() if not entry.is_dir()), key=lambda e: e.filename)
            self._files += len(entries)
            if self._files > limits.ARCHIVE_FILES:
                raise _too_many_files()
            if any(entry.flag_bits & 1 for entry in entries):
                raise Refusal("encrypted_archive", "The archive has a password. Unpack it first.")
            # zipfile unpacks a block of any other method whole, however large it turns out.
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
                raise Refusal("packing_method", "The archive is not packed by Deflate. Pack it as an ordinary zip.")
            declared = sum(entry.file_size for entry in entries)
            self._check(self._unpacked + declared)
            if any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries):
                _check_workbook(entries)
                self._unpacked += declared
                yield Source(names, stream, is_workbook=True, packed_size=self._packed)
                return
            for entry in entries:
                path = PurePath(entry.filename)
                if is_clutter(path):
                    continue
                if is_other_document(path):
                    self.passed_over.append(entry.filename)
                    continue
                with archive.open(entry) as packed:
                    yield from self._open_copy((*names, entry.filename), packed, depth)

    def _open_copy(self, names: tuple[str, ...], packed: IO[bytes] | gzip.GzipFile, depth: int) -> Iterator[Source]:
        with SpooledTemporaryFile(16 * limits.MIB) as copy:
            while block := packed.read(limits.MIB):
                self._unpacked += len(block)
                self._check(self._unpacked)
                copy.write(block)
            yield from self._open(names, copy, depth + 1)

    def _check(self, unpacked: int) -> None:
        if unpacked > limits.UNPACKED_BYTES:
            raise _too_large(limits.UNPACKED_BYTES)
        check_packing(self._packed, unpacked)


def check_packing(packed: int, unpacked: int) -> None:
    if unpacked > max(limits.PACKING_RATIO_FROM, packed * limits.PACKING_RATIO):
        raise Refusal(
            "packed_too_tightly",
            "The file unpacks to more than the limit of {limit} times its size.",
            limit=limits.PACKING_RATIO,
        )


def _index_size(stream: IO[bytes]) -> int:
    """Opening a zip reads all of its index into memory, and zipfile has no public way to ask its size before."""
    end = zipfile._EndRecData(stream)  # type: ignore[attr-defined]
    return int(end[zipfile._ECD_SIZE]) if end else 0  # type: ignore[attr-defined]


def _too_many_files() -> Refusal:
    return Refusal("too_many_files", "An archive may hold {limit} files.", limit=f"{limits.ARCHIVE_FILES:,}")


def _check_workbook(entries: list[zipfile.ZipInfo]) -> None:
    if sum(entry.file_size for entry in entries) > limits.WORKBOOK_BYTES:
        raise _too_large(limits.WORKBOOK_BYTES)
    if any(entry.file_size > limits.WORKBOOK_PART_BYTES for entry in entries if "/worksheets/" not in entry.filename):
        raise _too_large(limits.WORKBOOK_PART_BYTES)


def _too_large(limit: int) -> Refusal:
    return Refusal(
        "unpacked_too_large", "The file unpacks to more than the limit of {limit} MiB.", limit=limit // limits.MIB
    )
