"""Business days, from dated weekends and a list of holidays."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

DAY = timedelta(days=1)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EARLIEST = date(1900, 1, 1)
LATEST = date(2199, 12, 31)


@dataclass(frozen=True)
class Calendar:
    """`weekends` lists, in date order, each day from which a weekend held, and its weekdays (Monday is 0)."""

    weekends: tuple[tuple[date, frozenset[int]], ...]
    holidays: frozenset[date] = frozenset()

    def is_business_day(self, day: date) -> bool:
        weekend = next((days for since, days in reversed(self.weekends) if since <= day), self.weekends[0][1])
        return day.weekday() not in weekend and day not in self.holidays

    def add_business_days(self, day: date, count: int) -> date:
        """The business day `count` after `day`, or before it when negative. `day` itself is never counted."""
        step = DAY if count > 0 else -DAY
        for _ in range(abs(count)):
            day += step
            while not self.is_business_day(day):
                day += step
        return day

    def business_days(self, first: date, last: date) -> list[date]:
        return [day for day in days_between(first, last) if self.is_business_day(day)]


def days_between(first: date, last: date) -> Iterator[date]:
    """Every day from `first` to `last`, both included."""
    return (first + timedelta(days=offset) for offset in range((last - first).days + 1))


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def months_before(day: date, months: int) -> date:
    """The same date so many months earlier, or that month's last day when it has no such date."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    last = month_end(date(year, month + 1, 1))
    return last.replace(day=min(day.day, last.day))
