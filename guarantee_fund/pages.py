"""Requirements, and each one's working."""

from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from brokers.scope import SelectionForm, officer_of, user_of
from foundation.calendar import EARLIEST
from foundation.language import say
from foundation.messages import Message
from foundation.reports import Selection
from foundation.rulebook import definition_of
from foundation.web.forms import refusals_on
from foundation.web.paging import render_page
from guarantee_fund.forms import RecalculationForm
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.explanation import explain
from guarantee_fund.requirements.in_force import in_force, positions, requirements_of, totals
from guarantee_fund.requirements.staleness import nets_have_changed, used_another_guarantee
from settlement.charts import chart
from settlement.trade_days import closed_days


def requirements_page(request: HttpRequest) -> HttpResponse:
    """All brokers' requirements on a date, or one broker's over time."""
    form = SelectionForm(user_of(request), request.GET)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        selection, query = form.selection(), request.GET.copy()
        if form.member and not selection.on and not selection.is_period:
            selection, query["from"] = Selection(first=EARLIEST, member_id=form.member.pk), str(EARLIEST)
        found = list(positions(selection))
        context |= {
            "member": form.member,
            "positions": sorted(found, key=lambda position: position.as_of, reverse=True) if form.member else found,
            "totals": {} if form.member or selection.is_period else totals(found),
            "query": query,
        }
    return render_page(request, "guarantee_fund/requirements.html", _("Requirements"), context)


def recalculate_page(request: HttpRequest) -> HttpResponse:
    officer = officer_of(request)
    last_day = closed_days().values_list("date", flat=True).last()
    form = RecalculationForm(request.POST if request.method == "POST" else None, initial={"as_of": last_day})
    with refusals_on(form):
        if form.is_valid():
            result, as_of = form.submit(officer.actor), form.cleaned_data["as_of"]
            messages.success(request, say(result.summary, on_page=True))
            for warning in result.warnings:
                messages.warning(request, say(warning, on_page=True))
            return redirect(f"{reverse('admin:requirements')}?date={as_of}")
    return render_page(request, "guarantee_fund/recalculate.html", _("Recalculate"), {"form": form})


def working_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    requirement = get_object_or_404(requirements_of(user.member_id), pk=number)
    member, working = requirement.member, requirement.working
    current = in_force(None, member.pk).get(kind=requirement.kind)
    daily = {day["date"]: day["net"] for day in requirement.days}
    context = {
        "requirement": requirement,
        "member": member,
        "lines": explain(requirement),
        "newer": current if current != requirement else None,
        "nets_changed": nets_have_changed(requirement),
        **(_guarantee_in(requirement) if "X" in working else {}),
        "chart": chart(request, member, requirement.currency, daily) if len(daily) > 1 else None,
        "paying_days": [
            day | {"paid": day["net"].removeprefix("-")} for day in requirement.days if Decimal(day["net"]) < 0
        ],
        "rules": [rule | {"label": _(definition_of(rule["key"]).label)} for rule in working["rules"]],
        "peers": requirement.peers if user.is_staff else [],
    }
    title = Message(
        "title",
        "{kind} of {member} as of {date}",
        kind=requirement.get_kind_display(),
        member=member.code,
        date=requirement.as_of,
    )
    return render_page(request, "guarantee_fund/working.html", say(title, on_page=True), context)


def _guarantee_in(cash: Requirement) -> dict[str, Any]:
    """The guarantee that a cash contribution subtracted, and whether another has since taken its place on that date."""
    guarantees = requirements_of(cash.member_id).filter(kind=Requirement.Kind.GUARANTEE, as_of__lte=cash.as_of)
    return {
        "guarantee": guarantees.filter(pk__lt=cash.pk).latest("as_of", "id"),
        "guarantee_changed": used_another_guarantee(cash, guarantees.latest("as_of", "id")),
    }
