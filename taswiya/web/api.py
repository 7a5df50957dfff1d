"""The API for loading files, downloading reports and watching the timetable."""

from dataclasses import replace
from functools import partial
from typing import Any

from django.http import FileResponse, Http404
from django.urls import reverse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.parsers import MultiPartParser
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.receipts.models import Receipt
from brokers.receipts.record import note_opened
from brokers.scope import SELECTION_PARAMETERS, officer_of, requested_selection, user_of
from foundation.alerts import open_alerts
from foundation.language import say
from foundation.market import the_market
from foundation.models import Load
from foundation.tables.options import DATE_ORDERS, DECIMAL_MARKS
from foundation.tables.writer import CONTENT_TYPES, write_report
from foundation.web.api import ANY_FILE, FileView, MessageSerializer
from foundation.web.attachments import attachment
from foundation.web.filters import one_of, period
from foundation.web.refusals import REFUSAL, check_form
from taswiya.catalogue import OWN_REPORTS, PUBLIC_REPORTS, REPORTS
from taswiya.monitoring.health import is_ticking
from taswiya.timetable import upcoming
from taswiya.verification import verify
from taswiya.web.upload import KINDS, UploadForm


class FindingSerializer(serializers.Serializer[dict[str, Any]]):
    file = serializers.CharField()
    line = serializers.IntegerField(allow_null=True)
    code = serializers.CharField(source="message.code")
    message = serializers.SerializerMethodField()

    def get_message(self, finding: dict[str, Any]) -> str:
        return say(finding["message"])


class LoadSerializer(serializers.ModelSerializer[Load]):
    class Meta:
        model = Load
        fields = [
            *("id", "kind", "file_name", "sha256", "actor", "created_at", "status", "stage", "percent"),
            *("added", "changed", "unchanged", "error_count", "awaits_approval"),
        ]


class LoadDetailSerializer(LoadSerializer):
    warnings = FindingSerializer(many=True)

    class Meta(LoadSerializer.Meta):
        fields = [*LoadSerializer.Meta.fields, "errors", "warnings"]

    def get_fields(self) -> dict[str, Any]:
        # Declared here, since a class attribute of this name would hide the serializer's own `errors`.
        return super().get_fields() | {"errors": FindingSerializer(many=True)}


class UploadSerializer(serializers.Serializer[None]):
    """UploadForm's fields, for the schema."""

    kind = serializers.ChoiceField(list(KINDS))
    file = serializers.FileField()
    dry_run = serializers.BooleanField(required=False)
    date = serializers.DateField(required=False)
    map = serializers.CharField(required=False, help_text="One COLUMN=HEADER on each line.")
    decimal = serializers.ChoiceField(DECIMAL_MARKS, required=False)
    date_order = serializers.ChoiceField(DATE_ORDERS, required=False)
    encoding = serializers.CharField(required=False)
    allow_copy = serializers.BooleanField(required=False)


class Loads(generics.ListAPIView[Load]):
    """Files that were loaded or refused, newest first. Staff only."""

    permission_classes = [IsAdminUser]
    parser_classes = [MultiPartParser]
    serializer_class = LoadSerializer
    queryset = Load.objects.defer("errors", "warnings")
    filters = {
        "kind": one_of("kind", KINDS),
        "status": one_of("status", Load.Status.values),
        **period("created_at__date"),
    }

    @extend_schema(request=UploadSerializer, responses={202: LoadSerializer, 400: REFUSAL})
    def post(self, request: Request) -> Response:
        """Hand a file to the worker. Poll the Location until its status is neither waiting nor running.

        A file that moves money or securities is only checked, and storing it is then proposed for approval.
        """
        officer = officer_of(request)
        load = check_form(UploadForm(request.POST, request.FILES)).submit(officer.actor)
        return Response(LoadSerializer(load).data, 202, headers={"Location": reverse("api:load", args=[load.pk])})


class LoadDetail(generics.RetrieveAPIView[Load]):
    """One load's progress, errors and warnings. Staff only."""

    permission_classes = [IsAdminUser]
    serializer_class = LoadDetailSerializer
    queryset = Load.objects.all()
    lookup_field = "id"


class Download(FileView):
    @extend_schema(
        parameters=[
            OpenApiParameter("name", location=OpenApiParameter.PATH, enum=list(REPORTS)),
            OpenApiParameter("form", location=OpenApiParameter.PATH, enum=list(CONTENT_TYPES)),
            *SELECTION_PARAMETERS,
        ],
        responses=ANY_FILE | {400: REFUSAL},
    )
    def get(self, request: Request, name: str, form: str) -> FileResponse:
        """A whole report as a file, as `taswiya report` prints it. Contracts need a date."""
        if name not in REPORTS or form not in CONTENT_TYPES:
            raise Http404
        if not user_of(request).is_staff and name not in OWN_REPORTS | PUBLIC_REPORTS:
            raise PermissionDenied
        is_public = name in PUBLIC_REPORTS
        selection = requested_selection(request, needs_date=name == "contracts", is_public=is_public)
        ending = "txt" if form == "table" else form
        report = REPORTS[name](selection)
        # Every form but the PDF has the notices' text.
        is_receipt = name == "notices" and form != "pdf" and not user_of(request).is_staff
        if is_receipt:
            report = replace(report, rows=list(report.rows))
        response = attachment(f"{name}.{ending}", partial(write_report, report, form), CONTENT_TYPES[form])
        if is_receipt and request.method == "GET":
            note_opened([row["id"] for row in report.rows], user_of(request), Receipt.Way.REPORT)
        return response


class DueSerializer(serializers.Serializer[Any]):
    step = serializers.CharField(source="step.name")
    business_date = serializers.DateField(source="day")
    due_at = serializers.DateTimeField(source="at")


class TimetableSerializer(serializers.Serializer[Any]):
    present = serializers.DateTimeField()
    scheduler_running = serializers.BooleanField()
    upcoming = DueSerializer(many=True)
    alerts = MessageSerializer(many=True)


class Timetable(APIView):
    permission_classes = [IsAdminUser]

    @extend_schema(responses=TimetableSerializer)
    def get(self, request: Request) -> Response:
        """The market's present, the steps to come and the open alerts. Staff only."""
        market = the_market()
        state = {
            "present": market.present,
            "scheduler_running": is_ticking(market),
            "upcoming": upcoming(market, 5),
            "alerts": [alert.message for alert in open_alerts()],
        }
        return Response(TimetableSerializer(state).data)


class CheckSerializer(serializers.Serializer[Any]):
    check = serializers.CharField()
    findings = MessageSerializer(many=True)


class Verifications(APIView):
    @extend_schema(request=None, responses=CheckSerializer(many=True))
    def post(self, request: Request) -> Response:
        """Check all of the books now, as `taswiya verify` does. Officers only."""
        results = verify(by=officer_of(request).actor)
        rows = [{"check": check.name, "findings": [f.to_json() for f in found]} for check, found in results.items()]
        return Response(CheckSerializer(rows, many=True).data)
