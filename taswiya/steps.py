"""The timetable's steps: when each falls due, and which service it calls."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time
from functools import partial
from typing import Any

from cases.fees.subscriptions import bill_exchange_year
from cases.routine import has_work, review_cases
from exchange.margin.valuation import carry_settled_trades, value_margin_accounts
from exchange.service.closing import close_market
from foundation.audit import TIMETABLE, Actor
from foundation.calendar import DAY
from foundation.messages import Message, translatable
from foundation.models import Market
from foundation.rules import Rules
from guarantee_fund.buy_ins.award import award_buy_ins
from guarantee_fund.corporate_actions import apply_for_today, apply_for_tomorrow
from guarantee_fund.cut_off import pursue_the_short, settle_under_guarantee
from guarantee_fund.risk.controls import enforce_advances
from guarantee_fund.risk.stress import run_daily
from guarantee_fund.routine import begin_day, bill_the_year, end_year, enforce, pay_out, recalculate_and_claim
from settlement.billing.trading_fees import bill_trading
from settlement.corporate_actions.review import live_actions, review_the_day
from settlement.cycle.closing import finalise_days
from settlement.documents.holdings_statements import queue_statements
from settlement.models import TradeDay
from taswiya.demo import bank
from taswiya.demo import trading as demo
from taswiya.seals.chain import seal_books
from taswiya.verification import verify


@dataclass(frozen=True)
class Step:
    """`due` gives the step's hour on a date, or nothing if it does not run that day. `run` returns its warnings.

    A routine step is left out of the lists of what is coming and of what a command ran. One that `tells` returns
    what it did, and not warnings. One that `keeps_order` first tries its held dates again. A refusal undoes a
    step, so `when_held` does what must be done all the same.
    """

    name: str
    label: str
    due: Callable[[date, Rules], time | None]
    run: Callable[[date], list[Message]]
    is_routine: bool = False
    tells: bool = False
    keeps_order: bool = False
    when_held: Callable[[date], list[Message]] | None = None


Hour = Callable[[date, Rules], time | None]


def _on_business_days(hour: str) -> Hour:
    return lambda day, rules: rules.value(f"timetable.{hour}", day) if rules.calendar.is_business_day(day) else None


def _closing_time(day: date, rules: Rules) -> time | None:
    """A day that has contracts closes even if it has since been made a holiday or a weekend day."""
    is_due = rules.calendar.is_business_day(day) or TradeDay.objects.filter(date=day).exists()
    return rules.value("timetable.close", day) if is_due else None


def _first_business_day(day: date, rules: Rules) -> time | None:
    is_first = rules.calendar.business_days(day.replace(day=1), day) == [day]
    return rules.value("timetable.end_of_day", day) if is_first else None


def _cycle(name: str, label: str, due: Hour, service: Callable[..., list[Message]], **options: Any) -> Step:
    return Step(name, label, due, partial(service, by=TIMETABLE), is_routine=True, tells=True, **options)


def _eve_of_ex_date(day: date, rules: Rules) -> time | None:
    next_day = rules.calendar.add_business_days(day, 1)
    is_due = rules.calendar.is_business_day(day) and live_actions().filter(ex_date=next_day, record_date=None).exists()
    return rules.value("timetable.close", day) if is_due else None


def _ex_date(day: date, rules: Rules) -> time | None:
    """For an action that was announced after the last close, or whose eve has become a holiday."""
    return time() if live_actions().filter(ex_date=day, record_date=None).exists() else None


def _while_actions_run(day: date, rules: Rules) -> time | None:
    return time() if live_actions().filter(ex_date__lte=day).exists() else None


def _while_cases_run(day: date, rules: Rules) -> time | None:
    return time() if has_work() else None


def _applying(name: str, due: Hour, service: Callable[..., list[Message]]) -> Step:
    the_rest = partial(service, by=TIMETABLE, only_the_sound=True)
    return _cycle(name, translatable("Put corporate actions into effect"), due, service, when_held=the_rest)


def _end_of_day(day: date, rules: Rules) -> time:
    hour: time = rules.value("timetable.end_of_day", day)
    return hour


def _while_advances_run(day: date, rules: Rules) -> time | None:
    return None if rules.value("risk.advance_share", day) is None else _end_of_day(day, rules)


def _yearly(name: str, label: str, rule: str, service: Callable[..., list[Message]]) -> Step:
    def due(day: date, rules: Rules) -> time | None:
        return _end_of_day(day, rules) if (day.month, day.day) == rules.value(rule, day) else None

    return Step(name, label, due, partial(service, by=TIMETABLE), is_routine=True, tells=True)


def _end_the_month(day: date, *, by: Actor) -> list[Message]:
    queue_statements(day.replace(day=1) - DAY)
    return bill_trading(day, by=by)


def _recalculation(kind: str, label: str) -> Step:
    """By-Law 10(A) and 11(A). The dates hold whether or not they are business days."""

    def due(day: date, rules: Rules) -> time | None:
        is_due = (day.month, day.day) in rules.value(f"{kind}.dates", day)
        return rules.value("timetable.end_of_day", day) if is_due else None

    def run(day: date) -> list[Message]:
        return recalculate_and_claim(as_of=day, only=kind, by=TIMETABLE, may_be_empty=True).warnings

    return Step(f"recalculate_{kind}", label, due, run)


def _check_the_day(day: date) -> list[Message]:
    verify(day=day, by=TIMETABLE)
    return []


def _seal_the_day(day: date) -> list[Message]:
    seal_books(day, by=TIMETABLE)
    return []


# Steps that fall due together run in this order. The cash formula needs the guarantee.
RECALCULATIONS = (
    _recalculation("guarantee", translatable("Recalculate bank guarantees")),
    _recalculation("cash", translatable("Recalculate cash contributions")),
)
STEPS = (
    _cycle("begin_day", translatable("Watch guarantees' expiry"), lambda day, rules: time(), begin_day),
    _cycle("cases", translatable("Follow the cases' deadlines"), _while_cases_run, review_cases),
    _applying("actions_late", _ex_date, apply_for_today),
    _cycle("actions_dates", translatable("Pay holders and let rights lapse"), _while_actions_run, review_the_day),
    _cycle(
        "settle",
        translatable("Settle"),
        _on_business_days("cut_off"),
        settle_under_guarantee,
        keeps_order=True,
        when_held=partial(pursue_the_short, by=TIMETABLE),
    ),
    _cycle("margin_cash", translatable("Carry margin balances"), _on_business_days("cut_off"), carry_settled_trades),
    _cycle("award", translatable("Award buy-ins"), _on_business_days("award"), award_buy_ins),
    _cycle("final_nets", translatable("Publish final nets"), _on_business_days("final_nets"), finalise_days),
    _cycle("close", translatable("Close the trade day"), _closing_time, close_market),
    _applying("actions", _eve_of_ex_date, apply_for_tomorrow),
    _cycle("margin", translatable("Value margin accounts"), _on_business_days("end_of_day"), value_margin_accounts),
    _cycle(
        "month_end", translatable("Issue last month's invoices and statements"), _first_business_day, _end_the_month
    ),
    _yearly("year_end", translatable("Close the Fund's year"), "fund.year_closes", end_year),
    _cycle("deadlines", translatable("Enforce the claims' deadlines"), _end_of_day, enforce),
    *RECALCULATIONS,
    _cycle(
        "fund_payments", translatable("Pay refunds and return collateral"), _on_business_days("end_of_day"), pay_out
    ),
    _yearly("subscriptions", translatable("Bill the annual subscription"), "fees.subscription_dates", bill_the_year),
    _cycle("advances", translatable("Enforce the advances' deadline"), _while_advances_run, enforce_advances),
    _cycle("stress", translatable("Run the stress test"), _on_business_days("end_of_day"), run_daily),
    _yearly(
        "exchange_fees",
        translatable("Bill the Exchange's subscriptions"),
        "fees.subscription_dates",
        bill_exchange_year,
    ),
    Step(
        "verify",
        translatable("Check the day's books"),
        _end_of_day,
        _check_the_day,
        is_routine=True,
    ),
    Step("seal", translatable("Seal the audit log and the ledgers"), _end_of_day, _seal_the_day, is_routine=True),
)
DEMO_STEP = Step(
    "demo_trading", translatable("Invent the demo market's trades"), demo.closing_time, demo.trade_on, is_routine=True
)
DEMO_STEPS = (
    Step(
        "demo_payments",
        translatable("Invent the demo market's payments"),
        bank.before_cut_off,
        bank.pay_on,
        is_routine=True,
    ),
    Step(
        "demo_replies",
        translatable("Invent the demo bank's replies"),
        bank.after_cut_off,
        bank.reply_on,
        is_routine=True,
    ),
    DEMO_STEP,
)


def steps_of(market: Market) -> tuple[Step, ...]:
    return (*DEMO_STEPS, *STEPS) if market.purpose == Market.Purpose.DEMO else STEPS
