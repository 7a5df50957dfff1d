"""Nets, and the contracts behind each one."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from brokers.scope import SelectionForm, user_of
from foundation.money import Money
from foundation.web.paging import page_of, render_page
from settlement.charts import nets_charts
from settlement.models import Net, TradeDay
from settlement.obligations import DELIVERIES, nets, nets_of_day, obligation, side_row, sides


def nets_page(request: HttpRequest) -> HttpResponse:
    form = SelectionForm(user_of(request), request.GET)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        selection = form.selection()
        page = page_of(request, nets(selection).order_by("-day", "member__key", "currency"))
        context |= {
            "page": page,
            "rows": [obligation(net) | {"who": net.member} for net in page],
            "charts": nets_charts(request, form.member, selection) if form.member else [],
            "show_member": form.member is None,
        }
    return render_page(request, "settlement/nets.html", _("Nets"), context)


def contracts_page(request: HttpRequest) -> HttpResponse:
    form = SelectionForm(user_of(request), request.GET, needs_date=True)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        day, member = form.cleaned_data["date"], form.member
        page = page_of(request, sides(form.selection()))
        context |= {
            "member": member,
            "day": TradeDay.objects.filter(date=day).first(),
            "sums": [_sums(net) for net in nets_of_day(member.pk, day)] if member else [],
            "page": page,
            "rows": [side_row(side) | {"delivery_label": DELIVERIES[side["delivery"]]} for side in page],
        }
    return render_page(request, "settlement/contracts.html", _("Contracts"), context)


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
