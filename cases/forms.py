"""The form of a step, and the two actions by which a step waits for a second person."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from cases.facts import as_text, field_for
from cases.files import LATE, Facts, File
from cases.models import Case
from cases.procedures import Step, cited, procedures
from cases.steps import find_case, find_step, take_step
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.web.forms import AsTyped
from settlement.cycle.schedule import Clock


def fields_of(step: Step, *, may_be_late: bool = False, without: Iterable[str] = ()) -> dict[str, forms.Field]:
    names = [*step.asks, *step.may_ask, *([LATE] if may_be_late else [])]
    return {name: field_for(name, required=name in step.asks) for name in names if name not in without}


def facts_in(cleaned: dict[str, Any]) -> Facts:
    return {name: text for name, value in cleaned.items() if (text := as_text(value))}


class StepForm(AsTyped, forms.Form):
    """A member's user is never asked for the member."""

    def __init__(self, step: Step, data: Any, *, is_staff: bool, may_be_late: bool = False, **options: Any) -> None:
        super().__init__(data, **options)
        self.fields = fields_of(step, may_be_late=may_be_late, without=() if is_staff else ["member"])
        self.first_optional = next((name for name in step.may_ask if name in self.fields), None)

    @property
    def facts(self) -> Facts:
        return facts_in(self.cleaned_data)


class Decide(Action):
    """It has the fields of every step that its desk approves, and keeps those of the step that is named."""

    home, desk = "", ""

    case = forms.CharField(label=_("Case"), max_length=32, widget=forms.TextInput({"dir": "ltr"}))
    step = forms.CharField(label=_("Step"), max_length=32, widget=forms.TextInput({"dir": "ltr"}))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {name: self.fields[name] for name in ("case", "step")}
        with suppress(Refusal):
            self.fields |= fields_of(self._named(self.data or self.initial)[1], may_be_late=True)

    def _named(self, data: Any) -> tuple[Case, Step]:
        case = find_case(str(data.get("case", "")), Case.objects.all())
        step = find_step(File(case, Clock()).kind, str(data.get("step", "")).strip())
        if step.approval != self.desk:
            raise Refusal(
                "wrong_action",
                "“{step}” is not approved by this desk ({article}).",
                step=step.named,
                article=cited(step.article),
            )
        return case, step

    def perform(self, *, on: date, by: Actor) -> Message:
        case, step = self._named(self.cleaned_data)
        for name in sorted((self.data.keys() & self.base_fields.keys()) - self.fields.keys()):
            raise Refusal("unknown_fact", "“{step}” does not take {name}.", step=step.named, name=name)
        stated = {name: value for name, value in self.cleaned_data.items() if name not in ("case", "step")}
        return take_step(case, step, facts_in(stated), by=by)


class DecideCase(Decide):
    name, title, desk = "decide_case", _("Decide a case"), "operations"


class DecideStanding(Decide):
    name, title, desk = "decide_standing", _("Decide a case on a member's standing"), "risk"


DECIDING = {action.desk: action for action in (DecideCase, DecideStanding)}


def _declare_fields() -> None:
    for kind in procedures().kinds.values():
        for step in (step for step in kind.steps.values() if step.approval):
            optional = {name: field_for(name, required=False) for name in (*step.asks, *step.may_ask, LATE)}
            action = DECIDING[step.approval]
            action.base_fields = action.base_fields | optional


_declare_fields()
