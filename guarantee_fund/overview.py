"""The Fund's part of a member's first page."""

from typing import Any

from brokers.models import Member
from brokers.standing import STATUSES, suspensions_on
from foundation.reports import Selection
from guarantee_fund.buy_ins.calls import open_calls
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.collateral.cover import Cover
from guarantee_fund.collateral.expiry import expiring
from guarantee_fund.collateral.refunds import surplus_of
from guarantee_fund.defaults.statement import open_defaults
from guarantee_fund.membership.obligations import tasks_of
from guarantee_fund.membership.records import standing_rows
from settlement.cycle.schedule import Clock


def standing_of(member: Member) -> dict[str, Any]:
    clock = Clock()
    cover, [row] = Cover(clock, clock.today), standing_rows(Selection(member_id=member.pk))
    return row | {
        "label": STATUSES[row["status"]],
        "reasons": suspensions_on().filter(member=member),
        "tasks": (tasks := tasks_of(member, cover)),
        "expiring": expiring(clock).filter(member=member),
        "surplus": surplus_of(member, cover).amount if row["status"] == "active" and not tasks else 0,
        "defaults": open_defaults().filter(member=member),
        "buy_ins": BuyIn.objects.filter(member=member, closed_on=None).select_related("sale__security")[:10],
        "calls": open_calls(clock) if member.kind == Member.Kind.BROKER else [],
    }
