"""Every lock that the system takes. They are PostgreSQL's, so they hold across hosts and end with their holder."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from django.db import connection


class Lock(IntEnum):
    """Take them in this order."""

    SCHEMA = 1
    TIMETABLE = 2
    UPLOAD = 3
    # Contracts, nets, holdings, cash and requirements, and the members, securities, rules and calendar behind them.
    RECORDS = 4
    OUTBOX = 5


def lock(name: Lock) -> None:
    """Wait for a lock, and hold it to the end of the transaction."""
    if not connection.in_atomic_block:
        raise RuntimeError(f"The {name.name} lock would end at once outside a transaction.")
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s, 0)", [name.value])


@contextmanager
def holding(name: Lock, number: int = 0, *, wait: bool = True) -> Iterator[bool]:
    """Hold a lock across several transactions. Yields whether it was got, which is always so when waiting."""
    function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s, %s)", [name.value, number])
        got = cursor.fetchone()[0] is not False
    try:
        yield got
    finally:
        if got and connection.connection is not None and connection.is_usable():
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s, %s)", [name.value, number])
