"""Holdings, accounts, and one account's statement."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from brokers.scope import SelectionForm, user_of
from depository.models import Account, Entry, State
from depository.register.holdings import accounts_of, holding_row, holdings, movement_row, movements, restrictions_of
from depository.register.ledger import Event
from foundation.bulk import SqlRows, run_sql
from foundation.reports import Selection
from foundation.tables.fields import Field, Row
from foundation.web.lists import Table, render_list


class SearchForm(SelectionForm):
    search = forms.CharField(label=_("Account, Center Number or name"), required=False, max_length=200)

    def selection(self) -> Selection:
        """These pages are for one date, never a period."""
        return Selection(self.cleaned_data["date"], member_id=self.member.pk if self.member else None)


_ACCOUNT, _SYMBOL = Field("account", _("Account")), Field("symbol", _("Symbol"))
_HOLDING_FIELDS = (
    _ACCOUNT,
    Field("holder", _("Investor")),
    Field("investor", _("Center Number"), on_page=False),
    _SYMBOL,
    Field("quantity", _("Settled"), "count"),
    *(Field(state.value, state.label, "count") for state in State),
    Field("pending_in", _("Pending in"), "count"),
    Field("pending_out", _("Pending out"), "count"),
)
_HOLDING_ORDERS = {
    "symbol": "security_key",
    "quantity": "free_units + pledged_units + liened_units + frozen_units",
    **{name: f"{name}_units" for name in ("pledged", "liened", "frozen")},
    **{name: name for name in ("pending_in", "pending_out")},
}
_ACCOUNT_FIELDS = (
    _ACCOUNT,
    Field("kind", _("Kind"), choices=dict(Account.Kind.choices)),
    Field("investor", _("Center Number")),
    Field("name", _("Investor")),
)
_ACCOUNT_ORDERS = {"kind": "kind", "investor": "investor__key", "name": "investor__name"}
_MOVEMENT_FIELDS = (
    Field("date", _("Date"), "date"),
    Field("event", _("What happened")),
    _SYMBOL,
    Field("state", _("Status"), choices=dict(State.choices)),
    Field("quantity", _("Quantity"), "count"),
    Field("reference", _("Reference")),
)
# Members are walked in order, and the walk ends at the wanted holding.
_MEMBER_OF_NTH_HOLDING = """
    SELECT member.key FROM (SELECT id, key FROM brokers_member ORDER BY key OFFSET 0) member, LATERAL (
        SELECT FROM depository_account account JOIN depository_holding ON account_id = account.id
        WHERE member_id = member.id AND free + pledged + liened + frozen > 0 OFFSET 0
    ) held OFFSET %s LIMIT 1
"""


def _holding(found: dict[str, Any]) -> Row:
    whose = {"account": f"{found['member']}/{found['number']}", "holder": found["name"] or found["investor"]}
    return holding_row(found) | whose


def _first_holdings(count: int) -> SqlRows:
    """Those of the first members only, which spares summing the whole register."""
    last = run_sql(_MEMBER_OF_NTH_HOLDING, [count])
    return holdings(Selection(), Account.objects.filter(member__key__lte=last[0][0]) if last else None)


def holdings_page(request: HttpRequest) -> Any:
    form, table = SearchForm(user_of(request), request.GET), None
    if form.is_valid():
        selection, search = form.selection(), form.cleaned_data["search"]
        found = holdings(selection, accounts_of(selection.member_id, search) if search else None)
        head = _first_holdings if selection == Selection() and not search else None
        table = Table("holdings", _HOLDING_FIELDS, found, _holding, _HOLDING_ORDERS, head)
    return render_list(request, "depository/holdings.html", str(_("Holdings")), table, {"form": form})


def _account(account: Account) -> Row:
    holder = account.investor
    return {
        "account": str(account),
        "kind": account.kind,
        "investor": holder and holder.number,
        "name": holder and holder.name,
    }


def accounts_page(request: HttpRequest) -> Any:
    form, table = SearchForm(user_of(request), request.GET), None
    if form.is_valid():
        found = accounts_of(form.selection().member_id, form.cleaned_data["search"])
        table = Table("accounts", _ACCOUNT_FIELDS, found, _account, _ACCOUNT_ORDERS)
    return render_list(request, "depository/accounts.html", str(_("Accounts")), table, {"form": form})


def _movement(entry: Entry) -> Row:
    return movement_row(entry) | {"event": str(Event(entry.journal.kind).label)}


def account_page(request: HttpRequest, number: int) -> Any:
    user = user_of(request)
    only = accounts_of(user.member_id).filter(pk=number)
    account, form = get_object_or_404(only), SearchForm(user, request.GET)
    on = form.cleaned_data["date"] if form.is_valid() else None
    table = Table("movements", _MOVEMENT_FIELDS, movements(Selection(last=on), only).reverse(), _movement)
    context = {
        "account": account,
        "form": form,
        "is_present": on is None,
        "held": [holding_row(found) for found in holdings(Selection(on), only)],
        "restrictions": [] if on else restrictions_of(user.member_id).filter(account=account, remaining__gt=0),
    }
    return render_list(request, "depository/account.html", f"{_('Account')} {account}", table, context)
