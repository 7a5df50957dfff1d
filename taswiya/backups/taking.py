"""Taking a backup while the market runs. It sees one moment, and holds up nothing but a migration."""

import glob
import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from importlib.metadata import version
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO

from django.conf import settings
from django.db import connection, transaction
from psycopg import sql

from foundation import audit
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.locks import Lock, holding
from foundation.market import present, the_market
from foundation.messages import Message, Refusal, printable
from foundation.moments import one_moment
from foundation.outbox import sync_folder
from taswiya.backups import archive, contents
from taswiya.backups.models import Backup
from taswiya.home import SECRET_KEY, current_home
from taswiya.servers.schema import applied_migrations

DRAFT = ".taswiya-backup-"


def write_backup(path: Path, *, now: datetime) -> None:
    """The file appears whole, on disk and read back, or not at all. Only its owner can read it."""
    _check_may_write(path)
    try:
        with holding(Lock.SCHEMA):
            _write_in_place(path, now)
        sync_folder(path.parent)
    except OSError as error:
        raise unwritable(path, error) from None


def _write_in_place(path: Path, now: datetime) -> None:
    """Backups take turns, so a draft that is found here was left by one that was killed."""
    prefix = f"{DRAFT}{path.name[:40]}-"
    for abandoned in path.parent.glob(f"{glob.escape(prefix)}*"):
        abandoned.unlink()
    with NamedTemporaryFile(dir=path.parent, prefix=prefix, delete=False) as out:
        draft = Path(out.name)
        try:
            _write(out.file, now)
            out.flush()
            os.fsync(out.fileno())
            with archive.reading(draft) as written:
                written.check()
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def unwritable(path: Path, error: OSError) -> Refusal:
    return Refusal("backup_unwritten", "{path} cannot be written: {cause}.", path=path, cause=error.strerror or error)


def _check_may_write(path: Path) -> None:
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if path.is_file():
        with suppress(Refusal), archive.reading(path):
            return
    raise Refusal("not_ours_to_replace", "{path} exists and is not a backup. Choose another name.", path=path)


def _write(out: IO[bytes], now: datetime) -> None:
    # Read before the snapshot, so that every seal which the home has noted is in it.
    files = {name: current_home().read(name) for name in contents.HOME_FILES} | {SECRET_KEY: str(settings.SECRET_KEY)}
    with one_moment():
        run_sql(f"{contents.PLAIN_TEXT}; {contents.NO_TIME_LIMIT}")
        migrations = applied_migrations()
        manifest = archive.Manifest(
            release=version("taswiya"),
            taken_at=now.isoformat(timespec="seconds"),
            migrations=[".".join(each) for each in migrations],
            tables=contents.tables_after(migrations),
            sequences={name: value for name, value in contents.sequences().items() if value is not None},
        )
        with archive.writing(out, manifest) as writer:
            for name, text in files.items():
                if text:
                    writer.add(archive.home_member(name), [f"{text}\n".encode()])
            for table, columns in manifest.tables.items():
                writer.add(archive.table_member(table), () if table in contents.LEFT_EMPTY else _rows(table, columns))


def _rows(table: str, columns: list[str]) -> Iterator[bytes]:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    statement = sql.SQL("COPY {} ({}) TO STDOUT").format(sql.Identifier(table), names)
    block = bytearray()
    with connection.wrap_database_errors, connection.cursor().cursor as cursor, cursor.copy(statement) as copy:
        for row in copy:
            block += row
            if len(block) >= archive.BLOCK:
                yield bytes(block)
                block.clear()
    yield bytes(block)


@transaction.atomic
def record_backup(path: Path, *, now: datetime, by: Actor, for_day: date | None = None) -> Backup:
    with path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    audit.record(Message("backup.taken", "Backed the market up to {name}", name=path.name), by=by)
    return Backup.objects.create(
        began_at=now,
        business_date=present(the_market()).date(),
        for_day=for_day,
        actor=by.signature,
        path=printable(str(path.absolute())),
        status=Backup.Status.TAKEN,
        size=path.stat().st_size,
        sha256=sha256,
    )
