"""A paper as a PDF and as a workbook, in the reader's language, each with its charts."""

import io
import math
import re
from datetime import date
from decimal import Decimal
from typing import Any

import xlsxwriter
from django.utils.translation import get_language_bidi
from django.utils.translation import gettext as _

from foundation.messages import printable
from foundation.money import grouped
from foundation.tables.pdf import runs, typeset
from foundation.tables.writer import as_text, fits_a_cell
from guarantee_fund.risk.paper import COLOURS, Paper, Section, shown

_ISOLATES = re.compile("[\u2068\u2069]")


def _compact(value: float) -> str:
    size, letter = next(((s, c) for s, c in ((1e9, "B"), (1e6, "M"), (1e3, "K")) if abs(value) >= s), (1, ""))
    return f"{value / size:g}{letter}"


def _plotted(drawing: dict[str, Any]) -> dict[str, Any]:
    """Each value as a share of the axis's height. Bars start at zero, and lines need not."""
    series = [[None if text is None else float(text) for text in each["values"]] for each in drawing["series"]]
    values = [value for each in series for value in each if value is not None] or [0.0]
    low, high = min(values) if drawing["kind"] == "line" else min(0, *values), max(values)
    rough = (high - low or abs(high) or 4) / 4
    step = next(s for each in (1, 2, 5, 10) if (s := each * 10 ** math.floor(math.log10(rough))) >= rough)
    top = math.ceil(high / step) or (0 if low else 1)
    bottom = min(math.floor(low / step), top - 1)
    heights = [[v if v is None else (v / step - bottom) / (top - bottom) for v in each] for each in series]
    return drawing | {
        "ticks": [_compact(tick * step) for tick in range(bottom, top + 1)],
        "zero": min(1, max(0, -bottom / (top - bottom))),
        "series": [each | {"heights": found} for each, found in zip(drawing["series"], heights, strict=True)],
    }


def _text(text: object) -> list[dict[str, Any]]:
    return runs(str(text))


def _printed(section: Section) -> dict[str, Any]:
    lines = [] if section.is_folded else section.lines
    return {
        "title": _text(section.title),
        "about": _text(section.about),
        "chart": section.drawing and _plotted(section.drawing),
        "is_empty": not section.rows,
        "columns": [{"label": str(f.label), "is_number": f.is_number} for f in section.fields],
        "rows": [
            [_text(text if f.kind == "message" else f"\u2068{printable(text)}\u2069") for f, text in line]
            for line in lines
        ],
    }


def as_pdf(paper: Paper) -> bytes:
    figures = [
        {
            **{"label": str(each.label), "unit": each.unit, "note": _text(each.note), "tone": each.tone},
            "value": "–" if each.value is None else grouped(each.value),
        }
        for each in paper.figures
    ]
    data = {
        "language": "ar" if get_language_bidi() else "en",
        "title": _text(paper.title),
        "name": _ISOLATES.sub("", paper.title),
        "lead": list(map(_text, paper.lead)),
        "figures": figures,
        "sections": list(map(_printed, paper.sections)),
        "notes": list(map(_text, paper.notes)),
        "words": {"empty": _("Nothing in this period."), "notes": _("How to read this")},
    }
    return typeset("paper", data)


class _Workbook:
    def __init__(self, book: Any) -> None:
        self.book, self.bold = book, book.add_format({"bold": True})
        self.heading = book.add_format({"bold": True, "text_wrap": True, "bg_color": "#eef2f3", "valign": "top"})
        self.dates = book.add_format({"num_format": "yyyy-mm-dd"})
        self.numbers = [book.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")}) for places in range(10)]

    def sheet(self, title: object) -> Any:
        name = re.sub(r"[\[\]:*?/\\']", " ", _ISOLATES.sub("", str(title)))
        sheet = self.book.add_worksheet(f"{len(self.book.worksheets()) + 1} {name}"[:31].strip())
        if get_language_bidi():
            sheet.right_to_left()
        return sheet

    def put(self, sheet: Any, line: int, column: int, value: object, style: Any = None) -> None:
        if isinstance(value, date):
            sheet.write_datetime(line, column, value, self.dates)
        elif isinstance(value, Decimal | int) and fits_a_cell(Decimal(value)):
            sheet.write_number(line, column, value, self.numbers[min(9, len(as_text(value).partition(".")[2]))])
        elif value is not None:
            sheet.write_string(line, column, _ISOLATES.sub("", as_text(value)), style)

    def summary(self, paper: Paper) -> None:
        sheet = self.sheet(_("Summary"))
        for column, width in enumerate((48, 22, 8, 60)):
            sheet.set_column(column, column, width)
        self.put(sheet, 0, 0, paper.title, self.bold)
        lines: list[tuple[object, ...]] = [*((text,) for text in paper.lead), ()]
        lines += [(each.label, each.value, each.unit, each.note) for each in paper.figures]
        for line, cells in enumerate([*lines, (), *((text,) for text in paper.notes)], start=1):
            for column, cell in enumerate(cells):
                self.put(sheet, line, column, cell)

    def section(self, section: Section) -> None:
        sheet, names = self.sheet(section.title), [field.name for field in section.fields]
        self.put(sheet, 0, 0, section.title, self.bold)
        self.put(sheet, 1, 0, section.about)
        sheet.freeze_panes(3, 0)
        for column, field in enumerate(section.fields):
            sheet.set_column(column, column, 60 if field.kind == "message" else 19)
            self.put(sheet, 2, column, field.label, self.heading)
            for line, row in enumerate(section.rows, start=3):
                value, is_worded = row[field.name], field.kind == "message" or field.choices
                self.put(sheet, line, column, shown(field, value) if is_worded else value)
        if section.chart and (count := len(section.rows[: section.chart.most])):
            is_line = section.chart.kind == "line"
            chart = self.book.add_chart({"type": "line" if is_line else "column"})
            for column, colour in zip(map(names.index, section.chart.columns), COLOURS, strict=False):
                chart.add_series(
                    {
                        "name": [sheet.name, 2, column],
                        "categories": [sheet.name, 3, 0, 2 + count, 0],
                        "values": [sheet.name, 3, column, 2 + count, column],
                        "line" if is_line else "fill": {"color": colour},
                    }
                )
            chart.set_title({"name": [sheet.name, 0, 0]})
            chart.set_legend({"position": "bottom"})
            chart.set_size({"width": 760, "height": 360})
            sheet.insert_chart(2, len(names) + 1, chart)


def as_workbook(paper: Paper) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        writer = _Workbook(book)
        writer.summary(paper)
        for section in paper.sections:
            writer.section(section)
    return out.getvalue()


FILES = {"pdf": as_pdf, "xlsx": as_workbook}
