"""What a report is asked for."""

from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo

from foundation.calendar import EARLIEST, LATEST
from foundation.messages import Refusal


@dataclass(frozen=True)
class Selection:
    """A date or a period, and one member or all of them. With no date, things as they stand."""

    on: date | None = None
    first: date | None = None
    last: date | None = None
    member_id: int | None = None

    def __post_init__(self) -> None:
        if self.on and self.is_period:
            raise Refusal("date_and_period", "Give a date or a period, not both.")
        if self.first and self.last and self.first > self.last:
            raise Refusal(
                "period_backwards",
                "The period starts on {first}, after its end on {last}.",
                first=self.first,
                last=self.last,
            )

    @property
    def is_period(self) -> bool:
        return bool(self.first or self.last)

    @property
    def span(self) -> tuple[date, date]:
        return self.on or self.first or EARLIEST, self.on or self.last or LATEST

    @property
    def up_to(self) -> tuple[date, date]:
        """For a report in which a date means everything up to its end."""
        return self.first or EARLIEST, self.span[1]

    def own(self, field: str = "member") -> dict[str, int]:
        """A filter for the chosen member's rows."""
        return {} if self.member_id is None else {field: self.member_id}

    def check_is_whole_market(self) -> None:
        if self.member_id is not None:
            raise Refusal("no_member_in_report", "This report is for the whole market, and takes no member.")

    def moments(self, zone: tzinfo) -> tuple[datetime, datetime]:
        first, last = self.span
        return datetime.combine(first, time.min, zone), datetime.combine(last, time.max, zone)
