"""Restoring a backup into an empty database, in one transaction."""

import os
from pathlib import Path

from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from psycopg import sql

from foundation import audit
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.locks import Lock, holding
from foundation.messages import Message, Refusal
from foundation.models import Market
from taswiya.backups import archive, contents
from taswiya.home import KEY_VARIABLE, SECRET_KEY, current_home
from taswiya.seals import anchors
from taswiya.servers.schema import applied_migrations, as_owner, bring_schema_up_to_date, holds_a_market

_FOREIGN_KEYS = """
    SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) FROM pg_constraint
    WHERE contype = 'f' AND conrelid = ANY(%s::regclass[])
"""


def restore(path: Path, *, by: Actor) -> archive.Manifest:
    """The whole file is checked before the home or the database is touched."""
    with archive.reading(path) as backup:
        backup.check()
        migrations, files = _migrations_of(backup), _files_of(backup)
        with holding(Lock.SCHEMA), as_owner(), transaction.atomic(durable=True):
            _check_is_empty(migrations)
            run_sql(f"{contents.PLAIN_TEXT}; {contents.NO_TIME_LIMIT}")
            _make_schema(migrations)
            _fill(backup, migrations)
            anchors.set_aside()
            for name, text in files.items():
                current_home().write_private(name, text)
    bring_schema_up_to_date()
    run_sql("ANALYZE " + ", ".join(contents.tables_after(applied_migrations())))
    restored = Message("backup.restored", "Restored the backup that was taken at {time}", time=backup.manifest.taken_at)
    audit.record(restored, by=by)
    return backup.manifest


def _migrations_of(backup: archive.Reader) -> list[tuple[str, str]]:
    known = {".".join(node): node for node in MigrationLoader(None).graph.nodes}
    if not known.keys() >= set(backup.manifest.migrations):
        raise archive.too_new(backup.path, backup.manifest.release)
    return [known[name] for name in backup.manifest.migrations]


def _files_of(backup: archive.Reader) -> dict[str, str]:
    names = [name for name in contents.HOME_FILES if archive.home_member(name) in backup.manifest.members]
    files = {
        name: b"".join(backup.blocks(archive.home_member(name))).decode(errors="replace")
        for name in (SECRET_KEY, *names)
    }
    if (key := os.environ.get(KEY_VARIABLE)) and key.strip() != files[SECRET_KEY].strip():
        raise Refusal(
            "other_key",
            "TASWIYA_SECRET_KEY is not the key of the market in {path}. Unset it, restore, and then set it to what is "
            "in the home's file secret-key.",
            path=backup.path,
        )
    return files


def _check_is_empty(migrations: list[tuple[str, str]]) -> None:
    if holds_a_market():
        raise Refusal(
            "not_empty",
            "There is already a market here, and a restore replaces nothing. Set TASWIYA_HOME to a new folder, and any "
            "DATABASE_URL to an empty database.",
        )
    if not set(applied_migrations()) <= set(migrations):
        raise Refusal("schema_ahead", "This database has newer tables than the backup. Restore into an empty one.")


def _make_schema(migrations: list[tuple[str, str]]) -> None:
    executor = MigrationExecutor(connection)
    wanted = set(migrations) - set(applied_migrations())
    whole = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(None, plan=[step for step in whole if (step[0].app_label, step[0].name) in wanted])


def _fill(backup: archive.Reader, migrations: list[tuple[str, str]]) -> None:
    """The rows passed their triggers when they were first written. Foreign keys are checked afterwards, as sets."""
    tables, manifest = contents.tables_after(migrations), backup.manifest
    for table in sorted(tables.keys() | manifest.tables.keys()):
        if sorted(tables.get(table, ())) != sorted(manifest.tables.get(table, ())):
            raise Refusal(
                "backup_misfit",
                "{path} does not fit this release: its table {table} has other columns than its migrations give.",
                path=backup.path,
                table=table,
            )
    run_sql("SET CONSTRAINTS ALL IMMEDIATE")
    keys = run_sql(_FOREIGN_KEYS, [list(tables)])
    run_sql(";".join(f"ALTER TABLE {table} DROP CONSTRAINT {name}" for table, name, _ in keys))
    run_sql(";".join(f"ALTER TABLE {table} DISABLE TRIGGER USER" for table in tables))
    run_sql(f"TRUNCATE {', '.join(tables)}")
    part = ""
    try:
        for part, columns in manifest.tables.items():
            _copy_in(backup, part, columns)
        for part, name, definition in keys:
            run_sql(f"ALTER TABLE {part} ADD CONSTRAINT {name} {definition}")
        for part in contents.sequences().keys() & manifest.sequences.keys():
            run_sql("SELECT setval(%s, %s)", [part, manifest.sequences[part]])
    except (DataError, IntegrityError):
        raise backup.damaged(part) from None
    run_sql(";".join(f"ALTER TABLE {table} ENABLE TRIGGER USER" for table in tables))
    if not holds_a_market():
        raise backup.damaged(Market._meta.db_table)


def _copy_in(backup: archive.Reader, table: str, columns: list[str]) -> None:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(sql.Identifier(table), names)
    with connection.wrap_database_errors, connection.cursor().cursor as cursor, cursor.copy(statement) as copy:
        for block in backup.blocks(archive.table_member(table)):
            copy.write(block)
