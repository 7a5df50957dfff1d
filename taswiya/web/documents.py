"""Downloads: the outbox's files, an account's statement, and an upload that awaits approval."""

from collections.abc import Callable
from functools import partial
from tempfile import TemporaryFile
from typing import IO, Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.views import APIView

from brokers.scope import DATE_PARAMETER, requested_selection, user_of
from depository.register.holdings import accounts_of
from foundation.market import present, the_market
from foundation.models import Load
from foundation.outbox import outbox_of, write_outgoing
from foundation.uploads import write_upload
from settlement.documents.holdings_statements import statement_of
from taswiya.outbox import WRITERS

BINARY = {(200, "*/*"): OpenApiTypes.BINARY}


class FileView(APIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """The path names the format, so an Accept header for another is no reason to refuse."""
        return super().perform_content_negotiation(request, force=True)


def attachment(name: str, write: Callable[[IO[bytes]], object], content_type: str | None = None) -> FileResponse:
    file = TemporaryFile()  # noqa: SIM115 The response closes it.
    write(file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=name, content_type=content_type)


class OutgoingFile(FileView):
    @extend_schema(responses=BINARY)
    def get(self, request: Request, id: int) -> FileResponse:
        """One file of the outbox."""
        file = get_object_or_404(outbox_of(user_of(request).member_id), pk=id)
        return attachment(file.name, partial(write_outgoing, file, WRITERS))


class HoldingsStatement(FileView):
    @extend_schema(parameters=[DATE_PARAMETER], responses=BINARY)
    def get(self, request: Request, id: int) -> FileResponse:
        """An account's holdings as semt.002, now or at the end of a past date."""
        account = get_object_or_404(accounts_of(user_of(request).member_id), pk=id)
        today = present(the_market()).date()
        on = min(requested_selection(request).on or today, today)
        return attachment(f"holdings-{on}-{id}.xml", lambda out: out.write(statement_of(account, on)))


class UploadedFile(FileView):
    permission_classes = [IsAdminUser]

    @extend_schema(responses=BINARY)
    def get(self, request: Request, id: int) -> FileResponse:
        """An upload that awaits approval, for its approver to read. Staff only."""
        load = get_object_or_404(Load, pk=id, awaits_approval=True)
        return attachment(load.file_name, partial(write_upload, load), "application/octet-stream")
