"""Every lock that the system takes. They are PostgreSQL's, so they hold across hosts and end with their holder."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum, unique

from django.db import connection

# A sequence that counts each taking of Lock.RECORDS. While it stands still, what was read of the records still holds.
TURNS = "foundation_turns"

_ASKERS = """
    SELECT 1 FROM pg_locks JOIN pg_database ON pg_database.oid = database
    WHERE locktype = 'advisory' AND classid = {} AND objid = 0 AND datname = current_database()
"""


@unique
class Lock(IntEnum):
    """Take them in this order."""

    FORM = 20
    JOB = 21
    BACKUP = 30
    SCHEMA = 1
    TIMETABLE = 2
    SEALS = 31
    UPLOAD = 3
    # Held by the one process that matches orders. Only that process waits for it.
    ENGINE = 6
    # Contracts, nets, holdings, cash and requirements, and the members, securities, rules and calendar behind them.
    RECORDS = 4
    OUTBOX = 5
    EXPOSURE = 32


def lock(name: Lock) -> None:
    """Wait for a lock, and hold it to the end of the transaction."""
    if not connection.in_atomic_block:
        raise RuntimeError(f"The {name.name} lock would end at once outside a transaction.")
    turn = f"nextval('{TURNS}')" if name == Lock.RECORDS else ""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {turn} FROM pg_advisory_xact_lock(%s, 0)", [name.value])


def try_lock(name: Lock) -> bool:
    """Take a lock to the end of the transaction if it is free, and say whether it was."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s, 0)", [name.value])
        return bool(cursor.fetchone()[0])


def is_held(name: Lock) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"{_ASKERS.format(name.value)} AND granted")
        return bool(cursor.fetchone())


def awaited(name: Lock) -> str:
    """SQL for whether anyone is waiting for a lock."""
    return f"EXISTS ({_ASKERS.format(name.value)} AND NOT granted)"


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
