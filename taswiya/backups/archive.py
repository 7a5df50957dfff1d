"""A backup file: a zip of each table's rows and the home's files, with a manifest that lists their SHA-256.

It holds data and no SQL. The schema comes from the migrations that the manifest names, so a backup moves between
versions of PostgreSQL, and restoring one runs nothing that it contains.
"""

import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from foundation.messages import Refusal

MANIFEST, KIND, FORMAT = "taswiya-backup.json", "taswiya-backup", 1
BLOCK = 1 << 20
MOST_MANIFEST_BYTES = 4 << 20
# How the zip reader says that bytes are not what they should be.
_UNREADABLE = (BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError, ValueError, OSError)


@dataclass
class Manifest:
    """`members` gives each member's size and SHA-256, and `tables` each table's columns in the order of its rows."""

    release: str
    taken_at: str
    migrations: list[str]
    tables: dict[str, list[str]] = field(default_factory=dict)
    sequences: dict[str, int] = field(default_factory=dict)
    members: dict[str, dict[str, Any]] = field(default_factory=dict)


def table_member(table: str) -> str:
    return f"tables/{table}.tsv"


def home_member(name: str) -> str:
    return f"home/{name}"


class Writer:
    def __init__(self, archive: ZipFile, manifest: Manifest) -> None:
        self._archive, self.manifest = archive, manifest

    def add(self, name: str, blocks: Iterable[bytes]) -> None:
        digest, size = hashlib.sha256(), 0
        with self._archive.open(name, "w", force_zip64=True) as member:
            for block in blocks:
                member.write(block)
                digest.update(block)
                size += len(block)
        self.manifest.members[name] = {"size": size, "sha256": digest.hexdigest()}


@contextmanager
def writing(out: IO[bytes], manifest: Manifest) -> Iterator[Writer]:
    with ZipFile(out, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        yield Writer(archive, manifest)
        archive.writestr(MANIFEST, json.dumps({"kind": KIND, "format": FORMAT, **asdict(manifest)}, indent=1))


class Reader:
    def __init__(self, archive: ZipFile, path: Path) -> None:
        self._archive, self.path = archive, path
        self.manifest = self._read_manifest()

    def damaged(self, part: object) -> Refusal:
        return Refusal(
            "backup_damaged",
            "{path} is damaged: “{part}” is not as it was written. Use another backup.",
            path=self.path,
            part=part,
        )

    def _read_manifest(self) -> Manifest:
        if MANIFEST not in self._archive.namelist():
            raise _foreign(self.path)
        try:
            with self._archive.open(MANIFEST) as member:
                facts = json.loads(member.read(MOST_MANIFEST_BYTES))
            if facts.pop("kind") != KIND:
                raise _foreign(self.path)
            if facts.pop("format") > FORMAT:
                raise too_new(self.path, facts["release"])
            manifest = Manifest(**facts)
            names = [*manifest.migrations, *(name for columns in manifest.tables.values() for name in columns)]
            numbers = [*manifest.sequences.values(), *(member["size"] for member in manifest.members.values())]
        except (*_UNREADABLE, TypeError, AttributeError):
            raise self.damaged(MANIFEST) from None
        if not all(isinstance(name, str) for name in names) or not all(isinstance(number, int) for number in numbers):
            raise self.damaged(MANIFEST)
        return manifest

    def blocks(self, name: str) -> Iterator[bytes]:
        """A member's bytes. The refusal of a damaged one may come only after its last block."""
        digest, size = hashlib.sha256(), 0
        try:
            expected = self.manifest.members[name]
            with self._archive.open(name) as member:
                while size <= expected["size"] and (block := member.read(BLOCK)):
                    digest.update(block)
                    size += len(block)
                    yield block
        except _UNREADABLE:
            raise self.damaged(name) from None
        if {"size": size, "sha256": digest.hexdigest()} != expected:
            raise self.damaged(name)

    def check(self) -> None:
        for name in {*self.manifest.members, *map(table_member, self.manifest.tables)}:
            for _ in self.blocks(name):
                pass


def _foreign(path: Path) -> Refusal:
    return Refusal("not_a_backup", "{path} is not a backup made by Taswiya, or has been cut short.", path=path)


def too_new(path: Path, release: object) -> Refusal:
    return Refusal(
        "backup_too_new",
        "{path} was made by a later release of Taswiya ({release}). Install that one to restore it.",
        path=path,
        release=release,
    )


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    with path.open("rb") as file:
        try:
            archive = ZipFile(file)
        except _UNREADABLE:
            raise _foreign(path) from None
        with archive:
            yield Reader(archive, path)
