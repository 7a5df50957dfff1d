"""The statement's page, its JSON and its files."""

from typing import Any

from django.http import FileResponse, HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.authentication import API
from brokers.scope import SELECTION_PARAMETERS, SelectionForm, requested_selection, user_of
from foundation.language import say
from foundation.tables.writer import CONTENT_TYPES
from foundation.web.api import ANY_FILE, FileView
from foundation.web.attachments import attachment
from foundation.web.paging import render_page
from foundation.web.rows import row_serializer
from taswiya.rest.overview import requested_member
from taswiya.statements.files import as_pdf, as_workbook
from taswiya.statements.sections import SECTIONS, Section
from taswiya.statements.statement import Cell, draw_up, in_the_api, on_site


def statement_page(request: HttpRequest) -> HttpResponse:
    user, statement = user_of(request), None
    form = SelectionForm(user, request.GET)
    if form.is_valid() and form.member:
        statement = draw_up(form.member, form.selection(), on_site(request.current_app))
        form = SelectionForm(user, {"from": statement.first, "to": statement.last, "member": statement.member.code})
    form.fields["member"].empty_label = _("Choose a member.")  # type: ignore[attr-defined]
    context = {"form": form, "statement": statement}
    return render_page(request, "taswiya/statement.html", _("Statement of account"), context)


def _part_serializer(section: Section) -> Any:
    name = f"Statement{section.name.title().replace('_', '')}"
    links = serializers.DictField(child=serializers.URLField(), help_text="For each figure, the route of its working.")
    totals = tuple(each for each in section.fields if each.name in ("currency", *section.summed))
    rows = {
        "rows": row_serializer(f"{name}Row", section.fields, links=links)(many=True),
        "totals": row_serializer(f"{name}Total", totals)(many=True),
    }
    return type(name, (serializers.Serializer,), rows)()


StatementSerializer = type(
    "Statement",
    (serializers.Serializer,),
    {
        "member": serializers.CharField(),
        "from": serializers.DateField(),
        "to": serializers.DateField(),
        **{section.name: _part_serializer(section) for section in SECTIONS},
    },
)


def _plain(row: list[Cell]) -> dict[str, Any]:
    values = {c.field.name: say(c.value) if c.field.kind == "message" and c.value else c.value for c in row}
    return values | {"links": {cell.field.name: cell.link for cell in row if cell.link}}


class StatementData(APIView):
    @extend_schema(parameters=SELECTION_PARAMETERS, responses=StatementSerializer)
    def get(self, request: Request) -> Response:
        """A member's statement. `to` is today unless given, and `from` is the first day of that month."""
        locate = in_the_api(request.build_absolute_uri(API))
        statement = draw_up(requested_member(request), requested_selection(request), locate)
        parts = {
            part.section.name: {"rows": [*map(_plain, part.rows)], "totals": [*map(_plain, part.totals)]}
            for part in statement.parts
        }
        whose = {"member": statement.member.code, "from": statement.first, "to": statement.last}
        return Response(StatementSerializer(whose | parts).data)


class StatementFile(FileView):
    form = "pdf"

    @extend_schema(parameters=SELECTION_PARAMETERS, responses=ANY_FILE)
    def get(self, request: Request) -> FileResponse:
        """The statement as a file, in the language of `Accept-Language`. Its figures link to pages."""
        site = "admin" if user_of(request).is_staff else "portal"
        locate = on_site(site, request.build_absolute_uri("/").rstrip("/"))
        statement = draw_up(requested_member(request), requested_selection(request), locate)
        name = f"statement-{statement.member.code}-{statement.first}-{statement.last}.{self.form}"
        content = (as_pdf if self.form == "pdf" else as_workbook)(statement)
        return attachment(name.replace("/", "-"), lambda out: out.write(content), CONTENT_TYPES[self.form])
