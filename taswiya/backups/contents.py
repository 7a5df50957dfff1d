"""What a backup holds."""

from collections.abc import Iterable

from django.apps import apps as installed
from django.db.migrations.loader import MigrationLoader

from foundation.bulk import run_sql
from taswiya import sign_ins
from taswiya.demo.exchange import PASSWORD_FILE
from taswiya.home import PURPOSE
from taswiya.seals import anchors

# Beside the secret key. The rest of a home is logs, locks, earlier backups, and copies of what the database holds.
HOME_FILES = (PURPOSE, anchors.FILE, sign_ins.FILE, PASSWORD_FILE)
# A session's key would let whoever reads a backup act as its user.
LEFT_EMPTY = ("django_session",)
PLAIN_TEXT = "SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3"
# A server's limits suit requests, and not the copying of every row.
NO_TIME_LIMIT = "SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0"

_COLUMNS = """
    SELECT attrelid::regclass::text, array_agg(attname::text ORDER BY attnum) FROM pg_attribute
    WHERE attrelid = ANY(%s::regclass[]) AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    GROUP BY attrelid ORDER BY 1
"""
_SEQUENCES = """
    SELECT sequencename::text, last_value FROM pg_sequences
    WHERE schemaname = current_schema() AND sequencename <> 'django_migrations_id_seq'
"""


def tables_after(migrations: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The tables that these migrations make, each with the columns that are stored and not computed."""
    loader, nodes = MigrationLoader(None), list(migrations)
    apps = installed if set(nodes) == set(loader.graph.nodes) else loader.project_state(nodes).apps
    names = [model._meta.db_table for model in apps.get_models(include_auto_created=True) if model._meta.managed]
    return dict(run_sql(_COLUMNS, [names]))


def sequences() -> dict[str, int | None]:
    return dict(run_sql(_SEQUENCES))
