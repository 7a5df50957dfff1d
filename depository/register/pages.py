"""Holdings, accounts, and one account's statement."""

from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from brokers.scope import SelectionForm, user_of
from depository.register.holdings import accounts_of, holding_row, holdings, movements, restrictions_of
from depository.register.ledger import Event
from foundation.reports import Selection
from foundation.web.paging import page_of, render_page


class SearchForm(SelectionForm):
    search = forms.CharField(label=_("Account, Center Number or name"), required=False, max_length=200)

    def selection(self) -> Selection:
        """These pages are for one date, never a period."""
        return Selection(self.cleaned_data["date"], member_id=self.member.pk if self.member else None)


def holdings_page(request: HttpRequest) -> HttpResponse:
    form = SearchForm(user_of(request), request.GET)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        selection, search = form.selection(), form.cleaned_data["search"]
        page = page_of(request, holdings(selection, accounts_of(selection.member_id, search) if search else None))
        context |= {"page": page, "rows": [found | holding_row(found) for found in page]}
    return render_page(request, "depository/holdings.html", str(_("Holdings")), context)


def accounts_page(request: HttpRequest) -> HttpResponse:
    form = SearchForm(user_of(request), request.GET)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        context["page"] = page_of(request, accounts_of(form.selection().member_id, form.cleaned_data["search"]))
    return render_page(request, "depository/accounts.html", str(_("Accounts")), context)


def account_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    only = accounts_of(user.member_id).filter(pk=number)
    account, form = get_object_or_404(only), SearchForm(user, request.GET)
    on = form.cleaned_data["date"] if form.is_valid() else None
    page = page_of(request, movements(Selection(last=on), only).reverse())
    context = {
        "account": account,
        "form": form,
        "may_act": user.may_propose and on is None,
        "rows": [holding_row(found) for found in holdings(Selection(on), only)],
        "restrictions": [] if on else restrictions_of(user.member_id).filter(account=account, remaining__gt=0),
        "page": page,
        "entries": [(entry, Event(entry.journal.kind).label) for entry in page],
    }
    return render_page(request, "depository/account.html", f"{_('Account')} {account}", context)
