"""Markets that many tests start from. Each is built once in a process, and later tests get a copy of its rows."""

import itertools
from copy import deepcopy

from django.db import connection

TABLES = """
    SELECT attrelid::regclass::text, string_agg(quote_ident(attname), ', ')
    FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
    WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'
        AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    GROUP BY attrelid
"""
_taken = {}


def copy_of(build, folder):
    """What `build(folder)` returns and stores. Call it first in a test, inside the test's transaction.

    A rollback leaves sequences where they are, so the copied ids never meet new ones.
    """
    assert connection.in_atomic_block
    if build in _taken:
        return _taken[build].restore(folder)
    before = _contents()
    market = build(folder)
    _taken[build] = Snapshot(market, dict(_contents().items() - before.items()))
    return market


def _contents():
    with connection.cursor() as cursor:
        cursor.execute(TABLES)
        tables = cursor.fetchall()
        cursor.execute("SELECT " + ", ".join(f"ARRAY(SELECT t FROM {table} t ORDER BY t)::text" for table, _ in tables))
        return dict(zip(tables, cursor.fetchone(), strict=True))


class Snapshot:
    def __init__(self, market, contents):
        self.kind, self.contents = type(market), contents
        self.counts = {name: next(value) for name, value in vars(market).items() if isinstance(value, itertools.count)}
        self.state = deepcopy({name: value for name, value in vars(market).items() if name not in self.counts})
        vars(market).update(self._counters())

    def _counters(self):
        return {name: itertools.count(first) for name, first in self.counts.items()}

    def restore(self, folder):
        with connection.cursor() as cursor:
            # The rows passed their triggers when they were built. The test itself runs with every trigger on.
            cursor.execute("SET LOCAL session_replication_role = replica")
            for (table, columns), rows in self.contents.items():
                cursor.execute(
                    f"DELETE FROM {table}; INSERT INTO {table} ({columns}) SELECT {columns} FROM unnest(%s::{table}[])",
                    [rows],
                )
            cursor.execute("SET LOCAL session_replication_role = origin")
        market = self.kind(folder)
        vars(market).update(deepcopy(self.state), folder=folder, **self._counters())
        return market
