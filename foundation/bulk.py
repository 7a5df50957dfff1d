"""Sending many rows to PostgreSQL by COPY."""

import io
from collections.abc import Iterable

import polars as pl
from django.db import connection
from psycopg.copy import QueuedLibpqWriter

ROWS_AT_A_TIME = 10_000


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
