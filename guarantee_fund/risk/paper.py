"""A report for people, described once and shown as a page, a PDF and a workbook that always agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from foundation.language import say
from foundation.money import grouped
from foundation.tables.fields import Field, Row
from foundation.tables.writer import as_text

COLOURS = ("#0f766e", "#d97706", "#dc2626", "#64748b")


class Figure(NamedTuple):
    """`name` is stable, for programs. `tone` is good, warn or bad."""

    name: str
    label: Any
    value: Decimal | int | None
    unit: str = ""
    note: Any = ""
    tone: str = ""


class Chart(NamedTuple):
    """Bars or lines of some of a section's columns, against its first. `most` keeps it to the first rows."""

    kind: str
    columns: tuple[str, ...]
    most: int | None = None


def shown(field: Field, value: Any) -> str:
    if value is None:
        return "–"
    if field.kind == "message":
        return say(value, on_page=True)
    return grouped(value) if field.is_number else str(field.choices.get(value, as_text(value)))


@dataclass(frozen=True)
class Section:
    """With `is_folded`, the chart says it all: a page folds the table away, and a PDF leaves it out."""

    title: Any
    about: Any
    fields: Sequence[Field]
    rows: Sequence[Row]
    chart: Chart | None = None
    is_folded: bool = False

    @property
    def lines(self) -> list[list[tuple[Field, str]]]:
        return [[(field, shown(field, row[field.name])) for field in self.fields] for row in self.rows]

    @property
    def drawing(self) -> dict[str, Any] | None:
        """Amounts travel as text. Whoever draws makes floats of them only to size the marks."""
        if not (self.chart and (rows := self.rows[: self.chart.most])):
            return None
        first, by_name = self.fields[0], {field.name: field for field in self.fields}
        series = [
            {
                "label": str(by_name[name].label),
                "colour": colour,
                "values": [None if row[name] is None else as_text(row[name]) for row in rows],
                "texts": [shown(by_name[name], row[name]) for row in rows],
            }
            for name, colour in zip(self.chart.columns, COLOURS, strict=False)
        ]
        return {"kind": self.chart.kind, "labels": [shown(first, row[first.name]) for row in rows], "series": series}


@dataclass(frozen=True)
class Paper:
    """`lead` and `notes` are paragraphs, for its start and its end."""

    title: str
    lead: Sequence[str]
    figures: Sequence[Figure]
    sections: Sequence[Section]
    notes: Sequence[Any] = ()
