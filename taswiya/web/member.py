"""A member's own first page. Staff see the same of any member, and all else that is known of it."""

from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from brokers.listings import Link, action_link
from brokers.models import Member, User
from brokers.notices import notices_of
from brokers.receipts.record import unread_count
from brokers.scope import members_seen_by, user_of
from cases.web.shown import open_rows
from foundation.approvals import proposals_of
from foundation.market import the_market
from foundation.models import Proposal
from foundation.money import Money
from foundation.reports import Selection
from foundation.web.paging import render_page
from guarantee_fund.overview import standing_of
from guarantee_fund.requirements.in_force import positions
from settlement.charts import nets_charts
from settlement.cycle.pages import dues_of
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay
from settlement.obligations import nets, obligation
from taswiya.catalogue import ACTIONS, LISTINGS
from taswiya.web.links import Followable
from trading.models import Contract, Decision

LATEST = 5
_PAGES = {
    **{
        "statement": _("Statement of account"),
        "nets": _("Nets"),
        "custody": _("Custody"),
        "requirements": _("Requirements"),
    },
    **{"accounts": _("Accounts"), "holdings": _("Holdings")},
}


def _unanswered(custodian: Member) -> list[tuple[TradeDay, int, Any]]:
    """Each day with sides for it to answer, how many, and by when."""
    clock, days = Clock(), []
    for day in TradeDay.objects.filter(status__in=TradeDay.CHANGEABLE):
        contracts = Contract.objects.filter(trade_date=day.date, is_cancelled=False)
        sides = (
            Q(**{f"{party}_custodian": custodian, f"{party}_decision": Decision.PENDING})
            for party in ("buyer", "seller")
        )
        if count := sum(contracts.filter(side).count() for side in sides):
            days.append((day, count, clock.deadline(day)))
    return days


def _dossier(member: Member, request: HttpRequest) -> dict[str, Any]:
    own, followable = {"member": member.code}, Followable(request)
    listed = {n: each.title for n, each in LISTINGS.items() if any(f.name == "member" for f in each.fields)}
    records = (
        Link(title, f"admin:{name}", query=own) for name, title in (_PAGES | listed).items() if name != "members"
    )
    actions = (action_link(each.title, name, **own) for name, each in ACTIONS.items() if "member" in each.base_fields)
    limit = member.limit
    return {
        "limit": None if limit is None else Money(limit, the_market().currency),
        "users": User.objects.filter(member=member).order_by("username"),
        "records": sorted(followable(records), key=lambda link: str(link[0])),
        "actions": sorted(followable(actions), key=lambda link: str(link[0])),
    }


def member_page(request: HttpRequest, number: int | None = None) -> HttpResponse:
    user = user_of(request)
    member = get_object_or_404(members_seen_by(user), pk=user.member_id if number is None else number)
    selection = Selection(member_id=member.pk)
    context = {
        "member": member,
        "awaiting": proposals_of(member.pk).filter(status=Proposal.Status.OPEN).count(),
        "unanswered": _unanswered(member) if member.kind == Member.Kind.CUSTODIAN else [],
        "standing": standing_of(member),
        "cases": open_rows(user, Clock(), member=member)[:LATEST],
        "dues": dues_of(member),
        "position": next(positions(selection), None),
        "charts": nets_charts(request, member, selection),
        "rows": [obligation(net) for net in nets(selection).reverse()[:LATEST]],
        "unread": unread_count(member.pk),
        "notices": notices_of(member.pk).defer("paragraphs").order_by("-id")[:LATEST],
        "dossier": _dossier(member, request) if user.is_staff else None,
    }
    return render_page(request, "taswiya/member.html", str(member), context)
