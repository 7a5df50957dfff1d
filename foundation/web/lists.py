"""What every list on a page does: find, sort, page and export, at a cost that does not grow with its table."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import IO, Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from foundation.bulk import SqlRows
from foundation.language import say
from foundation.messages import Refusal
from foundation.tables.fields import Field, Row
from foundation.tables.text import code_key, folded
from foundation.tables.writer import CONTENT_TYPES, Report, as_text, write_report
from foundation.web import paging
from foundation.web.attachments import attachment
from foundation.web.forms import plain_number

FORMS = ("csv", "xlsx", "json", "pdf")
# Up to this many rows are read whole, so that any column can be sorted and searched, even one that no table stores.
MOST_READ = 10_000


@dataclass(frozen=True)
class Table:
    """`records` is a queryset, `SqlRows` or a list, in its usual order. `row` gives a value for each field.

    `orders` names the database's column for a field, by which up to `paging.MOST_COUNTED` rows can be sorted.
    `head` is for an order that no index gives: it returns fewer records, which start with at least that many of these.
    """

    name: str
    fields: Sequence[Field]
    records: Any
    row: Callable[[Any], Row]
    orders: Mapping[str, str] = field(default_factory=dict)
    head: Callable[[int], Any] | None = None

    @property
    def shown(self) -> list[Field]:
        return [each for each in self.fields if each.on_page]


def as_read(column: Field, value: Any) -> Any:
    """A value in the reader's language and time. Numbers and dates stay what they are."""
    if isinstance(value, datetime):
        return f"{timezone.localtime(value):%Y-%m-%d %H:%M:%S}"
    if column.choices and value in column.choices:
        return str(column.choices[value])
    return say(value) if column.kind == "message" and value and not isinstance(value, str) else value


def _each(records: Any) -> Iterator[Any]:
    return records.iterator(2000) if isinstance(records, QuerySet) else iter(records)


def _sorted(table: Table, column: Field, *, descending: bool) -> list[Any]:
    """Blanks come last either way, and the code 2 before 10."""
    keyed, blank = [], []
    for record in table.records:
        value = as_read(column, table.row(record)[column.name])
        if value is None or value == "":
            blank.append(record)
        else:
            keyed.append((Decimal(value) if column.is_number else code_key(as_text(value)), record))
    return [record for key, record in sorted(keyed, key=lambda pair: pair[0], reverse=descending)] + blank


def _found(table: Table, words: list[str]) -> list[Any]:
    """Text is compared however it is spelt. A figure keeps its point, so that 2.5 does not find 25."""

    def has_all(row: Row) -> bool:
        text = " ".join(folded(as_text(as_read(each, row[each.name]))) for each in shown if not each.is_number)
        figures = " ".join(as_text(row[each.name]) for each in shown if each.is_number)
        return all(word in text or figure in figures for word, figure in wanted)

    shown, wanted = table.shown, [(folded(word), plain_number(word)) for word in words]
    return [record for record in table.records if has_all(table.row(record))]


def _ordered_by_database(records: Any, column: str, *, descending: bool) -> Any:
    """The usual order breaks ties, so that no row is on two pages."""
    if isinstance(records, SqlRows):
        return replace(records, order=f"{column} {'DESC' if descending else 'ASC'}, {records.order}")
    forwards = records if records.query.standard_ordering else records.reverse()
    usual = records.query.order_by or records.model._meta.ordering or ["pk"]
    return forwards.order_by(f"-{column}" if descending else column, *usual)


class Arrangement:
    """A table as the address asks for it: `find` has words to look for, and `sort` a field, with a minus to descend."""

    def __init__(self, request: HttpRequest, table: Table) -> None:
        self.request, self.table = request, table
        self.find, self.sort = request.GET.get("find", "")[:200], request.GET.get("sort", "")
        self.most = paging.most_counted(request)
        self.count = paging.count_up_to(table.head(self.most + 1) if table.head else table.records, self.most + 1)
        self.is_small = self.count <= MOST_READ or isinstance(table.records, list | tuple)
        self.is_sorted = False
        self.refusal = ""

        if words := list(filter(folded, self.find.split())):
            self._keep(words)
        column = next((each for each in table.shown if each.name == self.sort.removeprefix("-")), None)
        if column and self.sorts_by(column):
            self._sort(column, descending=self.sort.startswith("-"))

    def _keep(self, words: list[str]) -> None:
        if not self.is_small:
            text = _("Find looks through at most {limit} rows. Narrow the list with the other filters first.")
            self.refusal = text.format(limit=f"{MOST_READ:,}")
        found = [] if self.refusal else _found(self.table, words)
        self.table, self.count = replace(self.table, records=found, head=None), len(found)
        self.is_small = True

    def _sort(self, column: Field, *, descending: bool) -> None:
        if self.is_small:
            records = _sorted(self.table, column, descending=descending)
        else:
            records = _ordered_by_database(self.table.records, self.table.orders[column.name], descending=descending)
        self.table, self.is_sorted = replace(self.table, records=records, head=None), True

    def sorts_by(self, column: Field) -> bool:
        return self.is_small or (self.count <= paging.MOST_COUNTED and column.name in self.table.orders)

    def _heading(self, column: Field) -> dict[str, Any]:
        ways = {column.name: "ascending", f"-{column.name}": "descending"}
        way = ways.get(self.sort) if self.is_sorted else None
        wanted = f"-{column.name}" if way == "ascending" else column.name
        return {"field": column, "way": way, "sort": wanted if self.sorts_by(column) else None}

    def context(self) -> dict[str, Any]:
        table = self.table
        page = paging.page_of(self.request, table.records, count=self.count, head=table.head)
        return {
            "page": page,
            "rows": [table.row(record) | {"record": record} for record in page],
            "headings": {each.name: self._heading(each) for each in table.shown},
            "is_too_long_to_sort": not all(map(self.sorts_by, table.shown)),
            "list_refusal": self.refusal,
        }


def _rows(table: Table, fields: Sequence[Field], *, for_programs: bool) -> Iterable[Row]:
    names = _headings(fields)
    for row in map(table.row, _each(table.records)):
        if for_programs:
            yield {f.name: as_read(f, row[f.name]) if f.kind == "message" else row[f.name] for f in fields}
        else:
            yield {name: as_read(f, row[f.name]) for name, f in zip(names, fields, strict=True)}


def _headings(fields: Sequence[Field]) -> tuple[str, ...]:
    labels = [str(each.label) for each in fields]
    return tuple(
        f"{label} ({each.name})" if label in labels[:index] else label
        for index, (label, each) in enumerate(zip(labels, fields, strict=True))
    )


def export(table: Table, title: str, form: str) -> FileResponse:
    """Every row, under the page's headings. JSON has the fields' names, and a PDF only the page's columns."""
    fields = table.shown if form == "pdf" else table.fields
    columns = tuple(each.name for each in fields) if form == "json" else _headings(fields)
    rows = _rows(table, fields, for_programs=form == "json")
    report = Report(title if form == "pdf" else table.name, columns, rows, language=get_language())

    def write(out: IO[bytes]) -> None:
        # Without the mark, Excel reads Arabic in the computer's old code page.
        out.write("\ufeff".encode() if form == "csv" else b"")
        write_report(report, form, out)

    return attachment(f"{table.name}.{form}", write, CONTENT_TYPES[form])


def render_list(request: HttpRequest, template: str, title: str, table: Table | None, context: dict[str, Any]) -> Any:
    """The page, or the file that `export` asks for. There is no table while the page's filters have errors."""
    render = partial(paging.render_page, request, template, title)
    if table is None:
        return render(context)
    if not request.user.is_staff:
        # A member's lists are always its own, so the page's links need name no member.
        request.GET = own = request.GET.copy()  # type: ignore[assignment]
        own.pop("member", None)
    arranged = Arrangement(request, table)
    if (form := request.GET.get("export")) in FORMS and not arranged.refusal:
        try:
            return export(arranged.table, title, str(form))
        except Refusal as refusal:
            messages.error(request, say(refusal.message, on_page=True))
    return render(context | arranged.context())
