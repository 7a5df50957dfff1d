"""What a back-test, a trial and a forecast read: the members, the dated rules and the daily nets. No contract."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property

from brokers.models import Member
from foundation.bulk import run_sql
from foundation.calendar import DAY, EARLIEST, LATEST, days_between, months_before
from foundation.models import RuleValue
from foundation.money import Money, scale_of
from foundation.rules import Rules
from guarantee_fund.models import Admission, BoardDecision
from guarantee_fund.rates import rate_of
from guarantee_fund.requirements.inputs import terms_of
from guarantee_fund.requirements.overrides import FIXED, decided_among, own_rules
from guarantee_fund.requirements.window import window_ending
from guarantee_fund.risk.coverage import Coverage, Event, History, Units, back_test, events_that_matter
from guarantee_fund.risk.sizing import CASH, KINDS, Firm, Method, Sizing
from settlement.cycle.schedule import Clock
from settlement.trade_days import closed_days

# A row for each member and currency, since a row for each net takes longer to fetch than to test.
_NETS = """
    SELECT member_id, currency, array_agg(trade_date - %(first)s),
           string_agg(trunc((bought - sold) * %(unit)s)::text, ' ')
    FROM settlement_net WHERE trade_date BETWEEN %(first)s AND %(last)s AND bought <> sold
    GROUP BY member_id, currency
"""
_THOUSANDTHS = 1000


class Past:
    """`trial` gives rules other values for all dates. What the Board has decided for one member still holds."""

    def __init__(self, clock: Clock, trial: Mapping[str, str] | None = None) -> None:
        self.clock, self.currency = clock, clock.market.currency
        values = (RuleValue(key=key, value=value, since=EARLIEST) for key, value in (trial or {}).items())
        self.rules: Rules = clock.rules.overridden(values)
        self._decisions = list(BoardDecision.objects.all())
        self._decided: dict[date, dict[int, dict[str, BoardDecision]]] = {}
        self._methods: dict[tuple[int | None, str, date], Method] = {}
        self.settles = dict(closed_days().values_list("date", "settlement_date"))
        self.days = list(self.settles)

    @cached_property
    def firms(self) -> list[Firm]:
        admitted = {
            each.member_id: {found.kind: found.money for found in (each.guarantee, each.cash) if found}
            for each in Admission.objects.select_related("guarantee", "cash")
        }
        return [
            Firm(
                member.pk,
                member.code,
                member.kind == Member.Kind.BROKER,
                min(filter(None, (member.admitted_on, member.trading_since, member.first_contract_on)), default=LATEST),
                member.terminated_on or LATEST,
                member.began_trading,
                admitted.get(member.pk, {}),
            )
            for member in Member.objects.all()
        ]

    def method(self, member_id: int | None, kind: str, as_of: date) -> Method:
        if as_of not in self._decided:
            self._decided[as_of] = decided_among(each for each in self._decisions if each.since <= as_of)
        own = self._decided[as_of].get(member_id or 0, {})
        if (key := (member_id if own else None, kind, as_of)) not in self._methods:
            rules, fixed = own_rules(self.rules, own), own.get(FIXED[kind])
            self._methods[key] = Method(
                rules.value(f"{kind}.months", as_of),
                terms_of(kind, as_of, self.currency, rules),
                Money.half_up(Fraction(fixed.value), self.currency) if fixed else None,
            )
        return self._methods[key]

    def scheduled(self, first: date, last: date) -> Iterator[Event]:
        """By-Law 10(A) and 11(A)."""
        dates: dict[int, frozenset[tuple[int, int]]] = {}
        for day in days_between(first, last):
            for kind in KINDS:
                if (entry := self.rules.entry(f"{kind}.dates", day)).pk not in dates:
                    dates[entry.pk] = self.rules.value(entry.key, day)
                if (day.month, day.day) in dates[entry.pk]:
                    yield Event(day, kind == CASH)

    def events(self, last: date) -> list[Event]:
        """A recalculation whose window has no trade day is refused, so the amounts before it stay in force."""
        if not self.days:
            return []
        calendar = History(self.currency, self.days[0], self.days, (), {})

        def has_days(event: Event) -> bool:
            months = self.method(None, KINDS[event.is_cash], event.as_of).months
            return calendar.first_day(window_ending(event.as_of, months, self.days[0])) is not None

        found = set(filter(has_days, self.scheduled(self.days[0], last)))
        for each in self._decisions:
            if each.member_id and each.article == BoardDecision.Article.RECALCULATION:
                found |= {Event(each.since, is_cash, each.member_id) for is_cash in (False, True)}
            elif each.member_id and each.key in FIXED.values():
                # It holds from the start of its day, and lifting it recalculates at the end of that day.
                event = Event(each.since, each.key == FIXED[CASH], each.member_id)
                found |= {event._replace(as_of=each.since - DAY, only_marks=True), event}
        return sorted(found)

    def earliest_read(self, dates: list[date]) -> date:
        """The first day of the longest window of any of these calculations."""
        owners = {None, *(each.member_id for each in self._decisions)}
        starts = (months_before(day, self.method(pk, k, day).months) for day in dates for pk in owners for k in KINDS)
        return min(starts, default=LATEST)

    def nets(self, first: date, last: date) -> tuple[list[date], dict[int, list[Units]]]:
        """The trade days of a span, and what each member paid on each, in the smallest coin. A receipt is negative."""
        days = [day for day in self.days if first <= day <= last]
        places = {(day - first).days: index for index, day in enumerate(days)}
        found: dict[int, list[Units]] = defaultdict(lambda: [0] * len(days))
        unit = 10 ** scale_of(self.currency)
        for member_id, currency, offsets, amounts in run_sql(
            _NETS, {"first": first, "last": last, "unit": _THOUSANDTHS}
        ):
            row, is_home = found[member_id], currency == self.currency
            for offset, text in zip(offsets, amounts.split(), strict=True):
                if (index := places.get(offset)) is None:
                    continue  # The day closed after the days were read.
                if is_home:
                    row[index] += int(text) * unit // _THOUSANDTHS
                else:
                    rate = Fraction(rate_of(currency, self.clock, days[index]))
                    row[index] += Fraction(int(text) * unit, _THOUSANDTHS) * rate
        return days, found

    def history(self, first: date, last: date) -> History:
        days, nets = self.nets(first, last)
        paid = {firm.id: [net if net > 0 else 0 for net in nets[firm.id]] for firm in self.firms}
        return History(self.currency, next(iter(self.days), None), days, [self.settles[day] for day in days], paid)

    def coverage(self, first: date, last: date) -> Coverage:
        """No net after `last` is read."""
        if not self.days or (last := min(last, self.days[-1])) < (first := max(first, self.days[0])):
            return Coverage()
        events = events_that_matter(self.events(last), first, last)
        history = self.history(min(first, self.earliest_read([each.as_of for each in events])), last)
        return back_test(self.firms, Sizing(self.firms, self.method, history), history, events, first, last)

    def sized(self, as_of: date) -> Sizing:
        """Both kinds, calculated afresh as of one date."""
        sizing = Sizing(self.firms, self.method, self.history(self.earliest_read([as_of]), as_of))
        for kind in KINDS:
            sizing.recalculate(kind, as_of)
        return sizing
