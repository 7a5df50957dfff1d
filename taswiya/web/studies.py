"""Starting a back-test or a trial, following it, and reading it: the pages and the API's routes."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.access.roles import RISK, sits_at
from brokers.models import User
from brokers.scope import MEMBER_PARAMETER, requested_selection, user_of
from foundation.market import the_market
from foundation.messages import Message, Refusal
from foundation.money import Money
from foundation.tables.writer import CONTENT_TYPES
from foundation.web.api import ANY_FILE, FileView, MessageSerializer
from foundation.web.attachments import attachment
from foundation.web.forms import refusals_on
from foundation.web.paging import render_page
from foundation.web.refusals import REFUSAL, check_form, checked
from foundation.web.rows import row_serializer
from guarantee_fund.forecast import CONTRIBUTION_FIELDS
from guarantee_fund.risk.forms import BackTestForm, PurchaseForm, TrialForm
from guarantee_fund.risk.models import Study
from guarantee_fund.risk.outlook import Outlook
from guarantee_fund.risk.paper_files import FILES
from guarantee_fund.risk.records import TALLY_FIELDS, tally_row
from guarantee_fund.risk.sections import BROKER_FIELDS, study_paper, words
from guarantee_fund.risk.studies import changes_in_words, findings_of, open_study
from settlement.cycle.schedule import Clock
from taswiya.studies import KIND
from taswiya.tasks import do_job, start_now
from taswiya.web.models import Job

MOST_RECENT = 8


def _analyst(request: HttpRequest | Request) -> User:
    if not sits_at((user := user_of(request)).role, RISK):
        raise PermissionDenied
    return user


def _start(study: Study) -> Study:
    start_now(do_job, Job.objects.create(kind=KIND, arguments={KIND: study.pk}, actor=study.actor).pk)
    return study


def _job_of(study: Study) -> Job | None:
    return Job.objects.filter(kind=KIND, arguments={KIND: study.pk}).last()


def _percent(study: Study) -> int:
    parts = study.parts.all()
    return 100 * parts.filter(result__isnull=False).count() // count if (count := parts.count()) else 100


def _cause(study: Study) -> dict[str, Any] | None:
    """Why it has no result, if it never will."""
    job = _job_of(study) if study.status == Study.Status.WAITING else None
    return job.notes[0][1] if job and job.status in (Job.Status.REFUSED, Job.Status.FAILED) else study.cause


def what_if_page(request: HttpRequest) -> HttpResponse:
    sent, number = request.POST.get("run"), request.GET.get("like", "")
    earlier = Study.objects.filter(pk=number).first() if number.isascii() and number.isdecimal() else None
    forms = {
        "back_test": BackTestForm(request.POST if sent == "back_test" else None),
        "trial": TrialForm(request.POST if sent == "trial" else None, Clock(), earlier),
    }
    if request.method == "POST":
        analyst = _analyst(request)
        for form in (each for each in forms.values() if each.is_valid()):
            with refusals_on(form), transaction.atomic():
                return redirect("admin:study", _start(form.submit(analyst.actor)).pk)
    recent, currency = Study.objects.defer("result").reverse()[:MOST_RECENT], the_market().currency
    context = {
        "recent": [(study, changes_in_words(study, currency) if study.changes else _("Back-test")) for study in recent],
        "may_run": sits_at(user_of(request).role, RISK),
    }
    return render_page(request, "risk/what_if.html", _("Back-test and what if"), context | forms)


def study_page(request: HttpRequest, number: int) -> HttpResponse:
    study = get_object_or_404(Study, pk=number)
    paper, cause = study_paper(study, the_market().currency) if study.result else None, _cause(study)
    if "HX-Request" in request.headers and (paper or cause):
        return HttpResponse(status=204, headers={"HX-Refresh": "true"})
    title = paper.title if paper else words(Message("title", "Study {number}", number=number))
    context = {"study": study, "paper": paper, "cause": cause, "percent": _percent(study)}
    return render_page(request, "risk/study.html", title, context)


_Tally = row_serializer("Coverage", TALLY_FIELDS)


class StudyRequestSerializer(serializers.Serializer[None]):
    first = serializers.CharField(required=False, allow_null=True, help_text="A date. By default, all history.")
    last = serializers.CharField(required=False, allow_null=True)
    trial = serializers.DictField(
        child=serializers.CharField(), required=False, help_text="Each rule's value to try. Leave out for a back-test."
    )


class StudySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    first = serializers.DateField()
    last = serializers.DateField()
    changes = serializers.DictField(child=serializers.CharField())
    status = serializers.ChoiceField(Study.Status.choices)
    percent = serializers.IntegerField()
    cause = MessageSerializer(allow_null=True, help_text="Why it will have no result.")
    coverage = _Tally(allow_null=True)
    trial_coverage = _Tally(allow_null=True)
    requirements = row_serializer("TriedRequirement", BROKER_FIELDS)(many=True)


def _answer(study: Study, **options: Any) -> Response:
    found, currency = findings_of(study) if study.result else None, the_market().currency
    facts = {
        "percent": _percent(study),
        "cause": _cause(study),
        "coverage": found and tally_row(found.current.total, currency),
        "trial_coverage": tally_row(found.trial.total, currency) if found and study.changes else None,
        "requirements": found.requirements if found else [],
    }
    return Response(StudySerializer(vars(study) | facts).data, **options)


class NewStudy:
    @extend_schema(request=StudyRequestSerializer, responses={202: StudySerializer, 400: REFUSAL})
    def post(self, request: Request) -> Response:
        """Start a back-test, or a trial of other rules. For the risk desk."""
        analyst, data = _analyst(request), checked(StudyRequestSerializer, request.data)
        period = check_form(BackTestForm(data)).cleaned_data
        with transaction.atomic():
            study = _start(open_study(**period, trial=data.get("trial"), by=analyst.actor))
        return _answer(study, status=202, headers={"Location": reverse("api:study", args=[study.pk])})


class StudyDetail(APIView):
    permission_classes = [IsAdminUser]

    @extend_schema(responses=StudySerializer)
    def get(self, request: Request, id: int) -> Response:
        """How far a study has come, and then its result. Staff only."""
        return _answer(get_object_or_404(Study, pk=id))


class StudyFile(FileView):
    permission_classes = [IsAdminUser]
    form = ""

    @extend_schema(responses=ANY_FILE | {400: REFUSAL})
    def get(self, request: Request, id: int) -> FileResponse:
        """A study with its charts. Once it is proposed, this is the Board's paper. Staff only."""
        content = FILES[self.form](study_paper(get_object_or_404(Study, pk=id), the_market().currency))
        return attachment(f"study-{id}.{self.form}", lambda out: out.write(content), CONTENT_TYPES[self.form])


_Heading = row_serializer("ForecastWithPurchase", CONTRIBUTION_FIELDS)


class FurtherPurchase(APIView):
    @extend_schema(
        parameters=[MEMBER_PARAMETER, OpenApiParameter("purchase", OpenApiTypes.STR, required=True)],
        responses={200: _Heading, 400: REFUSAL},
    )
    def get(self, request: Request) -> Response:
        """A broker's forecast, if it bought that much more on the next day that takes contracts."""
        clock, member_id = Clock(), requested_selection(request).member_id
        purchase = check_form(PurchaseForm(request.query_params)).cleaned_data["purchase"]
        if member_id is None or purchase is None:
            raise Refusal("needs_purchase", "Give a broker and the amount of its purchase.")
        if not (heading := Outlook(clock).with_purchase(member_id, Money(purchase, clock.market.currency))):
            raise Http404
        return Response(_Heading(heading.row()).data)
