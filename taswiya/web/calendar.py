"""A month of the market: when it trades, settles and recalculates."""

import re
from calendar import SUNDAY, Calendar
from collections import defaultdict
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from foundation.calendar import DAY, EARLIEST, LATEST
from foundation.holidays import local_name
from foundation.models import Holiday
from foundation.web.paging import render_page
from settlement.corporate_actions.models import CorporateAction
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay
from taswiya.steps import RECALCULATIONS


def _month(text: str, today: date) -> date:
    """Anything else means this month."""
    if (found := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", text, re.ASCII)) and EARLIEST.year < int(
        found[1]
    ) < LATEST.year:
        return date(int(found[1]), int(found[2]), 1)
    return today.replace(day=1)


def calendar_page(request: HttpRequest) -> HttpResponse:
    clock = Clock()
    first = _month(request.GET.get("month", ""), clock.today)
    weeks = Calendar(SUNDAY).monthdatescalendar(first.year, first.month)
    span, rules = (weeks[0][0], weeks[-1][-1]), clock.rules
    holidays = {each.date: local_name(each, clock.market.country) for each in Holiday.objects.filter(date__range=span)}
    traded = TradeDay.objects.filter(date__range=span).in_bulk()
    settling, actions = defaultdict(list), defaultdict(list)
    for settles, day in TradeDay.objects.filter(settlement_date__range=span).values_list("settlement_date", "date"):
        settling[settles].append(day)
    announced = CorporateAction.objects.filter(ex_date__range=span).exclude(status=CorporateAction.Status.WITHDRAWN)
    for day, symbol in announced.values_list("ex_date", "security__symbol"):
        actions[day].append(symbol)

    def cell(day: date) -> dict[str, Any]:
        return {
            "date": day,
            "is_open": rules.calendar.is_business_day(day),
            "holiday": holidays.get(day),
            "traded": traded.get(day),
            "settles": settling[day],
            "actions": actions[day],
            "steps": [_(step.label) for step in RECALCULATIONS if step.due(day, rules)],
        }

    context = {
        "month": first,
        "before": first - DAY,
        "after": first + 31 * DAY,
        "today": clock.today,
        "weeks": [[cell(day) for day in week] for week in weeks],
    }
    return render_page(request, "taswiya/calendar.html", _("Calendar"), context)
