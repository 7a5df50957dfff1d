"""The rulebook file, and the counting of periods."""

from datetime import date

import pytest

from cases.facts import FACTS
from cases.forms import StepForm
from cases.procedures import BUILT_IN, OPEN, procedures, read_procedures
from cases.steps import EFFECTS
from foundation.calendar import EARLIEST, Calendar
from foundation.messages import Refusal
from foundation.periods import Period
from foundation.rulebook import check_value

KINDS = procedures().kinds.values()


@pytest.mark.parametrize(
    ("text", "day", "after", "starting"),
    [
        ("3 days", "2025-02-06", "2025-02-09", "2025-02-08"),
        ("3 trading days", "2025-02-06", "2025-02-12", "2025-02-10"),
        ("6 months", "2025-02-02", "2025-08-02", "2025-08-01"),
        ("6 months", "2023-08-31", "2024-02-29", "2024-02-28"),
    ],
)
def test_a_period_counts_its_own_kind_of_day(text, day, after, starting):
    calendar = Calendar(((EARLIEST, frozenset({4, 5})),), frozenset({date(2025, 2, 11)}))
    period, first = Period.parse(text), date.fromisoformat(day)
    assert (str(period.after(first, calendar)), str(period.starting(first, calendar))) == (after, starting)


@pytest.mark.parametrize("text", ["30", "0 days", "2 weeks", "1000 days"])
def test_a_period_names_its_unit(text):
    with pytest.raises(Refusal, match="Write it like this: 15 days"):
        check_value("cases.signing", text, "QAR")


def test_the_rulebook_and_the_code_name_the_same_facts_and_effects():
    steps = [step for kind in KINDS for step in kind.steps.values()]
    named = {name for step in steps for name in (*step.asks, *step.may_ask, *step.public, *step.unless)}
    assert (named ^ set(FACTS), {name for step in steps for name in step.does}) == ({"late_reason"}, set(EFFECTS))
    assert len({kind.prefix for kind in KINDS}) == len(KINDS)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_every_step_can_be_reached_and_no_case_is_left_with_no_way_on(kind):
    reached = {kind.steps[OPEN].to, *kind.steps[OPEN].unless.values()}
    for _round in kind.steps:
        for step in (step for step in kind.steps.values() if any(map(step.follows, reached))):
            reached |= {step.to, *step.moves.values(), *step.unless.values()} - {"", "back"}
    assert [name for name, step in kind.steps.items() if name != OPEN and not any(map(step.follows, reached))] == []
    moving = [step for step in kind.steps.values() if step.to and step.name != "revoke"]
    assert [stage for stage in reached - {*procedures().final} if not any(s.follows(stage) for s in moving)] == []
    by_time = {deadline.then for deadline in kind.deadlines.values()}
    assert {name for name, step in kind.steps.items() if not step.by} - by_time <= {"revoke", "shorten"}


def test_every_form_can_be_drawn(market):
    for kind in KINDS:
        for step in kind.steps.values():
            drawn = str(StepForm(step, None, is_staff=True))
            assert [name for name in (*step.asks, *step.may_ask) if f'name="{name}"' not in drawn] == []


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('then = "silence"', 'then = "quiet"', "In membership.deadlines.decision, then cannot be “quiet”"),
        ('period = "cases.signing"', 'period = "exit.days"', "period cannot be “exit.days”"),
        ('approval = ""', 'approval = "risk"', "In investigation.steps.appeal_upheld, approval cannot be “risk”"),
        ("sealed = true", "seal = true", "investigation has an unknown setting, seal"),
    ],
)
def test_a_fault_in_the_file_is_named(tmp_path, old, new, cause):
    (path := tmp_path / "own.toml").write_text(BUILT_IN.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(Refusal, match=cause):
        read_procedures(path)
