"""Running the steps that are due, in order. The scheduler and `run_until` both come through here."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import islice

from django.db import transaction

from foundation.alerts import clear_alert, open_alerts, raise_alert
from foundation.calendar import days_between
from foundation.locks import Lock, holding, try_lock
from foundation.market import present, the_market
from foundation.messages import Message, Refusal
from foundation.models import Market
from foundation.rules import Rules
from foundation.upkeep import keep_up
from taswiya.models import HeldStep, StepRun
from taswiya.steps import Step, steps_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Due:
    step: Step
    day: date
    at: datetime

    @property
    def record(self) -> dict[str, object]:
        return {"step": self.step.name, "business_date": self.day}

    @property
    def alert_key(self) -> str:
        return f"step/{self.step.name}/{self.day}"

    @property
    def label(self) -> Message:
        return Message(self.step.name, self.step.label)


@dataclass
class Outcome:
    warnings: list[Message] = field(default_factory=list)
    has_failed: bool = False
    # The alerts of the steps that are held or have failed.
    alerted: set[str] = field(default_factory=set)
    told: list[tuple[datetime, Message]] = field(default_factory=list)


def run_until(moment: datetime, *, wait: bool = True, is_tick: bool = False) -> Outcome:
    """Try the held steps again, then run those that fall due up to `moment`, each as of its own date.

    Without `wait`, it does nothing while another process is running the timetable.
    """
    outcome = Outcome()
    with holding(Lock.TIMETABLE, wait=wait) as is_ours:
        if not is_ours:
            return outcome
        market = the_market()
        held, reached = held_steps(market), market.present
        outcome.alerted = {due.alert_key for due in held} | set(open_alerts().values_list("key", flat=True))
        waiting = {(due.step, due.day) for due in held}
        # The present's own day is looked at whole, since a step's hour may have been moved to one already past.
        fresh = _not_yet_run(market, present(market).date(), moment.astimezone(market.zone).date())
        for due in [*held, *(due for due in fresh if due.at <= moment and (due.step, due.day) not in waiting)]:
            if due.at > reached:
                _reach(reached := due.at)
            if not (_retry_earlier(due, market, outcome) and _run(due, outcome)):
                outcome.has_failed = True
                break
        else:
            _reach(moment)
        if is_tick:
            Market.objects.update(last_tick=moment)
    return outcome


def held_steps(market: Market) -> list[Due]:
    steps = {step.name: step for step in steps_of(market)}
    held = HeldStep.objects.order_by("due_at", "id")
    return [Due(steps[record.step], record.business_date, record.due_at) for record in held]


def _retry_earlier(due: Due, market: Market, outcome: Outcome) -> bool:
    """Up to the first that stays held. Returns whether the timetable may go on."""
    any_held = any(key.startswith(f"step/{due.step.name}/") for key in outcome.alerted)
    if not (due.step.keeps_order and any_held) or due.alert_key in outcome.alerted:
        return True
    for held in (held for held in held_steps(market) if held.step == due.step):
        if not _run(held, outcome):
            return False
        if HeldStep.objects.filter(**held.record).exists():
            break
    return True


def upcoming(market: Market, count: int) -> list[Due]:
    now = present(market)
    ahead = _not_yet_run(market, now.date(), now.date() + timedelta(days=366), with_routine=False)
    return list(islice((due for due in ahead if due.at > now), count))


def first_not_run(market: Market, moment: datetime) -> Due | None:
    """The earliest step that was due by `moment`, be it held, stopped by a fault or not yet reached."""
    fresh = _not_yet_run(market, present(market).date(), moment.astimezone(market.zone).date())
    late = [due for due in (*held_steps(market)[:1], *islice(fresh, 1)) if due.at <= moment]
    return min(late, key=lambda due: due.at, default=None)


def _not_yet_run(market: Market, first: date, last: date, *, with_routine: bool = True) -> Iterator[Due]:
    rules, steps = Rules(), [step for step in steps_of(market) if with_routine or not step.is_routine]
    done = set(StepRun.objects.filter(business_date__gte=first).values_list("step", "business_date"))
    for day in days_between(first, last):
        hours = [(step, step.due(day, rules)) for step in steps if (step.name, day) not in done]
        due = [Due(step, day, datetime.combine(day, hour, market.zone)) for step, hour in hours if hour is not None]
        yield from sorted(due, key=lambda due: due.at)


def _reach(moment: datetime) -> None:
    Market.objects.filter(present__lt=moment).update(present=moment)


def _run(due: Due, outcome: Outcome) -> bool:
    """Returns whether the timetable may go on. A refusal holds up nothing. A fault holds up all that follows."""
    try:
        try:
            warnings = _do(due, outcome)
        except Refusal as refusal:
            _hold(due, refusal, outcome)
            return True
    except Exception as error:
        log.exception("The step %s of %s failed", due.step.name, due.day)
        _alert_of_fault(due, type(error).__name__)
        return False
    log.info("Ran a step", extra={"facts": due.record})
    if said := warnings if due.step.tells else [] if due.step.is_routine else [due.label]:
        now = present(the_market())
        outcome.told += [(now, message) for message in said]
    outcome.warnings += [] if due.step.tells else warnings
    return True


@transaction.atomic
def _do(due: Due, outcome: Outcome) -> list[Message]:
    StepRun.objects.create(**due.record, due_at=due.at)
    said = due.step.run(due.day)
    if said or not due.step.is_routine:
        keep_up()
    if due.alert_key in outcome.alerted:
        HeldStep.objects.filter(**due.record).delete()
        clear_alert(due.alert_key)
    return said


def _hold(due: Due, refusal: Refusal, outcome: Outcome) -> None:
    with transaction.atomic():
        HeldStep.objects.get_or_create(**due.record, defaults={"due_at": due.at})
        _alert(due, refusal.message)
        if said := due.step.when_held and due.step.when_held(due.day):
            keep_up()
            outcome.told += [(present(the_market()), message) for message in said]
    outcome.alerted.add(due.alert_key)


@transaction.atomic
def _alert_of_fault(due: Due, kind: str) -> None:
    """A lost connection takes the lock with it. Another process may then run the step, and never clear this alert."""
    if try_lock(Lock.TIMETABLE) and not StepRun.objects.filter(**due.record).exists():
        _alert(due, Message("step_failed", "A fault in the system stopped it ({kind}). See the log.", kind=kind))


def _alert(due: Due, cause: Message) -> None:
    raise_alert(
        due.alert_key,
        Message(
            "step_held",
            "“{step}” for {date} has not run, and will be tried again. {cause}",
            step=due.label,
            date=due.day,
            cause=cause,
        ),
    )
