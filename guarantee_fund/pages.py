"""Requirements, and each one's working."""

from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from brokers.scope import SelectionForm, user_of
from foundation.calendar import EARLIEST
from foundation.language import say
from foundation.market import the_market
from foundation.messages import Message
from foundation.reports import Selection
from foundation.rulebook import definition_of
from foundation.tables.fields import Field
from foundation.web.lists import Table, render_list
from foundation.web.paging import render_page
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.explanation import explain
from guarantee_fund.requirements.in_force import in_force, position_row, positions, requirements_of, totals
from guarantee_fund.requirements.staleness import nets_have_changed, used_another_guarantee
from settlement.charts import chart


def _fields(currency: str) -> list[Field]:
    bases = dict(Requirement.Basis.choices)
    return [
        Field("member", _("Broker")),
        Field("as_of", _("As of"), "date"),
        Field("guarantee", f"{_('Bank guarantee')} ({currency})", "amount"),
        Field("guarantee_basis", _("Basis of the guarantee"), choices=bases),
        Field("cash", f"{_('Cash contribution')} ({currency})", "amount"),
        Field("cash_basis", _("Basis of the cash contribution"), choices=bases),
        Field("name", _("Name")),
    ]


def requirements_page(request: HttpRequest) -> Any:
    """All brokers' requirements on a date, or one broker's over time."""
    form, table = SelectionForm(user_of(request), request.GET), None
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        selection = form.selection()
        if form.member and not selection.on and not selection.is_period:
            selection = Selection(first=EARLIEST, member_id=form.member.pk)
        found = list(positions(selection))
        table = Table(
            "requirements",
            _fields(the_market().currency),
            sorted(found, key=lambda position: position.as_of, reverse=True) if form.member else found,
            lambda position: position_row(position) | {"name": position.member.local_name},
        )
        context |= {"member": form.member, "totals": {} if form.member or selection.is_period else totals(found)}
    return render_list(request, "guarantee_fund/requirements.html", _("Requirements"), table, context)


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
