"""Keeping the database's schema at this release's."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.management import call_command
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from psycopg.errors import InsufficientPrivilege

from foundation.bulk import run_sql
from foundation.locks import Lock, holding
from foundation.messages import Refusal
from foundation.models import Market


def applied_migrations() -> list[tuple[str, str]]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def is_behind() -> bool:
    """An earlier release must not write to a later one's tables, so that is refused."""
    loader = MigrationLoader(connection)
    if later := sorted(loader.applied_migrations.keys() - loader.disk_migrations.keys()):
        raise Refusal(
            "schema_too_new",
            "A later release of Taswiya has migrated this database ({migration}). Install that release, or restore a "
            "backup from before it.",
            migration=".".join(later[0]),
        )
    return bool(loader.graph.nodes.keys() - loader.applied_migrations.keys())


def holds_a_market() -> bool:
    """Whatever release made the schema, if any did."""
    table = Market._meta.db_table
    return bool(run_sql("SELECT to_regclass(%s)", [table])[0][0] and run_sql(f"SELECT 1 FROM {table}"))


def not_the_owner() -> Refusal:
    return Refusal(
        "not_the_owner",
        "This role may not change the schema. Run the command with a DATABASE_URL that names the database's owner.",
    )


@contextmanager
def as_owner() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, InsufficientPrivilege):
            cause = cause.__cause__ or cause.__context__
        if cause is None:
            raise
        raise not_the_owner() from None


def bring_schema_up_to_date() -> None:
    """Apply any migrations that are waiting, so that a newer release opens older data with no further step."""
    if is_behind():
        with holding(Lock.SCHEMA), as_owner():
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
