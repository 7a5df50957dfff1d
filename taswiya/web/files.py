"""The console's pages for uploading a file and following its load."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _

from brokers.scope import officer_of, user_of
from foundation.language import say
from foundation.loads import outcome
from foundation.market import the_market
from foundation.messages import Refusal
from foundation.models import Load
from foundation.previews import may_store, store_preview
from foundation.tables.fields import Field, Row
from foundation.tables.samples import write_template
from foundation.web.attachments import attachment
from foundation.web.forms import refusals_on
from foundation.web.lists import Table, render_list
from foundation.web.paging import page_of, render_page
from taswiya.catalogue import LOADERS
from taswiya.tasks import start_upload
from taswiya.web.approvals.access import may_load
from taswiya.web.upload import KINDS, UploadForm, check_uploader

_FIELDS = (
    Field("file_name", _("File")),
    Field("kind", _("Kind")),
    Field("status", _("Status"), choices=dict(Load.Status.choices)),
    Field("added", _("Added"), "count"),
    Field("error_count", _("Errors"), "count"),
    Field("actor", _("By")),
    Field("created_at", _("Time"), "time"),
)


class FilesForm(forms.Form):
    kind = forms.ChoiceField(label=_("Kind"), required=False, choices=[("", _("All")), *KINDS.items()])
    status = forms.ChoiceField(label=_("Status"), required=False, choices=[("", _("All")), *Load.Status.choices])


def _row(load: Load) -> Row:
    return vars(load) | {
        "kind": str(KINDS[load.kind]),
        "added": load.added if load.status == Load.Status.LOADED else None,
    }


def list_page(request: HttpRequest) -> Any:
    form, loads = FilesForm(request.GET), Load.objects.defer("errors", "warnings", "sample")
    loads = loads.filter(**{k: v for k, v in form.cleaned_data.items() if v}) if form.is_valid() else loads.none()
    table = Table("files", _FIELDS, loads, _row, {each.name: each.name for each in _FIELDS if each.name != "added"})
    return render_list(request, "taswiya/loads.html", str(_("Files")), table, {"form": form})


def _template(kind: str, form: str) -> FileResponse:
    if kind not in KINDS or form not in ("csv", "xlsx"):
        raise Http404
    return attachment(f"{kind}.{form}", partial(write_template, LOADERS[kind].layout(the_market()), form))


def upload_page(request: HttpRequest) -> Any:
    officer = officer_of(request)
    if "template" in request.GET:
        return _template(request.GET.get("kind", ""), request.GET["template"])
    form = UploadForm(initial=request.GET.dict())
    if request.method == "POST":
        form = UploadForm(request.POST, request.FILES)
        with refusals_on(form):
            if form.is_valid():
                return redirect("admin:load", form.submit(officer.actor).pk)
    market = the_market()
    kinds = [(kind, label) for kind, label in KINDS.items() if may_load(officer, kind)]
    form.fields["kind"].widget.choices = kinds
    layouts = [(kind, label, LOADERS[kind].layout(market).columns) for kind, label in kinds]
    settings = [field for field in form if field.name not in ("kind", "file", "dry_run")]
    context = {
        "form": form,
        "settings": settings,
        "show_settings": "again" in request.GET or any(field.errors for field in settings),
        "layouts": layouts,
    }
    return render_page(request, "taswiya/upload.html", str(_("Upload a file")), context)


def _store(request: HttpRequest, seen: Load) -> HttpResponse:
    try:
        check_uploader(officer := officer_of(request), seen.kind, stores=True)
        load = store_preview(seen.pk, by=officer.actor, needs_approval=LOADERS[seen.kind].needs_approval)
    except Refusal as refusal:
        messages.error(request, say(refusal.message, on_page=True))
        return redirect(request.path)
    start_upload(load.pk)
    return redirect("admin:load", load.pk)


def load_page(request: HttpRequest, number: int) -> HttpResponse:
    load = get_object_or_404(Load, pk=number)
    if request.method == "POST":
        return _store(request, load)
    user, sample = user_of(request), load.sample
    context = {
        "load": load,
        "kind": KINDS[load.kind],
        "outcome": outcome(load, LOADERS[load.kind]),
        "may_store": user.may_change and may_store(load, user.actor),
        "needs_approval": LOADERS[load.kind].needs_approval,
        "sample": [(row["line"], zip(sample["columns"], row["cells"], strict=True)) for row in sample.get("rows", ())],
        "page": page_of(request, load.errors),
        "unlisted": load.error_count - len(load.errors),
    }
    return render_page(request, "taswiya/load.html", f"{_('File')}: {load.file_name}", context)
