"""An invariant of the books, as a query for the places where it does not hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice

from django.db import connection

from foundation.calendar import EARLIEST, LATEST
from foundation.messages import Message

MOST_FINDINGS = 20


@dataclass(frozen=True)
class Check:
    """The query's columns fill the gaps in `finding`. It looks only at what `%(first)s` to `%(last)s` touched.

    One query sees one moment, so a check needs no lock and can run beside a load.
    `screen` is a quicker test for the daily run. The query, which names what is wrong, then runs only if that fails.
    """

    name: str
    label: str
    finding: str
    query: str
    screen: Callable[[], bool] | None = None

    def findings(self, first: date, last: date) -> Iterator[Message]:
        if self.screen and first != EARLIEST:
            if self.screen():
                return iter(())
            first, last = EARLIEST, LATEST
        with connection.cursor() as cursor:
            cursor.execute(
                f"{self.query} LIMIT {MOST_FINDINGS}", {"first": first, "last": last, "all_days": first == EARLIEST}
            )
            names = [column.name for column in cursor.description]
            rows = cursor.fetchall()
        return (Message(self.name, self.finding, **dict(zip(names, row, strict=True))) for row in rows)


@dataclass(frozen=True)
class Inspection:
    """An invariant that no one query can test. `search` is given the first and the last day, as a `Check` is."""

    name: str
    label: str
    search: Callable[[date, date], Iterator[Message]]

    def findings(self, first: date, last: date) -> Iterator[Message]:
        return islice(self.search(first, last), MOST_FINDINGS)
