"""A length of time as a rulebook gives it: in calendar days, trading days or months."""

import re
from datetime import date, timedelta
from typing import NamedTuple

from foundation.calendar import DAY, Calendar, months_before
from foundation.messages import Message, translatable

_UNITS = {
    "days": translatable("{count} calendar days"),
    "trading days": translatable("{count} trading days"),
    "months": translatable("{count} months"),
}


class Period(NamedTuple):
    length: int
    unit: str

    @classmethod
    def parse(cls, text: str) -> "Period":
        if not (found := re.fullmatch(r"([1-9]\d{0,2}) (day|trading day|month)s?", text, re.ASCII)):
            raise ValueError(text)
        return cls(int(found[1]), f"{found[2]}s")

    def after(self, day: date, calendar: Calendar) -> date:
        """Its last day, if it runs from something that happened on `day`. That day is not counted."""
        if self.unit == "trading days":
            return calendar.add_business_days(day, self.length)
        return months_before(day, -self.length) if self.unit == "months" else day + timedelta(days=self.length)

    def starting(self, day: date, calendar: Calendar) -> date:
        """Its last day, if `day` is its first."""
        return self.after(day, calendar) - DAY if self.unit == "months" else self.after(day - DAY, calendar)

    @property
    def in_words(self) -> Message:
        return Message("period", _UNITS[self.unit], count=self.length)
