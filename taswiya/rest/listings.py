"""The API route of each listing."""

from collections.abc import Callable
from typing import Any

from django import forms
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework.permissions import IsAdminUser, IsAuthenticated

from brokers.api import SELECTED
from brokers.listings import Listing
from brokers.scope import SELECTION_PARAMETERS, requested_selection
from foundation.messages import Message
from foundation.web.api import ReportRows
from foundation.web.filters import Filter, one_of
from foundation.web.refusals import check_form
from foundation.web.rows import row_serializer

# A notice's text comes only by the routes that record its receipt.
_LEFT_OUT = {("notices", "text")}


def _identity(listing: Listing, record: Any) -> list[str]:
    """What stays the same in a computed row while its figures and its status move."""
    row = listing.row(record)
    if any(each.name == "id" for each in listing.fields):
        return [str(row.get(name)) for name in ("id", "kind", "member")]
    lasting = [f for f in listing.fields if f.kind in ("text", "date", "message") and f.name != "status"]
    return [str(Message.from_json(v) if isinstance(v := row[f.name], dict) else v) for f in lasting]


def listing_view(listing: Listing, *writes: type) -> Callable[..., Any]:
    """`writes` are views whose other methods share its address."""
    fields = tuple(each for each in listing.fields if (listing.name, each.name) not in _LEFT_OUT)
    own = (*SELECTED, "status") if listing.status else SELECTED
    status = [OpenApiParameter("status", enum=list(listing.statuses))] if listing.status else []

    class StatusForm(forms.Form):
        status = forms.ChoiceField(required=False, choices=list(listing.statuses.items()))

    @extend_schema_view(get=extend_schema(parameters=[*SELECTION_PARAMETERS, *status], description=listing.about))
    class Rows(ReportRows, *writes):  # type: ignore[misc]
        permission_classes = [IsAuthenticated if listing.for_members else IsAdminUser]
        serializer_class = row_serializer(f"{listing.name.title().replace('_', '')}Row", fields)
        row = staticmethod(listing.plain_row)
        reads = own
        filters = {
            each.name: one_of("", each.choices) if each.choices else Filter()
            for each in fields
            if each.kind == "text" and each.name not in own
        }

        def get_queryset(self) -> Any:
            wanted = check_form(StatusForm(self.request.query_params)).cleaned_data["status"] if listing.status else ""
            return listing.records(requested_selection(self.request), wanted)

        def identify(self, record: Any) -> object:
            return _identity(listing, record)

    return Rows.as_view()
