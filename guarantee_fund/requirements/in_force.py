"""Reading stored requirements."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.db.models import Q, QuerySet

from brokers.models import Member
from foundation.calendar import LATEST
from foundation.language import say
from foundation.money import Money
from foundation.reports import Selection
from foundation.tables.writer import Report
from guarantee_fund.models import Requirement

COLUMNS = ("member", "as_of", "guarantee", "cash", "guarantee_basis", "cash_basis")


def requirements_of(member_id: int | None) -> QuerySet[Requirement]:
    """Every stored calculation of one member, or of all."""
    return Requirement.objects.all() if member_id is None else Requirement.objects.filter(member_id=member_id)


def in_force(on: date | None, member_id: int | None = None) -> QuerySet[Requirement]:
    """Each broker's latest guarantee and cash contribution as of that date or before."""
    candidates = requirements_of(member_id).filter(as_of__lte=on or LATEST)
    latest = candidates.order_by("member_id", "kind", "-as_of", "-id").distinct("member_id", "kind")
    return Requirement.objects.filter(id__in=latest.values("id"))


@dataclass
class Position:
    """A broker's two requirements. They may be as of different dates, and `as_of` is the later."""

    member: Member
    as_of: date
    guarantee: Requirement | None = None
    cash: Requirement | None = None

    @property
    def total(self) -> Decimal:
        return sum((found.amount for found in (self.guarantee, self.cash) if found), Decimal())


def positions(selection: Selection) -> Iterator[Position]:
    """Those in force on a date, or for a period, each broker's on every date as of which it was calculated."""
    if not selection.is_period:
        yield from _positions_on(selection.on, selection.member_id)
        return
    first, member_id = selection.span[0], selection.member_id
    wanted = Q(as_of__range=selection.span) | Q(id__in=in_force(first, member_id).values("id"))
    requirements = requirements_of(member_id).filter(wanted).select_related("member").defer("days", "peers")
    standing: dict[int, dict[str, Requirement]] = defaultdict(dict)
    ordered = requirements.order_by("as_of", "member__key", "id")
    for (day, member), calculated in groupby(ordered, attrgetter("as_of", "member")):
        standing[member.pk] |= {each.kind: each for each in calculated}
        if day >= first:
            yield Position(member, day, **standing[member.pk])


def _positions_on(on: date | None, member_id: int | None) -> list[Position]:
    found: dict[int, Position] = {}
    requirements = in_force(on, member_id).select_related("member").defer("days", "peers")
    for requirement in requirements.order_by("member__key", "-as_of"):
        position = found.setdefault(requirement.member_id, Position(requirement.member, requirement.as_of))
        setattr(position, requirement.kind, requirement)
    return list(found.values())


def published_working(requirement: Requirement) -> dict[str, Any]:
    warnings = [{"code": warning["code"], "message": say(warning)} for warning in requirement.working["warnings"]]
    return {"id": requirement.pk, "as_of": requirement.as_of, **requirement.working, "warnings": warnings}


def position_row(position: Position) -> dict[str, Any]:
    both = {"guarantee": position.guarantee, "cash": position.cash}
    return {
        "member": position.member.code,
        "as_of": position.as_of,
        **{kind: found and found.money.amount for kind, found in both.items()},
        **{f"{kind}_basis": found and found.basis for kind, found in both.items()},
        "working": {kind: found and published_working(found) for kind, found in both.items()},
    }


def requirements_report(selection: Selection) -> Report:
    return Report("requirements", COLUMNS, map(position_row, positions(selection)))


def totals(found: list[Position]) -> dict[str, Money]:
    """The sum of each kind that any of these brokers has."""
    sums: dict[str, Money] = {}
    for position in found:
        for requirement in filter(None, (position.guarantee, position.cash)):
            amount = requirement.money
            sums[requirement.kind] = sums[requirement.kind] + amount if requirement.kind in sums else amount
    return sums
