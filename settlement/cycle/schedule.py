"""When a trade day's steps fall, by the calendar as it now stands."""

from datetime import date, datetime
from functools import cached_property

from foundation.market import present, the_market
from foundation.messages import Message
from foundation.models import Market
from foundation.rules import Rules
from settlement.models import TradeDay


class Clock:
    """The market's present, and the hours that the rules give. Each is read when it is first needed."""

    @cached_property
    def market(self) -> Market:
        return the_market()

    @cached_property
    def rules(self) -> Rules:
        return Rules()

    @cached_property
    def now(self) -> datetime:
        return present(self.market)

    @property
    def today(self) -> date:
        return self.now.date()

    @property
    def business_day(self) -> date:
        """Today, or the next if today is closed."""
        calendar = self.rules.calendar
        return self.today if calendar.is_business_day(self.today) else calendar.add_business_days(self.today, 1)

    def next(self, step: str) -> date:
        """The first business day on which that step's hour is still to come."""
        day = self.business_day
        return day if self.at(step, day) > self.now else self.rules.calendar.add_business_days(day, 1)

    def at(self, step: str, day: date) -> datetime:
        return datetime.combine(day, self.rules.value(f"timetable.{step}", day), self.market.zone)

    def deadline(self, day: TradeDay) -> datetime:
        """The custodians'. With a settlement period of one day, the cut-off comes first."""
        assert day.final_on is not None
        return min(self.at("final_nets", day.final_on), self.at("cut_off", day.settlement_date))

    def schedule(self, day: TradeDay) -> bool:
        """Set the day's dates, and say whether they moved.

        No step is newly put in the past. So a day whose trades come late slides, and nobody misses a deadline that
        they were never told of.
        """
        after = self.rules.calendar.add_business_days
        period = self.rules.value("settlement.period", day.date)
        before = (day.final_on, day.settlement_date) if day.status != TradeDay.Status.OPEN else (None, None)
        final_on = day.final_on if day.status == TradeDay.Status.FINAL and day.final_on else after(day.date, 1)
        while final_on != before[0] and self.at("final_nets" if period > 1 else "cut_off", final_on) <= self.now:
            final_on = after(final_on, 1)
        settles = max(after(day.date, period), after(final_on, period - 1))
        while not self.rules.calendar.is_business_day(settles) or (
            settles != before[1] and self.at("cut_off", settles) <= self.now
        ):
            settles = after(settles, 1)
        has_moved = (day.final_on, day.settlement_date) != (final_on, settles)
        day.final_on, day.settlement_date = final_on, settles
        return has_moved


def open_day(day: date, clock: Clock) -> TradeDay:
    """The trade day, which is created if it is new."""
    if found := TradeDay.objects.filter(date=day).first():
        return found
    new = TradeDay(date=day, status=TradeDay.Status.OPEN, is_empty=False)
    clock.schedule(new)
    new.save(force_insert=True)
    return new


def when(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def moved(day: date, old: date, new: date) -> Message:
    return Message("day.moved", "The trades of {date} now settle on {new}, not {old}", date=day, new=new, old=old)
