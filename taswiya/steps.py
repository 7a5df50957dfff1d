"""The timetable's steps: when each falls due, and which service it calls."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, time

from foundation.audit import TIMETABLE
from foundation.messages import Message, translatable
from foundation.models import Market
from foundation.rules import Rules
from guarantee_fund.requirements.recalculation import recalculate
from taswiya.demo import trading as demo
from taswiya.verification import verify


@dataclass(frozen=True)
class Step:
    """`due` gives the step's hour on a date, or nothing if it does not run that day. `run` returns its warnings.

    A routine step runs daily, and is left out of the lists of what is coming and of what a command ran.
    """

    name: str
    label: str
    due: Callable[[date, Rules], time | None]
    run: Callable[[date], list[Message]]
    is_routine: bool = False


def _recalculation(kind: str, label: str) -> Step:
    """By-Law 10(A) and 11(A). The dates hold whether or not they are business days."""

    def due(day: date, rules: Rules) -> time | None:
        is_due = (day.month, day.day) in rules.value(f"{kind}.dates", day)
        return rules.value("timetable.end_of_day", day) if is_due else None

    def run(day: date) -> list[Message]:
        return recalculate(as_of=day, only=kind, by=TIMETABLE, may_be_empty=True).warnings

    return Step(f"recalculate_{kind}", label, due, run)


def _check_the_day(day: date) -> list[Message]:
    verify(day=day, by=TIMETABLE)
    return []


# Steps that fall due together run in this order. The cash formula needs the guarantee.
RECALCULATIONS = (
    _recalculation("guarantee", translatable("Recalculate bank guarantees")),
    _recalculation("cash", translatable("Recalculate cash contributions")),
)
STEPS = (
    *RECALCULATIONS,
    Step(
        "verify",
        translatable("Check the day's books"),
        lambda day, rules: rules.value("timetable.end_of_day", day),
        _check_the_day,
        is_routine=True,
    ),
)
DEMO_STEP = Step(
    "demo_trading", translatable("Invent the demo market's trades"), demo.closing_time, demo.trade_on, is_routine=True
)


def steps_of(market: Market) -> tuple[Step, ...]:
    return (DEMO_STEP, *STEPS) if market.purpose == Market.Purpose.DEMO else STEPS
