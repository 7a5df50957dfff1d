"""Back-tests and trials of other rules (By-Law 13), in parts that any worker can take, and their way to the Board."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from foundation import audit
from foundation.audit import Actor
from foundation.calendar import DAY, EARLIEST, LATEST, months_before
from foundation.locks import Lock, lock
from foundation.market import the_market
from foundation.messages import Message, Refusal, joined, listing
from foundation.moments import one_moment
from foundation.rulebook import check_value, definition_of, with_currency
from guarantee_fund import board
from guarantee_fund.risk.coverage import Coverage
from guarantee_fund.risk.history import Past
from guarantee_fund.risk.models import Study, StudyPart
from guarantee_fund.risk.sizing import KINDS
from settlement.cycle.schedule import Clock
from settlement.trade_days import closed_days

Status = Study.Status
OPEN_TO_TRIAL = (
    *("guarantee.minimum", "cash.minimum", "guarantee.months", "cash.months"),
    *("requirement.period", "requirement.percentile", "requirement.average", "requirement.rounding"),
)
MONTHS_IN_A_PART = 12


def todays_rules(clock: Clock) -> dict[str, str]:
    return {key: clock.rules.entry(key, clock.today).value for key in OPEN_TO_TRIAL}


def _changes(asked: Mapping[str, str], clock: Clock) -> dict[str, str]:
    if unknown := [key for key in asked if key not in OPEN_TO_TRIAL]:
        raise Refusal(
            "not_open_to_trial",
            "A trial cannot change {keys}. It can change: {known}.",
            keys=listing(unknown),
            known=", ".join(OPEN_TO_TRIAL),
        )
    for key, value in asked.items():
        check_value(key, value, clock.market.currency)

    def meaning(key: str, value: str) -> object:
        usual = clock.rules.value("settlement.period", clock.today) if key == "requirement.period" else None
        parsed = definition_of(key).parse(value)
        return usual if parsed is None else parsed

    today = todays_rules(clock)
    changes = {key: value for key, value in asked.items() if meaning(key, value) != meaning(key, today[key])}
    if not changes:
        raise Refusal("nothing_to_try", "The trial has today's rules. Change at least one value.")
    return changes


@transaction.atomic
def open_study(*, first: date | None, last: date | None, trial: Mapping[str, str] | None, by: Actor) -> Study:
    """With no `trial` it is a back-test of the rules as they were on each date."""
    clock = Clock()
    changes = {} if trial is None else _changes(trial, clock)
    if first and last and first > last:
        raise Refusal(
            "period_backwards", "The period starts on {first}, after its end on {last}.", first=first, last=last
        )
    days = list(closed_days().filter(date__range=(first or EARLIEST, last or LATEST)).values_list("date", flat=True))
    if not days:
        raise Refusal("no_history", "No trade day with nets is in that period. Load history, or choose another.")
    study = Study.objects.create(
        first=days[0], last=days[-1], changes=changes, baseline=todays_rules(clock), made_on=clock.today, actor=by.name
    )
    parts, end = [], study.last
    while end >= study.first:
        start = max(study.first, months_before(end, MONTHS_IN_A_PART) + DAY)
        parts += [StudyPart(study=study, is_trial=each, first=start, last=end) for each in {False, bool(changes)}]
        end = start - DAY
    StudyPart.objects.bulk_create(parts)
    return study


def _past(study: Study, is_trial: bool) -> Past:
    """A trial and today's rules each hold over the whole period, so that only the changes part them."""
    return Past(Clock(), study.baseline | (study.changes if is_trial else {}) if study.changes else None)


@transaction.atomic
def do_part(number: int, *, wait: bool = False) -> None:
    """Does nothing if it is done, or without `wait`, if another worker has it."""
    part = StudyPart.objects.select_for_update(skip_locked=not wait).filter(pk=number, result__isnull=True).first()
    if part:
        part.result = _past(part.study, part.is_trial).coverage(part.first, part.last).to_json()
        part.save(update_fields=["result"])


def parts_left(study: Study) -> list[int]:
    return list(study.parts.filter(result__isnull=True).values_list("id", flat=True))


def complete(study: Study, progress: Callable[[float], object] = lambda done: None) -> Study:
    """Do the parts that nobody has taken, wait for the others, and add them up. A refusal is kept with the study."""
    try:
        count = study.parts.count()
        for wait in (False, True):
            for number in parts_left(study):
                do_part(number, wait=wait)
                progress(1 - len(parts_left(study)) / count)
        with one_moment():
            requirements = _requirements(study) if study.changes else []
    except Refusal as refusal:
        _close(study, status=Status.REFUSED, cause=refusal.message.to_json())
        raise
    current, trial = Coverage(), Coverage()
    for part in study.parts.all():
        (trial if part.is_trial else current).add(Coverage.from_json(part.result or {}))
    result = {"current": current.to_json(), "trial": trial.to_json(), "requirements": requirements}
    _close(study, status=Status.DONE, result=result)
    return Study.objects.get(pk=study.pk)


@transaction.atomic
def _close(study: Study, **fields: Any) -> None:
    if Study.objects.filter(pk=study.pk, status=Status.WAITING).update(**fields):
        study.parts.all().delete()


def _requirements(study: Study) -> list[list[str]]:
    """As of the last day: each broker's code, its guarantee and cash under today's rules, and both under the trial."""
    sizings = [_past(study, is_trial).sized(study.last) for is_trial in (False, True)]
    return [
        [firm.code, *(str(each.in_force[firm.id, kind].amount.amount) for each in sizings for kind in KINDS)]
        for firm in sizings[0].brokers
        if firm.is_member_on(study.last)
    ]


@dataclass(frozen=True)
class Findings:
    current: Coverage
    trial: Coverage
    requirements: list[dict[str, Any]]

    def tied_up(self, column: str) -> Decimal:
        return sum((row[column] for row in self.requirements), Decimal())


def findings_of(study: Study) -> Findings:
    if not (result := study.result):
        raise Refusal("study_not_done", "Study {number} has no result.", number=study.pk)
    current, trial, rows = Coverage.from_json(result["current"]), Coverage.from_json(result["trial"]), []
    for code, *amounts in result["requirements"]:
        guarantee, cash, trial_guarantee, trial_cash = map(Decimal, amounts)
        before, after = (each.members.get(code) for each in (current, trial))
        rows.append(
            {
                **{"member": code, "guarantee": guarantee, "cash": cash, "total": guarantee + cash},
                **{"trial_guarantee": trial_guarantee, "trial_cash": trial_cash},
                "trial_total": trial_guarantee + trial_cash,
                "change": trial_guarantee + trial_cash - guarantee - cash,
                "covered": before and before.covered,
                "trial_covered": after and after.covered,
            }
        )
    return Findings(current, trial, rows)


def changes_in_words(study: Study, currency: str) -> Message:
    def shown(key: str, value: str) -> object:
        return Message("none", "none") if value == "none" else with_currency(key, value, currency)

    return joined(
        Message(
            "change",
            "{label}: from {old} to {new}.",
            label=Message("label", definition_of(key).label),
            old=shown(key, study.baseline[key]),
            new=shown(key, study.changes[key]),
        )
        for key in OPEN_TO_TRIAL
        if key in study.changes
    )


def _trial(number: int, status: str) -> Study:
    lock(Lock.RECORDS)
    study = Study.objects.filter(pk=number).exclude(changes={}).first()
    if study is None:
        raise Refusal("unknown_trial", "There is no trial {number}.", number=number)
    if study.status != status:
        raise Refusal(
            "trial_stage",
            "That does not fit the stage of trial {number}. A trial is run, then proposed, then decided, each once.",
            number=number,
        )
    return study


def _check_is_current(study: Study) -> None:
    if moved := [key for key, value in todays_rules(Clock()).items() if value != study.baseline[key]]:
        raise Refusal(
            "trial_outdated",
            "These rules have changed since trial {number}: {keys}. Run it again.",
            number=study.pk,
            keys=listing(moved),
        )


def _move(study: Study, status: str, done: Message, by: Actor, decision: str = "") -> Message:
    Study.objects.filter(pk=study.pk).update(status=status, decision=decision)
    audit.record(done, by=by)
    return done


@transaction.atomic
def put_to_board(number: int, *, by: Actor) -> Message:
    """The recommendation of By-Law 13. No rule changes until the Board's decision is recorded."""
    _check_is_current(study := _trial(number, Status.DONE))
    done = Message(
        "trial.proposed",
        "Trial {number} is proposed to the Board. {changes}",
        number=number,
        changes=changes_in_words(study, the_market().currency),
    )
    return _move(study, Status.PROPOSED, done, by)


@transaction.atomic
def adopt(number: int, *, since: date, reference: str, approval: str, by: Actor) -> Message:
    """All of its changes become decisions under By-Law 13(A), or none does."""
    _check_is_current(study := _trial(number, Status.PROPOSED))
    decision: dict[str, Any] = {"since": since, "reference": reference, "approval": approval}
    for key, value in study.changes.items():
        board.decide(key=key, value=value, member=None, after_failure=False, **decision, by=by)
    done = Message(
        "trial.adopted",
        "Board decision {reference} adopts trial {number} from {since}, with the Commission's approval {approval}. "
        "{changes}",
        number=number,
        changes=changes_in_words(study, the_market().currency),
        **decision,
    )
    return _move(study, Status.ADOPTED, done, by, reference)


@transaction.atomic
def decline(number: int, *, reference: str, by: Actor) -> Message:
    done = Message("trial.declined", "Trial {number} is declined: {reference}", number=number, reference=reference)
    return _move(_trial(number, Status.PROPOSED), Status.DECLINED, done, by, reference)
