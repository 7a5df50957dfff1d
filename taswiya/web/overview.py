"""The first pages of the console and the portal, and the timetable's."""

from django.db.models import Count, Max, Min, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from brokers.models import Member
from brokers.scope import members_seen_by, user_of
from foundation.alerts import open_alerts
from foundation.approvals import proposals_of
from foundation.market import the_market
from foundation.messages import Message
from foundation.models import AuditEntry, Load, Proposal
from foundation.reports import Selection
from foundation.web.paging import page_of, render_page
from guarantee_fund.collateral.pages import funds_attention, standing_of
from guarantee_fund.requirements.in_force import positions, totals
from settlement.charts import nets_charts
from settlement.cycle.pages import dues_of
from settlement.models import TradeDay
from settlement.obligations import nets, obligation
from taswiya.models import StepRun
from taswiya.steps import steps_of
from taswiya.timetable import upcoming
from taswiya.verification import CHECKS
from taswiya.web.public import is_ticking


def _awaiting(member_id: int | None) -> int:
    return proposals_of(member_id).filter(status=Proposal.Status.OPEN).count()


def console_page(request: HttpRequest) -> HttpResponse:
    market = the_market()
    in_force = list(positions(Selection()))
    context = {
        "market": market,
        "alerts": open_alerts(),
        "is_ticking": is_ticking(market),
        "history": TradeDay.objects.aggregate(
            days=Count("*"), first=Min("date"), last=Max("date"), total=Sum("contracts")
        ),
        "awaiting": _awaiting(None),
        "brokers": Member.objects.filter(kind=Member.Kind.BROKER).count(),
        "custodians": Member.objects.filter(kind=Member.Kind.CUSTODIAN).count(),
        "fund": funds_attention(),
        "totals": totals(in_force),
        "largest": sorted(in_force, key=lambda position: -position.total)[:8],
        "upcoming": upcoming(market, 5),
        "loads": Load.objects.defer("errors", "warnings")[:5],
    }
    return render_page(request, "taswiya/overview.html", _("Overview"), context)


def member_page(request: HttpRequest, number: int | None = None) -> HttpResponse:
    """A member's own first page. Staff can open any member's."""
    user = user_of(request)
    member = get_object_or_404(members_seen_by(user), pk=user.member_id if number is None else number)
    selection = Selection(member_id=member.pk)
    context = {
        "member": member,
        "awaiting": _awaiting(member.pk),
        "standing": standing_of(member),
        "dues": dues_of(member),
        "position": next(positions(selection), None),
        "charts": nets_charts(request, member, selection),
        "rows": [obligation(net) for net in nets(selection).reverse()[:10]],
    }
    return render_page(request, "taswiya/member.html", str(member), context)


def timetable_page(request: HttpRequest) -> HttpResponse:
    market = the_market()
    labels = {step.name: Message(step.name, step.label) for step in steps_of(market)}
    page = page_of(request, StepRun.objects.all())
    context = {
        "market": market,
        "alerts": open_alerts(),
        "is_ticking": is_ticking(market),
        "upcoming": upcoming(market, 5),
        "checks": [Message(check.name, check.label) for check in CHECKS],
        "verified": AuditEntry.objects.filter(action="books.verified").first(),
        "page": page,
        "runs": [(labels.get(run.step, run.step), run) for run in page],
    }
    return render_page(request, "taswiya/timetable.html", _("Timetable"), context)
