"""The pages that start long work, and the one that follows it."""

from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from brokers.models import User
from brokers.scope import officer_of
from foundation.web.forms import posted
from foundation.web.paging import render_page
from guarantee_fund.forms import RecalculationForm
from settlement.trade_days import closed_days
from taswiya.jobs import WORK
from taswiya.tasks import do_job, start_now
from taswiya.web.models import Job


def start_job(kind: str, user: User, arguments: dict[str, str]) -> HttpResponse:
    job = Job.objects.create(kind=kind, arguments=arguments, actor=user.actor.name)
    start_now(do_job, job.pk)
    return redirect("admin:job", job.pk)


def recalculate_page(request: HttpRequest) -> HttpResponse:
    officer = officer_of(request)
    last_day = closed_days().values_list("date", flat=True).last()
    form = RecalculationForm(posted(request), initial={"as_of": last_day})
    if form.is_valid():
        typed = {name: request.POST.get(name, "") for name in form.fields}
        return start_job("recalculate", officer, typed | {"as_of": str(form.cleaned_data["as_of"])})
    return render_page(request, "guarantee_fund/recalculate.html", _("Recalculate"), {"form": form})


@require_POST
def verify_page(request: HttpRequest) -> HttpResponse:
    return start_job("verify", officer_of(request), {})


def job_page(request: HttpRequest, number: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=number)
    work = WORK[job.kind]
    query = "?" + urlencode({"date": job.arguments["as_of"]}) if "as_of" in job.arguments else ""
    context = {"job": job, "work": work, "results": reverse(work.home) + query}
    return render_page(request, "taswiya/job.html", str(work.title), context)
