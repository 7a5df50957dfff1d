"""The rules and the calendar."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from foundation.calendar import EARLIEST
from foundation.holidays import PROPOSAL_YEARS, add_holidays, local_name, proposed_holidays
from foundation.market import present, the_market
from foundation.models import Holiday, RuleValue
from foundation.rulebook import definition_of
from foundation.rules import Rules
from foundation.web.forms import AsTyped, refusals_on
from foundation.web.paging import render_page


def rules_page(request: HttpRequest) -> HttpResponse:
    day, rules = present(the_market()).date(), Rules()
    rows = [
        {
            "label": _(definition_of(value.key).label),
            "entry": value,
            "since": None if value.since == EARLIEST else value.since,
            "in_force": value == rules.find(value.key, day),
        }
        for value in RuleValue.objects.all()
    ]
    country, coming = the_market().country, Holiday.objects.filter(date__gte=day).order_by("date")[:20]
    context = {"rows": rows, "holidays": [{"date": each.date, "name": local_name(each, country)} for each in coming]}
    return render_page(request, "foundation/rules.html", _("Rules"), context)


class YearForm(AsTyped, forms.Form):
    year = forms.IntegerField(label=gettext_lazy("Year"), min_value=PROPOSAL_YEARS[0], max_value=PROPOSAL_YEARS[-1])


def proposed_holidays_page(request: Any) -> HttpResponse:
    if not request.user.has_perm("foundation.add_holiday"):
        raise PermissionDenied
    market = the_market()
    form = YearForm({"year": request.GET.get("year", present(market).year)})
    proposed = {}
    with refusals_on(form):
        if form.is_valid():
            proposed = proposed_holidays(market.country, form.cleaned_data["year"])
    if request.method == "POST":
        ticked = {day: name for day, name in proposed.items() if str(day) in request.POST.getlist("date")}
        add_holidays(ticked, by=request.user.actor)
        messages.success(request, _("Holidays added: {count}").format(count=len(ticked)))
        return redirect("admin:foundation_holiday_changelist")
    context = {"form": form, "proposed": proposed.items()}
    return render_page(request, "foundation/proposed_holidays.html", _("Proposed holidays"), context)
