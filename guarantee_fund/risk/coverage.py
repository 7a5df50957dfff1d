"""The back-test: each day's net against the collateral that was required before that day began."""

import heapq
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from foundation.calendar import DAY
from foundation.money import Money, round_half_up, scale_of
from guarantee_fund.requirements.formulas import Payments
from guarantee_fund.requirements.window import Window
from guarantee_fund.risk.sizing import CASH, GUARANTEE, KINDS, Firm, Sizing

Units = int | Fraction
"""Of the market's smallest coin. Only a converted net is a fraction."""

MOST_MISSES = 20
# A miss is counted under the first of these multiples of the collateral that its net does not pass.
BANDS = (Fraction(5, 4), Fraction(3, 2), 2, 3, 5)
_RATIOS = [band.as_integer_ratio() for band in BANDS]


@dataclass(frozen=True)
class History:
    """`paid` has, for each member, what it paid on each of `days`. It is zero if it received."""

    currency: str
    first_recorded: date | None
    days: Sequence[date]
    settles: Sequence[date]
    paid: Mapping[int, Sequence[Units]]

    def span(self, first: date, last: date) -> range:
        return range(bisect_left(self.days, first), bisect_right(self.days, last))

    def first_day(self, window: Window) -> date | None:
        return next((self.days[index] for index in self.span(window.first, window.last)), None)

    def payments(self, member_id: int, window: Window) -> Payments:
        span, unit = self.span(window.first, window.last), 10 ** scale_of(self.currency)
        paid = tuple(filter(None, self.paid[member_id][span.start : span.stop]))
        return Payments(len(span), len(paid), Fraction(sum(paid), unit), paid, unit)

    def amount(self, units: Units) -> Decimal:
        if isinstance(units, int):
            return Decimal(f"{units}E-{scale_of(self.currency)}")
        return Money.half_up(Fraction(units, 10 ** scale_of(self.currency)), self.currency).amount


class Event(NamedTuple):
    """A recalculation at the end of a day, of all brokers or of one member. The guarantee sorts first.

    One that `only_marks` calculates nothing. It ends a span, because the Board fixes an amount from the next day.
    """

    as_of: date
    is_cash: bool
    member_id: int = 0
    only_marks: bool = False


class Miss(NamedTuple):
    beyond: Decimal
    day: str
    member: str
    payable: Decimal
    collateral: Decimal


def percent(part: Decimal | int, whole: Decimal | int) -> Decimal | None:
    """To two places. It shows as 100 only if nothing is missing."""
    if not whole:
        return None
    share = round_half_up(100 * Fraction(part) / Fraction(whole), 2)
    return Decimal("99.99") if share == 100 and part < whole else share


@dataclass
class Tally:
    """Of member-days. `cycle_misses` tests all the days that were unsettled together, and not just the latest."""

    days: int = 0
    paying_days: int = 0
    misses: int = 0
    cycle_misses: int = 0
    uncovered: Decimal = field(default_factory=Decimal)
    largest: Decimal = field(default_factory=Decimal)

    def add(self, other: "Tally") -> None:
        self.days += other.days
        self.paying_days += other.paying_days
        self.misses += other.misses
        self.cycle_misses += other.cycle_misses
        self.uncovered += other.uncovered
        self.largest = max(self.largest, other.largest)

    @property
    def covered(self) -> Decimal | None:
        return percent(self.days - self.misses, self.days)

    @property
    def covered_paying(self) -> Decimal | None:
        return percent(self.paying_days - self.misses, self.paying_days)

    @property
    def covered_cycle(self) -> Decimal | None:
        return percent(self.days - self.cycle_misses, self.days)


@dataclass
class Coverage:
    """By member's code and by month. Two spans' coverages add up to that of both."""

    members: dict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))
    months: dict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))
    bands: list[int] = field(default_factory=lambda: [0] * (len(BANDS) + 1))
    worst: list[Miss] = field(default_factory=list)
    tested_days: int = 0
    untested_days: int = 0

    @property
    def total(self) -> Tally:
        total = Tally()
        for tally in self.members.values():
            total.add(tally)
        return total

    def add(self, other: "Coverage") -> None:
        for ours, theirs in ((self.members, other.members), (self.months, other.months)):
            for key, tally in theirs.items():
                ours[key].add(tally)
        self.bands = [one + two for one, two in zip(self.bands, other.bands, strict=True)]
        self.worst = heapq.nlargest(MOST_MISSES, [*self.worst, *other.worst])
        self.tested_days += other.tested_days
        self.untested_days += other.untested_days

    def to_json(self) -> dict[str, Any]:
        def plain(values: Iterable[Any]) -> list[Any]:
            return [str(value) if isinstance(value, Decimal) else value for value in values]

        tallies = {n: {key: plain(astuple(t)) for key, t in getattr(self, n).items()} for n in ("members", "months")}
        return vars(self) | tallies | {"worst": list(map(plain, self.worst))}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Coverage":
        found = cls(bands=data["bands"], tested_days=data["tested_days"], untested_days=data["untested_days"])
        for name in ("members", "months"):
            for key, (days, paying, misses, cycle, uncovered, largest) in sorted(data[name].items()):
                getattr(found, name)[key] = Tally(days, paying, misses, cycle, Decimal(uncovered), Decimal(largest))
        found.worst = [Miss(Decimal(a), day, code, Decimal(b), Decimal(c)) for a, day, code, b, c in data["worst"]]
        return found


def events_that_matter(events: Sequence[Event], first: date, last: date) -> list[Event]:
    """A general recalculation forgets all before it, but for the guarantee that the cash formula subtracts."""
    cash = [each.as_of for each in events if each.is_cash and not each.member_id and each.as_of < first]
    since = [e.as_of for e in events if cash and not e.is_cash and not e.member_id and e.as_of <= cash[-1]]
    return [each for each in events if max(since, default=date.min) <= each.as_of < last]


Required = dict[int, Money]


def required_over_time(
    firms: Sequence[Firm], sizing: Sizing, events: Sequence[Event], last: date
) -> Iterator[tuple[date, date, Required]]:
    """Each span of days with each member's cash and guarantee together, from the first recalculation of cash."""
    by_id, has_begun = {firm.id: firm for firm in firms}, False
    for event, following in zip(events, [*(each.as_of for each in events[1:]), last], strict=False):
        firm, kind = by_id.get(event.member_id), CASH if event.is_cash else GUARANTEE
        has_begun |= event.is_cash and not event.member_id
        if not event.member_id:
            sizing.recalculate(kind, event.as_of)
        elif firm and firm.is_broker and not event.only_marks:
            sizing.recalculate(kind, event.as_of, [firm])
        if has_begun and (first := event.as_of + DAY) <= following:
            required = {each.id: _required(each, sizing, first) for each in firms if each.since <= following}
            yield first, following, {pk: amount for pk, amount in required.items() if amount is not None}


def _required(firm: Firm, sizing: Sizing, day: date) -> Money | None:
    """A custodian has only what the Board has fixed (By-Law 8(C)). A fixed amount needs no calculation."""
    if not firm.is_broker:
        return sizing.methods(firm.id, GUARANTEE, day).fixed or firm.on_admission.get(GUARANTEE)

    def amount(kind: str) -> Money:
        if fixed := sizing.methods(firm.id, kind, day).fixed:
            return fixed
        sized = sizing.in_force.get((firm.id, kind))
        return sized.amount if sized else sizing.on_joining(firm, kind, day)

    guarantee, cash = map(amount, KINDS)
    return guarantee + cash


def back_test(
    firms: Sequence[Firm], sizing: Sizing, history: History, events: Sequence[Event], first: date, last: date
) -> Coverage:
    coverage, unit = Coverage(), 10 ** scale_of(history.currency)
    earlier = _unsettled_before(history)
    for since, until, required in required_over_time(firms, sizing, events, last):
        for month, start, end in _months(history, max(since, first), until):
            coverage.tested_days += len(history.span(start, end))
            for firm in (each for each in firms if each.id in required):
                if span := history.span(max(start, firm.since), min(end, firm.until - DAY)):
                    tally = _test(firm, int(required[firm.id].exact * unit), span, history, earlier, coverage)
                    coverage.members[firm.code].add(tally)
                    coverage.months[month].add(tally)
    coverage.untested_days = len(history.span(first, last)) - coverage.tested_days
    coverage.worst.sort(reverse=True)
    return coverage


def _months(history: History, first: date, last: date) -> list[tuple[str, date, date]]:
    days: dict[str, list[date]] = defaultdict(list)
    for index in history.span(first, last):
        days[f"{history.days[index]:%Y-%m}"].append(history.days[index])
    return [(month, found[0], found[-1]) for month, found in days.items()]


def _unsettled_before(history: History) -> list[int]:
    """For each day, the first of the days that had not settled by its end."""
    found, start = [], 0
    for index, day in enumerate(history.days):
        while start < index and history.settles[start] <= day:
            start += 1
        found.append(start)
    return found


def _test(firm: Firm, held: int, span: range, history: History, earlier: list[int], coverage: Coverage) -> Tally:
    paid, tally = history.paid[firm.id], Tally(days=len(span))
    for index in span:
        tally.cycle_misses += sum(paid[earlier[index] : index + 1]) > held
        if payable := paid[index]:
            tally.paying_days += 1
            if payable > held:
                beyond = history.amount(payable - held)
                tally.misses += 1
                tally.uncovered += beyond
                tally.largest = max(tally.largest, beyond)
                coverage.bands[sum(payable * below > held * above for above, below in _RATIOS)] += 1
                if len(coverage.worst) < MOST_MISSES or beyond >= coverage.worst[0].beyond:
                    miss = Miss(beyond, str(history.days[index]), firm.code, *map(history.amount, (payable, held)))
                    (heapq.heappush if len(coverage.worst) < MOST_MISSES else heapq.heappushpop)(coverage.worst, miss)
    return tally
