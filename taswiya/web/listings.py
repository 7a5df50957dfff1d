"""The page and the API route of each listing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.permissions import IsAdminUser, IsAuthenticated

from brokers.listings import Field, Link, Listing, Row
from brokers.models import User
from brokers.scope import SELECTION_PARAMETERS, SelectionForm, requested_selection, user_of
from foundation.market import the_market
from foundation.web.api import ReportRows, decimal_field
from foundation.web.forms import refusals_on
from foundation.web.lists import Table, render_list
from foundation.web.refusals import check_form
from taswiya.catalogue import LISTINGS
from taswiya.web.approvals.access import actions_open_to

_API_FIELDS: dict[str, Callable[..., Any]] = {
    "date": serializers.DateField,
    "time": serializers.DateTimeField,
    "count": serializers.IntegerField,
    "amount": decimal_field,
}


class StatusForm(forms.Form):
    def __init__(self, listing: Listing, data: Any) -> None:
        super().__init__(data)
        choices = [("", _("All")), *listing.statuses.items()]
        self.fields["status"] = forms.ChoiceField(label=_("Status"), required=False, choices=choices)


def _address(link: Link, request: HttpRequest) -> str:
    path = reverse(link.route, args=link.arguments, current_app=request.current_app)
    return f"{path}?{urlencode(link.query)}" if link.query else path


def _buttons(listing: Listing, user: User, request: HttpRequest) -> list[tuple[Any, str]]:
    others = (LISTINGS[name] for name in listing.related)
    links = [Link(other.title, f"admin:{other.name}") for other in others if user.is_staff or other.for_members]
    links += [
        Link(a.title, "admin:action", (name,)) for name, a in actions_open_to(user).items() if a.home == listing.name
    ]
    return [(link.label, _address(link, request)) for link in links]


def _fields(listing: Listing, user: User) -> list[Field]:
    """An amount's currency is in its row, or else in its heading."""
    has_amounts = any(each.kind == "amount" and each.on_page for each in listing.fields)
    unit = the_market().currency if listing.in_market_currency else ""
    fields = []
    for each in listing.fields:
        if each.name == "member" and not user.is_staff:
            each = replace(each, on_page=False)
        elif each.name == "currency" and has_amounts and not unit:
            each = replace(each, on_page=True)
        elif each.kind == "amount" and unit:
            each = replace(each, label=f"{each.label} ({unit})")
        fields.append(each)
    return fields


def _table(listing: Listing, user: User, form: SelectionForm, status: StatusForm) -> Table | None:
    if not (form.is_valid() and status.is_valid()):
        return None
    records: Any = []
    with refusals_on(form):
        records = listing.records(form.selection(), status.cleaned_data["status"])
    if listing.newest_first:
        records = records.reverse() if isinstance(records, QuerySet) else records[::-1]
    return Table(listing.name, _fields(listing, user), records, listing.row, listing.orders)


def _page(listing: Listing, request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form, status = SelectionForm(user, request.GET), StatusForm(listing, request.GET)
    table, allowed = _table(listing, user, form, status), {"", *actions_open_to(user)}

    def line(row: Row) -> tuple[list[Any], list[Any], bool]:
        links = (link for link in listing.links(row["record"]) if _may_follow(link, user, allowed))
        cells = [_cell(each, row) for each in shown]
        return cells, [(link.label, _address(link, request)) for link in links], bool(row.get("is_total"))

    shown = table.shown if table else []
    context = {"listing": listing, "form": form, "status": status, "buttons": _buttons(listing, user, request)}
    response: HttpResponse = render_list(request, "taswiya/listing.html", str(listing.title), table, context)
    if isinstance(response, TemplateResponse) and response.context_data:
        response.context_data["lines"] = list(map(line, response.context_data.get("rows", ())))
    return response


def _may_follow(link: Link, user: User, actions: set[str]) -> bool:
    return link.action in actions and (user.is_staff or not link.for_staff)


def _cell(field: Field, row: dict[str, Any]) -> dict[str, Any]:
    value = row[field.name]
    if not field.is_badge:
        return {"kind": field.kind, "value": field.choices[value]}
    return {"kind": field.kind, "value": value, "label": field.choices.get(value) if field.choices else None}


def listing_pages(*, for_members: bool) -> list[tuple[str, Callable[..., HttpResponse], str]]:
    shown = [listing for listing in LISTINGS.values() if listing.for_members or not for_members]
    return [(listing.path, partial(_page, listing), listing.name) for listing in shown]


def listing_view(listing: Listing) -> Callable[..., Any]:
    def api_field(field: Field) -> Any:
        values = ", ".join(f"`{value}`" for value in field.choices)
        return _API_FIELDS.get(field.kind, serializers.CharField)(allow_null=True, help_text=values or None)

    name = listing.name.title().replace("_", "")
    status = [OpenApiParameter("status", enum=list(listing.statuses))] if listing.status else []

    @extend_schema(parameters=[*SELECTION_PARAMETERS, *status], description=listing.about)
    class Rows(ReportRows):
        permission_classes = [IsAuthenticated if listing.for_members else IsAdminUser]
        serializer_class = type(f"{name}Row", (serializers.Serializer,), {f.name: api_field(f) for f in listing.fields})
        row = staticmethod(listing.plain_row)

        def get_queryset(self) -> Any:
            wanted = check_form(StatusForm(listing, self.request.query_params)).cleaned_data["status"]
            return listing.records(requested_selection(self.request), wanted)

    return Rows.as_view()
