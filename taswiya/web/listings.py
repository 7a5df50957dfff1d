"""The page of each listing."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing
from brokers.models import User
from brokers.scope import SelectionForm, user_of
from foundation.web.forms import refusals_on
from foundation.web.paging import page_of, render_page
from taswiya.catalogue import LISTINGS
from taswiya.web.approvals.access import actions_open_to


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


def _page(listing: Listing, request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form, status = SelectionForm(user, request.GET), StatusForm(listing, request.GET)
    fields = [each for each in listing.fields if each.on_page and (user.is_staff or each.name != "member")]
    context = {
        "listing": listing,
        "form": form,
        "status": status,
        "fields": fields,
        "buttons": _buttons(listing, user, request),
    }
    if form.is_valid() and status.is_valid():
        records: Any = []
        with refusals_on(form):
            records = listing.records(form.selection(), status.cleaned_data["status"])
        if listing.newest_first:
            records = records.reverse() if isinstance(records, QuerySet) else records[::-1]
        page, allowed = page_of(request, records), {"", *actions_open_to(user)}
        rows = [
            (
                [_cell(each, row) for each in fields],
                [
                    (link.label, _address(link, request))
                    for link in listing.links(record)
                    if _may_follow(link, user, allowed)
                ],
                row.get("is_total"),
            )
            for record, row in ((record, listing.row(record)) for record in page)
        ]
        context |= {"page": page, "rows": rows}
    return render_page(request, "taswiya/listing.html", str(listing.title), context)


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
