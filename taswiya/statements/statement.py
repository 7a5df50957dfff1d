"""Drawing up a statement."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.urls import reverse

from brokers.listings import Field, Row
from brokers.models import Member
from foundation.market import present, the_market
from foundation.moments import one_moment
from foundation.reports import Selection
from taswiya.statements.sections import SECTIONS, Section, Working

Locate = Callable[[Working, Member], str]


class Cell(NamedTuple):
    field: Field
    value: Any
    link: str = ""

    @property
    def label(self) -> Any:
        return self.field.choices.get(self.value, self.value) if self.field.choices else self.value


@dataclass(frozen=True)
class Part:
    """`totals` has a row for each currency."""

    section: Section
    rows: list[list[Cell]]
    totals: list[list[Cell]]

    def for_reading(self) -> "Part":
        blank = set(self.section.seldom) - {cell.field.name for row in self.rows for cell in row if cell.value}
        section = replace(self.section, fields=tuple(each for each in self.section.fields if each.name not in blank))
        rows, totals = ([[c for c in row if c.field.name not in blank] for row in t] for t in (self.rows, self.totals))
        return Part(section, rows, totals)


@dataclass(frozen=True)
class Statement:
    member: Member
    first: date
    last: date
    parts: list[Part]

    @property
    def parts_for_reading(self) -> list[Part]:
        return [part.for_reading() for part in self.parts]


def draw_up(member: Member, selection: Selection, locate: Locate) -> Statement:
    """The period ends today unless told, and starts with the month in which it ends."""
    first, last = selection.on or selection.first, selection.on or selection.last
    last = last or max(present(the_market()).date(), first or date.min)
    first = first or last.replace(day=1)
    period = Selection(None, first, last, member.pk)
    with one_moment():
        found = [(section, list(section.rows(period))) for section in SECTIONS]

    def cell(section: Section, row: Row, field: Field) -> Cell:
        link = locate(section.working(row, field.name), member) if field.kind == "amount" else ""
        return Cell(field, row[field.name], link)

    parts = [
        Part(section, [[cell(section, row, f) for f in section.fields] for row in rows], list(_totals(section, rows)))
        for section, rows in found
    ]
    return Statement(member, first, last, parts)


def _totals(section: Section, rows: list[Row]) -> Iterator[list[Cell]]:
    for currency in sorted({row["currency"] for row in rows} if section.summed else ()):
        own = [row for row in rows if row["currency"] == currency]
        sums: Row = {name: sum((row[name] for row in own), Decimal()) for name in section.summed}
        yield [Cell(field, (sums | {"currency": currency}).get(field.name)) for field in section.fields]


def _query(working: Working, member: Member) -> str:
    return f"?{urlencode({**working.query, 'member': member.code})}"


def on_site(site: str, root: str = "") -> Locate:
    """Links to the console's pages or the portal's."""

    def locate(working: Working, member: Member) -> str:
        if working.number:
            return root + reverse(f"admin:{working.name}", args=[working.number], current_app=site)
        return root + reverse(f"admin:{working.name}", current_app=site) + _query(working, member)

    return locate


def in_the_api(root: str) -> Locate:
    def locate(working: Working, member: Member) -> str:
        if working.number:
            return f"{root}notices/{working.number}/"
        return f"{root}{working.name.replace('_', '-')}/{_query(working, member)}"

    return locate
