"""The API's pages. Each names the next by a cursor, and nothing is counted."""

import json
from typing import Any

from django import forms
from django.core import signing
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from foundation.web.forms import AsTyped
from foundation.web.keysets import Key, rows_after
from foundation.web.refusals import check_form

PAGE_SIZE, MOST_ROWS = 100, 5000
PARAMETERS = ("cursor", "page_size")


class PageForm(AsTyped, forms.Form):
    cursor = forms.CharField(required=False)
    page_size = forms.IntegerField(required=False, min_value=1, max_value=MOST_ROWS)


class _Json(signing.JSONSerializer):
    def dumps(self, obj: Any) -> bytes:
        return json.dumps(obj, separators=(",", ":"), default=str).encode()


class Cursors(BasePagination):
    """A view may have `identify(row)`, for a computed list, and `keeps(row)`, for a filter that no query can apply."""

    next: str | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        asked = check_form(PageForm(request.query_params)).cleaned_data
        size, keeps = asked["page_size"] or PAGE_SIZE, getattr(view, "keeps", None)
        key = _read(asked["cursor"], request) if asked["cursor"] else None
        # Such a filter looks at a bounded stretch of the list, so its page may be short and still have a next.
        stretch = MOST_ROWS if keeps else size
        found = rows_after(queryset, key, stretch + 1, getattr(view, "identify", repr))
        page: list[Any] = []
        for own, row in found[:stretch]:
            if keeps is None or keeps(row):
                if len(page) == size:
                    break
                page.append(row)
            key = own
        if found and key != found[-1][0]:
            cursor = signing.Signer(salt=_list_of(request)).sign_object(key, serializer=_Json)
            self.next = replace_query_param(request.build_absolute_uri(), "cursor", cursor)
        return page

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"next": self.next, "results": data})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        following = {"type": "string", "format": "uri", "nullable": True, "description": "Null on the last page."}
        return {"type": "object", "required": ["next", "results"], "properties": {"next": following, "results": schema}}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        size = {"type": "integer", "minimum": 1, "maximum": MOST_ROWS, "default": PAGE_SIZE}
        return [
            {"name": "cursor", "in": "query", "description": "As given in `next`.", "schema": {"type": "string"}},
            {"name": "page_size", "in": "query", "schema": size},
        ]


def _list_of(request: Request) -> str:
    """A cursor is signed for one route and its filters, so no made-up key reaches a query."""
    filters = sorted(pair for pair in request.query_params.items() if pair[0] not in PARAMETERS)
    return json.dumps([request.path, filters])


def _read(cursor: str, request: Request) -> Key:
    try:
        key: Key = signing.Signer(salt=_list_of(request)).unsign_object(cursor, serializer=_Json)
    except signing.BadSignature:
        raise ValidationError({"cursor": [_("This cursor is not one of this list's, with these filters.")]}) from None
    return key
