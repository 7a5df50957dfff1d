"""The page of each listing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row
from brokers.models import User
from brokers.scope import SelectionForm, user_of
from foundation.market import the_market
from foundation.web.forms import refusals_on
from foundation.web.lists import Table, render_list
from taswiya.catalogue import LISTINGS
from taswiya.web.approvals.access import actions_open_to
from taswiya.web.links import Followable

# These name a record, so they are shown with no thousands marks.
_IDS = ("id", "order", "default", "line", "year", "corporate_action")


class StatusForm(forms.Form):
    def __init__(self, listing: Listing, data: Any) -> None:
        super().__init__(data)
        choices = [("", _("All")), *listing.statuses.items()]
        self.fields["status"] = forms.ChoiceField(label=_("Status"), required=False, choices=choices)


def _buttons(listing: Listing, user: User, request: HttpRequest) -> list[tuple[Any, str]]:
    others = (LISTINGS[name] for name in listing.related)
    links = [Link(other.title, f"admin:{other.name}") for other in others if user.is_staff or other.for_members]
    links += [
        Link(a.title, "admin:action", (name,)) for name, a in actions_open_to(user).items() if a.home == listing.name
    ]
    return Followable(request)(links)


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
    table, followable = _table(listing, user, form, status), Followable(request)

    def line(row: Row) -> tuple[list[Any], list[Any], bool]:
        cells = [_cell(each, row) for each in shown]
        return cells, followable(listing.links(row["record"])), bool(row.get("is_total"))

    shown = table.shown if table else []
    context = {"listing": listing, "form": form, "status": status, "buttons": _buttons(listing, user, request)}
    response: HttpResponse = render_list(request, "taswiya/listing.html", str(listing.title), table, context)
    if isinstance(response, TemplateResponse) and response.context_data:
        response.context_data["lines"] = list(map(line, response.context_data.get("rows", ())))
    return response


def _cell(field: Field, row: dict[str, Any]) -> dict[str, Any]:
    value = row[field.name]
    if field.name in _IDS and field.kind == "count":
        return {"kind": "id", "value": value and str(value)}
    if not field.is_badge:
        return {"kind": field.kind, "value": field.choices[value]}
    return {"kind": field.kind, "value": value, "label": field.choices.get(value) if field.choices else None}


def listing_pages(*, for_members: bool) -> list[tuple[str, Callable[..., HttpResponse], str]]:
    shown = [listing for listing in LISTINGS.values() if listing.for_members or not for_members]
    return [(listing.path, partial(_page, listing), listing.name) for listing in shown]
