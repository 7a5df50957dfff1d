"""The data of the daily nets chart."""

from collections import defaultdict
from datetime import date
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from brokers.models import Member
from foundation.market import the_market
from foundation.money import Money, grouped
from foundation.reports import Selection
from settlement.obligations import nets
from settlement.trade_days import closed_days

MOST_DAYS = 260


def chart(request: HttpRequest, member: Member, currency: str, daily: dict[date | str, Any]) -> dict[str, Any]:
    """Amounts travel as text. The browser makes floats of them only to size the bars."""
    page = reverse("admin:contracts", current_app=request.current_app)
    return {
        "currency": currency,
        "link": f"{page}?{urlencode({'member': member.code})}&date=",
        "pays": _("Pays"),
        "receives": _("Receives"),
        "days": [{"date": str(day), "net": str(net), "text": grouped(net)} for day, net in daily.items()],
    }


def nets_charts(request: HttpRequest, member: Member, selection: Selection) -> list[dict[str, Any]]:
    """One chart for each currency, the market's own first, over the selection's latest trading days."""
    days = closed_days().filter(date__range=selection.span).values_list("date", flat=True).reverse()[:MOST_DAYS]
    if len(shown := sorted(days)) < 2:
        return []
    found: dict[str, dict[date, Any]] = defaultdict(dict)
    for net in nets(Selection(first=shown[0], last=shown[-1], member_id=member.pk)):
        found[net.currency][net.day_id] = Money(net.net, net.currency).amount
    own = the_market().currency
    return [
        chart(request, member, currency, {day: found[currency].get(day, 0) for day in shown})
        for currency in sorted(found, key=lambda currency: (currency != own, currency))
    ]
