"""Filing and following cases by the API."""

from functools import cached_property
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.scope import user_of
from cases.access import cases_seen_by, documents_for, entries_seen_by, kinds_open_to
from cases.files import LATE, Facts, File, with_entries
from cases.forms import StepForm
from cases.models import Entry
from cases.procedures import OPEN, Kind, Step, procedures
from cases.telling import letter_for
from cases.web import requests
from cases.web.shown import FIELDS, KINDS, STAGES, describe, described_step, row_of
from foundation.messages import Message
from foundation.web.api import ANY_FILE, FileView, ReportRows, Sentence
from foundation.web.attachments import attachment
from foundation.web.filters import Filter, code, equal, one_of, period
from foundation.web.refusals import REFUSAL, check_form, checked
from foundation.web.rows import row_serializer
from settlement.cycle.schedule import Clock

_Text, _Flag = serializers.CharField, serializers.BooleanField


def _texts() -> serializers.ListField:
    return serializers.ListField(child=_Text())


def _many(name: str, /, **fields: Any) -> Any:
    return inline_serializer(name, fields, many=True)


def _summary() -> dict[str, Any]:
    return {"due": Sentence(allow_null=True), "is_overdue": _Flag(), "is_open": _Flag(), "is_sealed": _Flag()}


class CaseStepSerializer(serializers.Serializer[Any]):
    name = _Text()
    title = Sentence()
    article = Sentence()
    needs_approval = _Flag()
    asks = _texts()
    may_ask = _texts()


class CaseDocumentSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    title = Sentence()
    item = _Text()
    sha256 = _Text()
    is_shared = _Flag()
    added_on = serializers.DateField()


RowSerializer = row_serializer("CaseRow", FIELDS, **_summary())
CaseSerializer = row_serializer(
    "Case",
    FIELDS,
    **_summary(),
    held=Sentence(allow_null=True, help_text="Why a step that has fallen due could not be taken."),
    about=serializers.IntegerField(allow_null=True, help_text="The case that it rests on, or complains of."),
    deadlines=_many(
        "CaseDeadline",
        name=_Text(),
        date=serializers.DateField(),
        what=Sentence(),
        working=Sentence(),
        has_passed=_Flag(),
    ),
    steps=CaseStepSerializer(many=True, help_text="Those that you can take now."),
    entries=_many(
        "CaseEntry",
        id=serializers.IntegerField(),
        step=_Text(),
        date=serializers.DateField(),
        what=Sentence(),
        article=Sentence(),
        actor=_Text(allow_null=True),
        facts=serializers.DictField(child=_Text()),
        notes=serializers.ListField(child=Sentence()),
        has_letter=_Flag(),
    ),
    checklist=_many("CaseItem", name=_Text(), label=Sentence(), article=Sentence(), is_met=_Flag()),
    documents=CaseDocumentSerializer(many=True),
    seats=_many("CaseSeat", user=_Text(), part=_Text()),
    measures=_many(
        "CaseMeasure", **{name: serializers.DateField(allow_null=True) for name in ("since", "last_day", "lifted_on")}
    ),
)


class StatedSerializer(serializers.Serializer[Any]):
    facts = serializers.DictField(child=_Text(), default=dict, help_text="What the step asks for, as text.")


class OpeningSerializer(StatedSerializer):
    kind = _Text(help_text=", ".join(f"`{name}`" for name in KINDS))


class StepTakenSerializer(serializers.Serializer[Any]):
    message = Sentence()
    proposal = serializers.IntegerField(allow_null=True, help_text="Set if the step awaits a second person.")


def _refuse_unknown(given: Any, known: Any) -> None:
    """A misspelt `symbols` would otherwise suspend everything."""
    if unknown := [name for name in given if name not in known]:
        cause = _("It is not asked for. These are: {known}.").format(known=", ".join(known) or "–")
        raise ValidationError({str(name).encode(errors="replace").decode(): [cause] for name in unknown})


def _body(request: Request, serializer: type[serializers.Serializer[Any]]) -> dict[str, Any]:
    body = checked(serializer, request.data)
    _refuse_unknown(request.data, serializer().fields)
    return body


def _facts(step: Step, given: Facts, request: Request) -> Facts:
    form = StepForm(step, given, is_staff=user_of(request).is_staff, may_be_late=LATE in given and step.name != OPEN)
    _refuse_unknown(given, form.fields)
    return check_form(form).facts


def _shown(request: Request, number: int) -> Any:
    user = user_of(request)
    return CaseSerializer(describe(requests.file_for(user, number), user)).data


class Cases(ReportRows):
    """The cases that you may see, oldest first: a member's own, and a sealed one only if you are on it."""

    serializer_class = RowSerializer
    filters = {
        "kind": one_of("kind", KINDS),
        "stage": one_of("stage", STAGES),
        "status": Filter(lambda wanted: Q(is_open=wanted == "open"), one_of("", ("open", "closed")).form_field),
        "reference": equal("reference"),
        "member": code("member__key"),
        "symbol": code("security__key"),
        **period("opened_on"),
    }

    @cached_property
    def clock(self) -> Clock:
        return Clock()

    def get_queryset(self) -> Any:
        return with_entries(cases_seen_by(user_of(self.request)))

    def row(self, case: Any) -> dict[str, Any]:
        return row_of(File(case, self.clock), user_of(self.request))

    @extend_schema(request=OpeningSerializer, responses={201: CaseSerializer, 400: REFUSAL})
    def post(self, request: Request) -> Response:
        """Open a case. `case-kinds/` says what each kind asks for."""
        user, body = user_of(request), _body(request, OpeningSerializer)
        if body["kind"] not in procedures().kinds:
            raise ValidationError({"kind": [_("It must be one of: {known}.").format(known=", ".join(KINDS))]})
        kind = requests.kind_for(user, body["kind"])
        case = requests.open_as(user, kind, _facts(kind.steps[OPEN], body["facts"], request))
        return Response(_shown(request, case.pk), 201)


class Kinds(ReportRows):
    """The kinds of case that you may open, and what each asks for."""

    serializer_class = CaseStepSerializer
    filters = {"name": Filter()}

    def get_queryset(self) -> Any:
        return kinds_open_to(user_of(self.request))

    def row(self, kind: Kind) -> dict[str, Any]:
        step = kind.steps[OPEN]
        asked = StepForm(step, None, is_staff=user_of(self.request).is_staff).fields
        names = {part: [name for name in getattr(step, part) if name in asked] for part in ("asks", "may_ask")}
        return described_step(step) | names | {"name": kind.name, "title": Message("kind", kind.title)}


class CaseDetail(APIView):
    @extend_schema(responses=CaseSerializer)
    def get(self, request: Request, id: int) -> Response:
        """One case: its entries, deadlines and documents, and the steps that you can take."""
        return Response(_shown(request, id))


class Steps(APIView):
    @extend_schema(
        request=StatedSerializer, responses={200: StepTakenSerializer, 202: StepTakenSerializer, 400: REFUSAL}
    )
    def post(self, request: Request, id: int, step: str) -> Response:
        """Take a step (200), or propose one that needs a second person (202)."""
        user = user_of(request)
        file = requests.file_for(user, id)
        chosen = requests.step_for(user, file, step)
        if refusal := file.obstacle(chosen):
            raise refusal
        done = requests.take_as(
            user, file.case, step, _facts(chosen, _body(request, StatedSerializer)["facts"], request)
        )
        if isinstance(done, Message):
            return Response(StepTakenSerializer({"message": done, "proposal": None}).data)
        return Response(StepTakenSerializer({"message": done.summary, "proposal": done.pk}).data, 202)


def _attached(form: requests.DocumentForm | requests.EvidenceForm) -> Response:
    _refuse_unknown(form.data, form.fields)
    check_form(form)
    return Response(CaseDocumentSerializer(form.submit(), many=True).data, 201)


class Documents(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=inline_serializer(
            "CaseUpload",
            {
                "file": serializers.FileField(),
                "item": _Text(required=False, help_text="The line of the checklist that it meets."),
                "title": _Text(required=False),
                "shared": _Flag(required=False, help_text="Staff only: whether the party sees it."),
            },
        ),
        responses={201: CaseDocumentSerializer(many=True), 400: REFUSAL},
    )
    def post(self, request: Request, id: int) -> Response:
        """Attach a PDF, PNG, JPEG or TIFF."""
        user = user_of(request)
        if not requests.may_attach(user, file := requests.file_for(user, id)):
            raise PermissionDenied
        return _attached(requests.DocumentForm(user, file, request.POST, request.FILES))


class RecordSerializer(serializers.Serializer[Any]):
    order = _Text(required=False)
    trade_date = _Text(required=False)
    symbol = _Text(required=False)
    contract = _Text(required=False)


class Evidence(APIView):
    @extend_schema(request=RecordSerializer, responses={201: CaseDocumentSerializer(many=True), 400: REFUSAL})
    def post(self, request: Request, id: int) -> Response:
        """Attach a copy of an order's record, or of a contract's. Staff only."""
        user = user_of(request)
        if not requests.may_add_evidence(user, file := requests.file_for(user, id)):
            raise PermissionDenied
        return _attached(requests.EvidenceForm(user, file, _body(request, RecordSerializer)))


class DocumentFile(FileView):
    @extend_schema(responses=ANY_FILE)
    def get(self, request: Request, id: int) -> FileResponse:
        """One document of a case, or of an announcement."""
        document = get_object_or_404(documents_for(user_of(request), id), pk=id)
        return attachment(str(document), lambda out: out.write(document.content))


class Letter(FileView):
    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: int) -> FileResponse:
        """The letter of one entry, as a PDF in Arabic and English."""
        user = user_of(request)
        entry = get_object_or_404(Entry, pk=id, case__in=cases_seen_by(user))
        file = File(entry.case, Clock())
        if entry not in entries_seen_by(user, file) or not file.kind.steps[entry.step].tells:
            raise Http404
        letter = letter_for(entry, file)
        return attachment(f"{file.case}-{id}.pdf", lambda out: out.write(letter))


ROUTES = [
    path("cases/", Cases.as_view()),
    path("cases/<int:id>/", CaseDetail.as_view()),
    path("cases/<int:id>/steps/<slug:step>/", Steps.as_view()),
    path("cases/<int:id>/documents/", Documents.as_view()),
    path("cases/<int:id>/evidence/", Evidence.as_view()),
    path("case-kinds/", Kinds.as_view()),
    path("case-documents/<int:id>/", DocumentFile.as_view(), name="case_file"),
    path("case-letters/<int:id>/", Letter.as_view(), name="case_letter"),
]
