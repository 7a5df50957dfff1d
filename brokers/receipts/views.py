"""One notice, as a page, as JSON and as a letter. Each records its receipt."""

from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.letters import letter_of
from brokers.models import Notice
from brokers.notices import notices_of, replacement_of
from brokers.receipts.models import Receipt
from brokers.receipts.record import STATUSES, acknowledge, facts_of, may_acknowledge, note_opened, with_receipts
from brokers.scope import user_of
from foundation.language import say
from foundation.messages import Refusal
from foundation.web.api import FileView, Sentence
from foundation.web.attachments import attachment
from foundation.web.paging import render_page


def _open(request: HttpRequest | Request, number: int, way: str) -> Any:
    user = user_of(request)
    if request.method == "GET":
        note_opened([number], user, way)
    return get_object_or_404(with_receipts(notices_of(user.member_id)), pk=number)


def notice_page(request: HttpRequest, number: int) -> HttpResponse:
    user, notice = user_of(request), _open(request, number, Receipt.Way.PORTAL)
    if request.method == "POST":
        try:
            acknowledge(notice, user, Receipt.Way.PORTAL)
        except Refusal as refusal:
            messages.error(request, say(refusal.message, on_page=True))
        return redirect(request.path)
    context = {
        "notice": notice,
        "replacement": replacement_of(notice),
        "receipt": getattr(notice, "receipt", None),
        "deliveries": notice.deliveries.select_related("webhook"),
        "may_acknowledge": may_acknowledge(user),
    }
    return render_page(request, "brokers/notice.html", f"{_('Notice')} {number}", context)


class NoticeSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    issued_at = serializers.DateTimeField()
    member = serializers.CharField(source="member.code")
    recipient = serializers.ChoiceField(Notice.Recipient.choices)
    kind = serializers.CharField()
    subject = Sentence()
    paragraphs = serializers.ListField(child=Sentence())
    replaced_by = serializers.IntegerField(allow_null=True)
    status = serializers.CharField(allow_null=True, help_text=f"{', '.join(STATUSES)}. Null unless to the member.")
    opened_at = serializers.DateTimeField(allow_null=True)
    opened_by = serializers.CharField(allow_null=True)
    opened_through = serializers.ChoiceField(Receipt.Way.choices, allow_null=True)
    acknowledged_at = serializers.DateTimeField(allow_null=True)
    acknowledged_by = serializers.CharField(allow_null=True)
    delivered_at = serializers.DateTimeField(allow_null=True, help_text="By webhook.")
    mailed_at = serializers.DateTimeField(allow_null=True)


def _shown(notice: Notice) -> Response:
    later = replacement_of(notice)
    more = {"member": notice.member, "replaced_by": later and later.pk}
    return Response(NoticeSerializer(vars(notice) | facts_of(notice) | more).data)


class NoticeDetail(APIView):
    @extend_schema(responses=NoticeSerializer)
    def get(self, request: Request, id: int) -> Response:
        """A notice's text and its receipt. The first fetch by one of the member's users is recorded."""
        return _shown(_open(request, id, Receipt.Way.API))


class Acknowledgement(APIView):
    @extend_schema(request=None, responses=NoticeSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Say that the member has received this notice. A repeat changes nothing."""
        acknowledge(_open(request, id, Receipt.Way.API), user_of(request), Receipt.Way.API)
        return _shown(_open(request, id, Receipt.Way.API))


class Letter(FileView):
    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, id: int) -> FileResponse:
        """A notice as a PDF, in Arabic and English."""
        letter = letter_of(_open(request, id, Receipt.Way.LETTER))
        return attachment(f"notice-{id}.pdf", lambda out: out.write(letter))
