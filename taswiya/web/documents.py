"""Files by the API: the outbox's, statements, scans, and an upload that awaits approval."""

from functools import partial
from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.scope import DATE_PARAMETER, officer_of, requested_selection, user_of
from depository.register.holdings import accounts_of
from foundation.market import present, the_market
from foundation.models import Load
from foundation.outbox import outbox_of, write_outgoing
from foundation.uploads import write_upload
from foundation.web.api import ANY_FILE, FileView
from foundation.web.attachments import attachment
from foundation.web.refusals import REFUSAL, check_form
from guarantee_fund.collateral.pages import ScanForm, guarantees_seen_by
from guarantee_fund.models import Guarantee, Scan
from settlement.documents.holdings_statements import statement_of
from taswiya.outbox import WRITERS

_HARMLESS_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xml", ".sta", ".gz", ".zip")


class OutgoingFile(FileView):
    @extend_schema(responses=ANY_FILE)
    def get(self, request: Request, id: int) -> FileResponse:
        """One file of the outbox."""
        file = get_object_or_404(outbox_of(user_of(request).member_id), pk=id)
        return attachment(file.name, partial(write_outgoing, file, WRITERS))


class HoldingsStatement(FileView):
    @extend_schema(parameters=[DATE_PARAMETER], responses=ANY_FILE)
    def get(self, request: Request, id: int) -> FileResponse:
        """An account's holdings as semt.002, now or at the end of a past date."""
        account = get_object_or_404(accounts_of(user_of(request).member_id), pk=id)
        today = present(the_market()).date()
        on = min(requested_selection(request).on or today, today)
        return attachment(f"holdings-{on}-{id}.xml", lambda out: out.write(statement_of(account, on)))


class UploadedFile(FileView):
    permission_classes = [IsAdminUser]

    @extend_schema(responses=ANY_FILE)
    def get(self, request: Request, id: int) -> FileResponse:
        """An upload that passed its checks and awaits approval, for its approver to read. Staff only."""
        load = get_object_or_404(Load, pk=id, awaits_approval=True, status=Load.Status.CHECKED)
        # Its content has been checked, but its name is the uploader's.
        name = load.file_name if load.file_name.lower().endswith(_HARMLESS_ENDINGS) else f"{load.file_name}.txt"
        return attachment(name, partial(write_upload, load), "application/octet-stream")


class ScanSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    file = serializers.FileField(write_only=True)


class Scans(generics.GenericAPIView[Scan]):
    queryset = Scan.objects.none()
    parser_classes = [MultiPartParser]

    @extend_schema(responses=ScanSerializer(many=True))
    def get(self, request: Request, id: int) -> Response:
        """The scanned letters of a guarantee."""
        guarantee = get_object_or_404(guarantees_seen_by(user_of(request)), pk=id)
        page = self.paginate_queryset(guarantee.scans.defer("content"))
        return self.get_paginated_response(ScanSerializer(page, many=True).data)

    @extend_schema(request=ScanSerializer, responses={201: ScanSerializer, 400: REFUSAL})
    def post(self, request: Request, id: int) -> Response:
        """Attach one. Officers only."""
        officer = officer_of(request)
        form = check_form(ScanForm(request.POST, request.FILES))
        return Response(ScanSerializer(form.submit(get_object_or_404(Guarantee, pk=id), officer.actor)).data, 201)


class ScanFile(FileView):
    @extend_schema(responses=ANY_FILE)
    def get(self, request: Request, id: int) -> FileResponse:
        """One scanned letter."""
        scan = get_object_or_404(Scan, pk=id, guarantee__in=guarantees_seen_by(user_of(request)))
        return attachment(str(scan), lambda out: out.write(scan.content))
