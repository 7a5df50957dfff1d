"""Reading the books at one moment, without making anyone wait."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from foundation.bulk import run_sql


@contextmanager
def one_moment() -> Iterator[None]:
    """A settlement that commits meanwhile is not half seen, and PostgreSQL refuses any write.

    A caller that is already in a transaction keeps its own.
    """
    if connection.in_atomic_block:
        yield
        return
    with transaction.atomic():
        run_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield
