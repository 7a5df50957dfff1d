"""The list of cases, one case, and its forms."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from brokers.scope import user_of
from cases.access import cases_seen_by, kinds_open_to
from cases.files import File, with_entries
from cases.forms import StepForm
from cases.procedures import OPEN, cited
from cases.web import requests
from cases.web.shown import FIELDS, KINDS, STAGES, describe, row_of, waiting_for_approval
from foundation.language import say
from foundation.messages import Message, Refusal
from foundation.web.forms import posted, refusals_on
from foundation.web.lists import Table, render_list
from foundation.web.paging import render_page
from settlement.cycle.schedule import Clock

_ALL = ("", gettext_lazy("All"))


class CasesForm(forms.Form):
    kind = forms.ChoiceField(label=gettext_lazy("Kind"), required=False, choices=[_ALL, *KINDS.items()])
    status = forms.ChoiceField(
        label=gettext_lazy("Status"),
        required=False,
        choices=[_ALL, ("open", gettext_lazy("Open cases")), ("closed", gettext_lazy("Closed cases"))],
    )


def cases_page(request: HttpRequest) -> Any:
    user, filters, clock = user_of(request), CasesForm(request.GET), Clock()
    cases = with_entries(cases_seen_by(user)).order_by("-id")
    if not filters.is_valid():
        cases = cases.none()
    if kind := filters.cleaned_data.get("kind"):
        cases = cases.filter(kind=kind)
    if status := filters.cleaned_data.get("status"):
        cases = cases.filter(is_open=status == "open")

    def row(case: Any) -> dict[str, Any]:
        return row_of(File(case, clock), user)

    table = Table("cases", FIELDS, cases, row, {"reference": "reference", "opened_on": "opened_on"})
    context = {"filters": filters, "kinds": [(kind.name, KINDS[kind.name]) for kind in kinds_open_to(user)]}
    return render_list(request, "cases/list.html", _("Cases"), table, context)


def case_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    file = requests.file_for(user, number)
    case = file.case
    context = {
        "case": describe(file, user),
        "stage": STAGES[case.stage],
        "awaiting": list(waiting_for_approval(case)) if user.is_staff else [],
        "may_attach": case.is_open and requests.may_attach(user, file),
        "may_add_evidence": case.is_open and requests.may_add_evidence(user, file),
    }
    return render_page(request, "cases/case.html", f"{KINDS[case.kind]} \u2068{case.reference}\u2069", context)


def _to_case(request: HttpRequest, number: int) -> HttpResponse:
    return redirect(f"{request.current_app}:case", number)


def opening_page(request: HttpRequest, kind: str) -> HttpResponse:
    user = user_of(request)
    chosen = requests.kind_for(user, kind)
    form = StepForm(chosen.steps[OPEN], posted(request), is_staff=user.is_staff, initial=request.GET.dict())
    with refusals_on(form):
        if form.is_valid():
            case = requests.open_as(user, chosen, form.facts)
            messages.success(request, say(Message("opened", "Case {reference} is open.", reference=case), on_page=True))
            return _to_case(request, case.pk)
    context = {"form": form, "button": _("Open the case"), "article": cited(chosen.steps[OPEN].article)}
    return render_page(request, "cases/form.html", str(KINDS[kind]), context)


def step_page(request: HttpRequest, number: int, step: str) -> HttpResponse:
    user = user_of(request)
    file = requests.file_for(user, number)
    try:
        chosen = requests.step_for(user, file, step)
        if refusal := file.obstacle(chosen):
            raise refusal
    except Refusal as refused:
        messages.error(request, say(refused.message, on_page=True))
        return _to_case(request, number)
    late = file.lateness(chosen)
    form = StepForm(chosen, posted(request), is_staff=user.is_staff, may_be_late=bool(late))
    with refusals_on(form):
        if form.is_valid():
            done = requests.take_as(user, file.case, step, form.facts)
            awaits = _("Proposal {number} awaits another person's approval.")
            text = say(chosen.happened) if isinstance(done, Message) else awaits.format(number=done.pk)
            messages.success(request, text)
            # Whoever has just given up their seat can no longer open the case.
            is_seen = cases_seen_by(user).filter(pk=number).exists()
            return _to_case(request, number) if is_seen else redirect(f"{request.current_app}:cases")
    context = {
        "form": form,
        "case": file.case,
        "button": _("Propose") if chosen.approval else say(chosen.named),
        "article": cited(chosen.article),
        "needs_approval": bool(chosen.approval),
        "late": late,
    }
    return render_page(request, "cases/form.html", say(chosen.named), context)


def _attaching(request: HttpRequest, form: requests.DocumentForm | requests.EvidenceForm, title: str) -> HttpResponse:
    with refusals_on(form):
        if form.is_valid():
            form.submit()
            messages.success(request, _("The document is attached."))
            return _to_case(request, form.case.pk)
    return render_page(request, "cases/form.html", title, {"form": form, "case": form.case, "button": _("Attach")})


def document_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    if not requests.may_attach(user, file := requests.file_for(user, number)):
        raise PermissionDenied
    form = requests.DocumentForm(user, file, posted(request), request.FILES or None, initial=request.GET.dict())
    return _attaching(request, form, _("Attach a document"))


def evidence_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    if not requests.may_add_evidence(user, file := requests.file_for(user, number)):
        raise PermissionDenied
    return _attaching(request, requests.EvidenceForm(user, file, posted(request)), _("Attach a record as evidence"))


PAGES: list[tuple[str, Callable[..., HttpResponse], str]] = [
    ("cases/", cases_page, "cases"),
    ("cases/new/<slug:kind>/", opening_page, "open_case"),
    ("cases/<int:number>/", case_page, "case"),
    ("cases/<int:number>/steps/<slug:step>/", step_page, "case_step"),
    ("cases/<int:number>/documents/", document_page, "case_document"),
    ("cases/<int:number>/evidence/", evidence_page, "case_evidence"),
]
