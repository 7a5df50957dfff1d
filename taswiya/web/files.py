"""The console's pages for uploading a file and following its load."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from brokers.scope import officer_of
from foundation.loads import outcome
from foundation.market import the_market
from foundation.models import Load
from foundation.web.forms import refusals_on
from foundation.web.paging import page_of, render_page
from taswiya.catalogue import LOADERS
from taswiya.web.upload import KINDS, UploadForm


def list_page(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Load.objects.defer("errors", "warnings"))
    rows = [(load, KINDS[load.kind]) for load in page]
    return render_page(request, "taswiya/loads.html", _("Files"), {"page": page, "rows": rows})


def upload_page(request: HttpRequest) -> HttpResponse:
    officer = officer_of(request)
    form = UploadForm(initial=request.GET.dict())
    if request.method == "POST":
        form = UploadForm(request.POST, request.FILES)
        with refusals_on(form):
            if form.is_valid():
                return redirect("admin:load", form.submit(officer.actor).pk)
    market = the_market()
    layouts = [(label, LOADERS[kind].layout(market).columns) for kind, label in KINDS.items()]
    settings = [field for field in form if field.name not in ("kind", "file", "dry_run")]
    context = {
        "form": form,
        "settings": settings,
        "show_settings": "again" in request.GET or any(field.errors for field in settings),
        "layouts": layouts,
    }
    return render_page(request, "taswiya/upload.html", _("Upload a file"), context)


def load_page(request: HttpRequest, number: int) -> HttpResponse:
    load = get_object_or_404(Load, pk=number)
    context = {
        "load": load,
        "kind": KINDS[load.kind],
        "outcome": outcome(load, LOADERS[load.kind]),
        "page": page_of(request, load.errors),
        "unlisted": load.error_count - len(load.errors),
    }
    return render_page(request, "taswiya/load.html", f"{_('File')}: {load.file_name}", context)
