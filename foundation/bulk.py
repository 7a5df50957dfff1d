"""Sending many rows to PostgreSQL by COPY, and working on them there."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from django.db import connection
from django.db.models import Model
from psycopg.copy import QueuedLibpqWriter

ROWS_AT_A_TIME = 10_000
ROWS_WORTH_SAMPLING = 1000


def copy_rows(batches: Iterable[pl.DataFrame], table: str, columns: list[str]) -> None:
    """One statement for all the batches. Text goes unescaped, so it must be codes, which hold no tab or backslash."""
    statement = f"COPY {table} ({', '.join(columns)}) FROM STDIN (NULL '')"
    with (
        connection.wrap_database_errors,
        connection.cursor().cursor as cursor,
        # The writer's thread feeds the server while this one formats the next rows.
        cursor.copy(statement, writer=QueuedLibpqWriter(cursor)) as copy,
    ):
        for batch in batches:
            text = io.BytesIO()
            batch.select(columns).write_csv(text, include_header=False, separator="\t", quote_style="never")
            copy.write(text.getbuffer())


def fetch_frame(query: str, parameters: Mapping[str, Any], schema: dict[str, Any]) -> pl.DataFrame:
    """A query's rows as a frame, by COPY. Booleans must be cast to integers."""
    text = io.BytesIO()
    with (
        connection.wrap_database_errors,
        connection.cursor().cursor as cursor,
        cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT csv)", parameters) as copy,
    ):
        for block in copy:
            text.write(block)
    if not text.tell():
        return pl.DataFrame(schema=schema)
    return pl.read_csv(text.getvalue(), has_header=False, schema=schema)


def run_sql(statement: str, parameters: Mapping[str, Any] | Sequence[Any] | None = None) -> list[Any]:
    """Run one statement, and return its rows if it has any."""
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return cursor.fetchall() if cursor.description else []


def save_all(records: Sequence[Model], fields: list[str]) -> None:
    """Insert the new records, and update these fields of the others. `bulk_update` is far slower."""
    if records:
        model = type(records[0])
        model._default_manager.bulk_create(
            records, ROWS_AT_A_TIME, update_conflicts=True, update_fields=fields, unique_fields=["pk"]
        )


def make_room_for_a_day() -> None:
    """Let this transaction group a large day in memory."""
    run_sql("SET LOCAL work_mem = '128MB'")


def stream_rows(query: str, parameters: Mapping[str, Any] | Sequence[Any]) -> Iterator[dict[str, Any]]:
    with connection.chunked_cursor() as cursor:
        cursor.execute(query, parameters)
        while rows := cursor.fetchmany(2000):
            names = [column.name for column in cursor.description]
            yield from (dict(zip(names, row, strict=True)) for row in rows)


@dataclass(frozen=True)
class SqlRows:
    """A query's rows as dicts, which can be counted, paged and streamed like a queryset's."""

    query: str
    parameters: Sequence[Any]
    order: str

    def count(self) -> int:
        return int(run_sql(f"SELECT count(*) FROM ({self.query}) counted", self.parameters)[0][0])

    def iterator(self) -> Iterator[dict[str, Any]]:
        return stream_rows(f"{self.query} ORDER BY {self.order}", self.parameters)

    __iter__ = iterator

    def __getitem__(self, part: slice) -> list[dict[str, Any]]:
        first = part.start or 0
        page = f"{self.query} ORDER BY {self.order} OFFSET %s LIMIT %s"
        return list(stream_rows(page, [*self.parameters, first, part.stop - first]))


def refresh_statistics(table: str, columns: str, rows_added: int) -> None:
    """A new day is beyond what the planner has sampled, so it would plan for one row. Autovacuum comes too late."""
    if rows_added >= ROWS_WORTH_SAMPLING:
        # The usual sample reads up to 30,000 pages, so it would take longer as days pile up.
        run_sql("SET LOCAL default_statistics_target = 10")
        run_sql(f"ANALYZE {table} ({columns})")
