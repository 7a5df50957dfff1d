"""The console's first page, and the timetable's."""

from typing import Any

from django.db.models import Count, Max, Sum
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from brokers.listings import Field, Link
from brokers.models import Member
from brokers.scope import user_of
from brokers.standing import suspensions_on
from foundation.alerts import open_alerts
from foundation.language import say
from foundation.market import the_market
from foundation.messages import Message
from foundation.models import AuditEntry
from foundation.reports import Selection
from foundation.web.lists import Table, render_list
from foundation.web.paging import render_page
from guarantee_fund.requirements.in_force import positions, totals
from settlement import board
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay
from taswiya.models import StepRun
from taswiya.monitoring.health import is_ticking
from taswiya.steps import steps_of
from taswiya.timetable import upcoming
from taswiya.verification import CHECKS
from taswiya.web.links import Followable, address_of
from taswiya.web.needs import Need, needs_of

MOST_DAYS = 4


def _where_to_act(day: board.Day) -> Link:
    if day.next_step == "final_nets":
        return Link("", "admin:custody", query={"date": day.trade_date})
    return Link("", "admin:board")


def _items(need: Need, followable: Followable) -> list[tuple[list[Any], list[Any]]]:
    return [
        ([say(fact, on_page=True) if isinstance(fact, Message) else fact for fact in facts if fact], followable([link]))
        for facts, link in need.items
    ]


def console_page(request: HttpRequest) -> HttpResponse:
    clock, followable = Clock(), Followable(request)
    days = sorted(board.days_in_flight(clock), key=lambda day: day.next_at)[:MOST_DAYS]
    needs = needs_of(user_of(request), clock)
    kinds = dict(Member.objects.filter(terminated_on=None).values_list("kind").annotate(Count("id")).order_by())
    context = {
        "market": clock.market,
        "is_ticking": is_ticking(clock.market),
        "days": [(day, address_of(_where_to_act(day), request)) for day in days],
        "needs": [(need, address_of(need.whole, request), _items(need, followable)) for need in needs],
        "history": TradeDay.objects.aggregate(days=Count("*"), last=Max("date"), total=Sum("contracts")),
        "brokers": kinds.get(Member.Kind.BROKER, 0),
        "custodians": kinds.get(Member.Kind.CUSTODIAN, 0),
        "suspended": suspensions_on().values("member").distinct().count(),
        "totals": totals(list(positions(Selection()))),
        "upcoming": upcoming(clock.market, 5),
    }
    return render_page(request, "taswiya/overview.html", _("What needs you now"), context)


_RUN_FIELDS = (
    Field("due_at", gettext_lazy("Due"), "time"),
    Field("step", gettext_lazy("Step"), "message"),
    Field("ran_at", gettext_lazy("Ran"), "time"),
)


def timetable_page(request: HttpRequest) -> Any:
    market = the_market()
    labels = {step.name: Message(step.name, step.label) for step in steps_of(market)}
    runs = Table(
        "timetable",
        _RUN_FIELDS,
        StepRun.objects.all(),
        lambda run: vars(run) | {"step": labels.get(run.step, run.step)},
        {"due_at": "due_at", "ran_at": "ran_at"},
    )
    context = {
        "market": market,
        "alerts": open_alerts(),
        "is_ticking": is_ticking(market),
        "upcoming": upcoming(market, 5),
        "checks": [Message(check.name, check.label) for check in CHECKS],
        "verified": AuditEntry.objects.filter(action="books.verified").first(),
    }
    return render_list(request, "taswiya/timetable.html", _("Timetable"), runs, context)
