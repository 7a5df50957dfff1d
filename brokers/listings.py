"""A list of records, described once, and served as a page, an API route and a report that always agree."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.utils.translation import get_language

from foundation.language import say
from foundation.market import the_market
from foundation.reports import Selection
from foundation.tables.fields import Field, Row
from foundation.tables.writer import Report

__all__ = ["Field", "Link", "Listing", "Row", "action_link"]


class Link(NamedTuple):
    """To a named route, or with `action`, to that action's form. A user who may not use the action does not see it."""

    label: Any
    route: str = ""
    arguments: tuple[object, ...] = ()
    query: Mapping[str, object] = {}
    action: str = ""
    for_staff: bool = False


def action_link(label: Any, action: str, **query: object) -> Link:
    return Link(label, "admin:action", (action,), query, action)


def _on_the_clock(value: Any, zone: tzinfo) -> Any:
    return value.astimezone(zone).isoformat(timespec="seconds") if isinstance(value, datetime) else value


@dataclass(frozen=True)
class Listing:
    """`query` gives the records of a selection, oldest first, and must keep to its member.

    A list whose records are no member's is not `by_member`, and its page offers no choice of one.
    `status` names the field by which the page and the API can narrow the list, and its column if it is a queryset's.
    `orders` names the database's column for each field by which a long queryset can be sorted.
    `when_empty` says what to do next. Amounts need a field named `currency`, unless all are `in_market_currency`.
    """

    name: str
    title: Any
    about: Any
    fields: tuple[Field, ...]
    query: Callable[[Selection], Any]
    row: Callable[[Any], Row]
    links: Callable[[Any], Iterable[Link]] = lambda record: ()
    for_members: bool = True
    by_member: bool = True
    dates: str = "period"
    status: tuple[str, str] | None = None
    related: tuple[str, ...] = ()
    newest_first: bool = True
    route: str = ""
    orders: Mapping[str, str] = field(default_factory=dict)
    when_empty: Any = ""
    in_market_currency: bool = False

    @property
    def path(self) -> str:
        return f"{self.route or self.name.replace('_', '-')}/"

    @property
    def statuses(self) -> Mapping[Any, Any]:
        return next((each.choices for each in self.fields if self.status and each.name == self.status[0]), {})

    def records(self, selection: Selection, status: str = "") -> Any:
        found = self.query(selection)
        if not (self.status and status):
            return found
        name, column = self.status
        return found.filter(**{column: status}) if column else [row for row in found if row[name] == status]

    def plain_row(self, record: Any) -> Row:
        row = self.row(record)
        return {f.name: say(row[f.name]) if f.kind == "message" and row[f.name] else row[f.name] for f in self.fields}

    def report(self, selection: Selection) -> Report:
        found = self.query(selection)
        records = found.iterator(2000) if isinstance(found, QuerySet) else found
        zone = the_market().zone
        rows = ({name: _on_the_clock(value, zone) for name, value in self.plain_row(each).items()} for each in records)
        return Report(self.name, tuple(each.name for each in self.fields), rows, lambda: self._for_reading(rows))

    def _for_reading(self, rows: Iterable[Row]) -> Report:
        shown = {str(each.label): each for each in self.fields if each.on_page}
        labelled = ({label: f.choices.get(row[f.name], row[f.name]) for label, f in shown.items()} for row in rows)
        return Report(str(self.title), tuple(shown), labelled, language=get_language())
