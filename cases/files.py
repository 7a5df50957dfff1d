"""A case with its entries, and what follows from them: facts, deadlines, and which step may come next."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet

from cases.models import Case, Entry
from cases.procedures import OPEN, Deadline, Item, Step, cited, procedures
from foundation.audit import Actor
from foundation.calendar import DAY
from foundation.messages import Message, Refusal
from foundation.periods import Period
from settlement.cycle.schedule import Clock

Facts = dict[str, str]
LATE = "late_reason"


def stage_named(stage: str) -> Message:
    return Message("stage", procedures().stages[stage])


@dataclass(frozen=True)
class Due:
    """A deadline that has begun to run. It is worked out afresh each time, so a new holiday moves it."""

    deadline: Deadline
    since: Entry
    day: date
    has_passed: bool
    period: Period | None

    @property
    def what(self) -> Message:
        return Message("deadline", self.deadline.what)

    @property
    def working(self) -> Message:
        article = cited(self.deadline.article)
        if self.period is None:
            return article
        facts = {"period": self.period.in_words, "date": self.since.on, "article": article}
        return Message("deadline_working", "{period} from {date}, under {article}", **facts)

    @property
    def in_words(self) -> Message:
        return Message("due", "{what}: {date} ({working}).", what=self.what, date=self.day, working=self.working)

    @property
    def is_overdue(self) -> bool:
        """The Exchange should have acted by now."""
        return self.has_passed and bool(self.deadline.excuses)


class File:
    def __init__(self, case: Case, clock: Clock) -> None:
        self.case, self.clock, self.kind = case, clock, procedures().kinds[case.kind]
        self.entries = list(case.entries.all())

    def up_to(self, entry: Entry) -> "File":
        """With nothing that came after this entry."""
        earlier = copy(self)
        earlier.entries = [each for each in self.entries if each.pk <= entry.pk]
        return earlier

    def latest(self, *steps: str) -> Entry | None:
        return next((entry for entry in reversed(self.entries) if entry.step in steps), None)

    def facts_of(self, *steps: str) -> Facts:
        return dict(entry.facts) if (entry := self.latest(*steps)) else {}

    def has_since(self, entry: Entry, step: str) -> bool:
        return any(later.step == step and later.pk > entry.pk for later in self.entries)

    @property
    def facts(self) -> Facts:
        """The latest value of everything that has been stated."""
        return {name: value for entry in self.entries for name, value in entry.facts.items()}

    def stated_in(self, entry: Entry) -> Facts:
        """Its own facts, over those of the step that it repeats."""
        repeats = self.kind.steps[entry.step].repeats
        earlier = [each.facts for each in self.entries if each.pk < entry.pk and each.step in repeats]
        return repeated(earlier[-1] if earlier else {}) | entry.facts

    def period(self, rule: str, on: date | None = None) -> Period:
        period: Period = self.clock.rules.value(rule, on or self.clock.today)
        return period

    def due(self, deadline: Deadline) -> Due | None:
        if not (since := self.latest(*deadline.after)):
            return None
        given = [e.facts[deadline.date] for e in self.entries if e.pk >= since.pk and deadline.date in e.facts]
        if given:
            day, period = date.fromisoformat(given[-1]), None
        else:
            period = self.period(deadline.period, since.on)
            day = period.after(since.on, self.clock.rules.calendar)
        return Due(deadline, since, day, self.clock.today >= (day if deadline.starts else day + DAY), period)

    def _begun(self) -> Iterator[Due]:
        return filter(None, map(self.due, self.kind.deadlines.values()))

    def running(self) -> list[Due]:
        """Those of its present stage, soonest first."""
        found = (due for due in self._begun() if self.case.stage in due.deadline.stages)
        return sorted((due for due in found if not self._is_spent(due)), key=lambda due: due.day)

    def _is_spent(self, due: Due) -> bool:
        return any(self.has_since(due.since, step) for step in (due.deadline.then, *due.deadline.bars))

    def next_due(self) -> Due | None:
        running = self.running()
        return next((due for due in running if due.is_overdue or not due.has_passed), None)

    def lateness(self, step: Step) -> Due | None:
        return next((due for due in self.running() if due.has_passed and step.name in due.deadline.excuses), None)

    def obstacle(self, step: Step) -> Refusal | None:
        """Being too late comes first: a case that has moved on because time ran out should say so."""
        for due in self._begun():
            has_closed = self.case.stage in due.deadline.stages or self.has_since(due.since, due.deadline.then)
            if step.name in due.deadline.bars and due.has_passed and has_closed:
                return Refusal("out_of_time", "It is too late for “{step}”. {due}", step=step.named, due=due.in_words)
        if not step.follows(self.case.stage):
            return Refusal(
                "out_of_order",
                "“{step}” cannot be done while the case is at the stage “{stage}” ({article}).",
                step=step.named,
                stage=stage_named(self.case.stage),
                article=cited(step.article),
            )
        if any(step.name in due.deadline.bars and self.has_since(due.since, step.name) for due in self._begun()):
            return Refusal(
                "already_done",
                "“{step}” has already been done ({article}).",
                step=step.named,
                article=cited(step.article),
            )
        for due in self.running():
            if step.name in due.deadline.holds and not due.has_passed:
                return Refusal("too_early", "It is too early for “{step}”. {due}", step=step.named, due=due.in_words)
        return None

    def checklist(self) -> list[Item]:
        """A partner exchange's own checks may stand in for some of a cross-member's papers (Qatar 3.3.1)."""
        facts, about = self.facts_of(OPEN), self.case.about
        waives = "agreement" in facts and about is not None and "waives" in File(about, self.clock).facts
        return [i for i in self.kind.checklist.values() if i.applies_to(facts) and not (waives and i.waivable)]


def repeated(facts: Facts) -> Facts:
    return {name: value for name, value in facts.items() if name != LATE}


def files_of(cases: QuerySet[Case], clock: Clock) -> list[File]:
    return [File(case, clock) for case in with_entries(cases)]


def with_entries(cases: QuerySet[Case]) -> QuerySet[Case]:
    return cases.select_related("member", "security").prefetch_related("entries")


@dataclass
class Act:
    """A step as it is being taken. An effect may add to `stated`, which is what the entry will hold."""

    file: File
    step: Step
    stated: Facts
    by: Actor
    by_party: bool = False
    notes: list[Message] = field(default_factory=list)

    @property
    def case(self) -> Case:
        return self.file.case

    @property
    def today(self) -> date:
        return self.file.clock.today

    @property
    def facts(self) -> Facts:
        return repeated(self.file.facts_of(*self.step.repeats)) | self.stated

    @property
    def known(self) -> Facts:
        return self.file.facts | self.stated

    @property
    def in_public(self) -> Actor:
        """For the records that all staff read, where a name would say who is on a sealed case."""
        return Actor("system:exchange", is_operator=True) if self.case.is_sealed else self.by

    @property
    def grounds(self) -> str:
        return "–" if self.case.is_sealed else self.case.reference

    def day(self, name: str) -> date:
        return date.fromisoformat(self.known[name])

    def after(self, rule: str, day: date) -> date:
        return self.file.period(rule).after(day, self.file.clock.rules.calendar)
