"""Which days the market traded."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from foundation.calendar import DAY, Calendar
from foundation.models import Market
from settlement.models import TradeDay


@dataclass(frozen=True)
class TradingDays:
    """Before the market's start, history's files say which days those were. From the start, the calendar does.

    A rehearsal loads history that runs past the start. Its files then rule up to their last day.
    """

    closed: list[date]
    calendar: Calendar
    calendar_from: date

    def between(self, first: date, last: date) -> list[date]:
        return self.closed[bisect_left(self.closed, first) : bisect_right(self.closed, last)]

    def missing(self, first: date, last: date) -> list[date]:
        """Trading days that have no closed trade day."""
        closed = set(self.between(first, last))
        return [day for day in self.calendar.business_days(max(first, self.calendar_from), last) if day not in closed]


def closed_days() -> QuerySet[TradeDay]:
    return TradeDay.objects.exclude(status=TradeDay.Status.OPEN)


def trading_days(market: Market, calendar: Calendar) -> TradingDays:
    return TradingDays(list(closed_days().values_list("date", flat=True)), calendar, calendar_rules_from(market))


def calendar_rules_from(market: Market) -> date:
    rehearsed = TradeDay.objects.filter(is_rehearsed=True).values_list("date", flat=True).last()
    return max(market.start, rehearsed + DAY) if rehearsed else market.start
