"""What a calculation rests on: its window, its rules and the stored daily nets. No contract is read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from foundation.messages import Message, Refusal, listing
from foundation.models import Market, RuleValue
from foundation.money import Money
from foundation.rulebook import RATE
from foundation.rules import Rules
from guarantee_fund.requirements.formulas import Payments, Terms
from guarantee_fund.requirements.window import Window, window_ending
from settlement.history import LONGEST_USUAL_GAP
from settlement.models import Net
from settlement.trade_days import TradingDays


@dataclass(frozen=True)
class Period:
    """One kind of requirement's window and terms, which are the same for every broker."""

    kind: str
    window: Window
    days: list[date]
    terms: Terms
    rules: list[RuleValue]
    warnings: list[Message]

    @property
    def first_trading_day(self) -> date:
        return self.days[0] if self.days else self.window.first


def terms_of(kind: str, as_of: date, currency: str, rules: Rules) -> Terms:
    return Terms(
        rules.value("requirement.period", as_of) or rules.value("settlement.period", as_of),
        Money(rules.value(f"{kind}.minimum", as_of), currency),
        Money(rules.value("requirement.rounding", as_of), currency),
        rules.value("requirement.average", as_of) == "paying_days",
        rules.value("requirement.percentile", as_of),
    )


def period_of(kind: str, as_of: date, market: Market, rules: Rules, trading: TradingDays) -> Period:
    keys = [f"{kind}.months", "settlement.period", f"{kind}.minimum", "requirement.rounding", "requirement.average"]
    keys += [key for key in ("requirement.period", "requirement.percentile") if rules.value(key, as_of)]
    months = rules.value(f"{kind}.months", as_of)
    window = window_ending(as_of, months, trading.closed[0] if trading.closed else None)
    if missing := trading.missing(window.first, window.last):
        raise Refusal(
            "missing_trade_days",
            "These trading days in the window {first} to {last} have no closed trade day: {dates}. "
            "Load their trades, or add them as holidays.",
            first=window.first,
            last=window.last,
            dates=listing(missing, most=70),
        )
    days = trading.between(window.first, window.last)
    if not days and trading.closed and trading.closed[0] < window.first:
        # Nothing shows that the market was shut for months, and the minimum for all would then stay in force.
        raise Refusal(
            "no_trade_days",
            "No trade day is recorded from {first} to {last}. Check the date, or load the history of those months.",
            first=window.first,
            last=window.last,
        )
    terms = terms_of(kind, as_of, market.currency, rules)
    return Period(
        kind, window, days, terms, [rules.entry(key, as_of) for key in keys], _warnings(window, months, days, trading)
    )


def _warnings(window: Window, months: int, days: list[date], trading: TradingDays) -> list[Message]:
    if not days:
        return [
            Message(
                "empty_window",
                "No trade day is recorded from {first} to {last}, so the minimum applies.",
                first=window.full_first,
                last=window.last,
            )
        ]
    warnings = []
    if window.is_short:
        warnings.append(
            Message(
                "short_window",
                "The {months}-month window is short: it starts on {first}, "
                "the first recorded trade day, instead of {full}.",
                first=window.first,
                full=window.full_first,
                months=months,
            )
        )
    ends_early = days[-1] == trading.closed[-1] and trading.calendar.add_business_days(days[-1], 1) <= window.last
    if ends_early or (window.last - days[-1]).days > LONGEST_USUAL_GAP:
        warnings.append(
            Message(
                "history_ends_early",
                "The last recorded trade day up to {last} is {day}. Check that no file is missing.",
                last=window.last,
                day=days[-1],
            )
        )
    return warnings


@dataclass(frozen=True)
class ConvertedNet:
    """A stored net, with the rate that held on its trade date if it is in another currency."""

    net: Net
    rate: RuleValue | None

    def at_home(self, amount: Decimal) -> Fraction:
        return Fraction(amount) * (Fraction(RATE.parse(self.rate.value)) if self.rate else 1)


@dataclass(frozen=True)
class Activity:
    """One broker's nets on each trading day of a window."""

    nets: dict[date, list[ConvertedNet]]
    daily: dict[date, Fraction]

    @property
    def payments(self) -> Payments:
        return Payments.of(list(self.daily.values()))


class DailyNets:
    """These brokers' nets over a span of days, read in one query."""

    def __init__(self, member_ids: Sequence[int], first: date, last: date, currency: str, rules: Rules) -> None:
        self._nets: dict[tuple[int, date], list[ConvertedNet]] = defaultdict(list)
        for net in Net.objects.filter(member__in=member_ids, day__date__range=(first, last)).order_by("currency"):
            rate = None if net.currency == currency else rules.entry(f"rate.{net.currency}", net.day_id)
            self._nets[net.member_id, net.day_id].append(ConvertedNet(net, rate))

    def activity(self, member_id: int, days: list[date]) -> Activity:
        nets = {day: self._nets.get((member_id, day), []) for day in days}
        daily = {day: sum((part.at_home(part.net.net) for part in parts), Fraction()) for day, parts in nets.items()}
        return Activity(nets, daily)
