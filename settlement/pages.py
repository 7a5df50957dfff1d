"""Nets, and the contracts behind each one."""

from dataclasses import replace
from functools import partial
from typing import Any

from django.db.models import F, Q
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from brokers.records import CURRENCY, MEMBER
from brokers.scope import SelectionForm, user_of
from depository.models import Security
from depository.register.actions import SymbolField
from foundation.bulk import run_sql
from foundation.money import Money
from foundation.reports import Selection
from foundation.tables.fields import Field, Row
from foundation.web.lists import Table, render_list
from settlement.charts import nets_charts
from settlement.models import Net, TradeDay
from settlement.obligations import DELIVERIES, nets, nets_of_day, obligation, side_row, sides
from settlement.records import SETTLEMENT_DATE, TRADE_DATE
from trading.models import Decision

_NET_FIELDS = (
    TRADE_DATE,
    SETTLEMENT_DATE,
    MEMBER,
    CURRENCY,
    Field("bought", _("Bought"), "amount"),
    Field("sold", _("Sold"), "amount"),
    Field("net", _("Net"), "amount"),
)
_NET_ORDERS = {"trade_date": "day_id", "settlement_date": "day__settlement_date", "member": "member__key"}
_NET_ORDERS |= {name: name for name in ("currency", "bought", "sold")} | {"net": "balance"}

_TREATMENTS = {
    "net": _("In the net"),
    "direct": _("Settled directly"),
    "custody": _("Custodian"),
    "broker": _("Broker"),
    "cancelled": _("Cancelled"),
}
SIDE_FIELDS = (
    replace(TRADE_DATE, on_page=False),
    Field("contract", _("Contract")),
    Field("time", _("Time")),
    Field("symbol", _("Symbol")),
    Field("side", _("Side"), choices={"buy": _("Buy"), "sell": _("Sell")}),
    Field("member", _("Broker")),
    Field("account", _("Account")),
    Field("custodian", _("Custodian"), on_page=False),
    Field("quantity", _("Quantity"), "count"),
    Field("price", _("Price"), "amount"),
    Field("value", _("Contract value"), "amount"),
    CURRENCY,
    Field("treatment", _("Settlement"), choices=_TREATMENTS, on_page=False),
    Field("decision", _("Status"), choices=dict(Decision.choices), on_page=False),
    Field("delivery", _("Delivery"), choices=DELIVERIES, on_page=False),
)
SIDE_ORDERS = {name: name for name in ("time", "symbol", "side", "member", "quantity", "price", "value", "currency")}
# Securities are walked in order, and the walk ends at the wanted contract.
_SYMBOL_OF_NTH_CONTRACT = """
    SELECT symbol FROM (SELECT id, symbol FROM depository_security ORDER BY symbol OFFSET 0) security, LATERAL (
        SELECT FROM trading_contract WHERE trade_date = %s AND security_id = security.id OFFSET 0
    ) traded OFFSET %s LIMIT 1
"""


def nets_page(request: HttpRequest) -> Any:
    form, table = SelectionForm(user_of(request), request.GET), None
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        selection = form.selection()
        fields = [replace(each, on_page=each != MEMBER or form.member is None) for each in _NET_FIELDS]
        found = nets(selection).alias(balance=F("sold") - F("bought")).order_by("-day", "member__key", "currency")
        table = Table("nets", fields, found, obligation, _NET_ORDERS)
        context |= {
            "charts": nets_charts(request, form.member, selection) if form.member else [],
            "show_member": form.member is None,
        }
    return render_list(request, "settlement/nets.html", str(_("Nets")), table, context)


def _side(side: dict[str, Any]) -> Row:
    return side_row(side) | {"delivery_label": DELIVERIES[side["delivery"]]}


def _first_sides(selection: Selection, count: int) -> Any:
    """Those of the first securities only, which spares sorting the whole day. A contract has two sides."""
    last = run_sql(_SYMBOL_OF_NTH_CONTRACT, [selection.on, count // 2])
    if not last:
        return sides(selection)
    first = Security.objects.filter(symbol__lte=last[0][0]).values_list("id", flat=True)
    return sides(selection, where=Q(security__in=list(first)))


class ContractsForm(SelectionForm):
    symbol = SymbolField(required=False)


def contracts_page(request: HttpRequest) -> Any:
    form, table = ContractsForm(user_of(request), request.GET, needs_date=True), None
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        selection, member, security = form.selection(), form.member, form.cleaned_data["symbol"]
        found = sides(selection, where=security and Q(security=security))
        head = None if member or security else partial(_first_sides, selection)
        table, day = Table("contracts", SIDE_FIELDS, found, _side, SIDE_ORDERS, head), form.cleaned_data["date"]
        context |= {
            "member": member,
            "day": TradeDay.objects.filter(date=day).first(),
            "sums": [_sums(net) for net in nets_of_day(member.pk, day)] if member else [],
        }
    return render_list(request, "settlement/contracts.html", str(_("Contracts")), table, context)


def _sums(net: Net) -> dict[str, Any]:
    parts = {
        "": _("In the net"),
        "direct_": _("Settled directly, By-Law 9(C)(1)"),
        "custody_": _("Taken by a custodian, By-Law 9(C)(2)"),
    }
    lines = [
        {
            "label": label,
            "sides": getattr(net, f"{part}sides"),
            "bought": Money(getattr(net, f"{part}bought"), net.currency),
            "sold": Money(getattr(net, f"{part}sold"), net.currency),
            "net": None if part else Money(net.net, net.currency),
        }
        for part, label in parts.items()
    ]
    return {"currency": net.currency, "lines": [line for line in lines if line["sides"] or line["net"]]}
