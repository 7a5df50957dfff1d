"""The months over which a requirement is calculated (By-Law 9(A), 9(B))."""

from dataclasses import dataclass
from datetime import date

from foundation.calendar import DAY, month_end, months_before


@dataclass(frozen=True)
class Window:
    first: date
    last: date
    full_first: date

    @property
    def is_short(self) -> bool:
        return self.first > self.full_first


def window_ending(as_of: date, months: int, first_recorded: date | None) -> Window:
    """A window never starts before the market's first recorded trade day."""
    before = months_before(as_of, months)
    full_first = (month_end(before) if as_of == month_end(as_of) else before) + DAY
    return Window(min(max(full_first, first_recorded or full_first), as_of), as_of, full_first)
