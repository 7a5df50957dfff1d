"""A report as a table, CSV, JSON, xlsx or PDF."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import IO, Any

import xlsxwriter
from rich.cells import cell_len

from foundation.messages import Refusal, printable
from foundation.tables.pdf import typeset
from foundation.tables.workbook import EXCEL_ROWS

CONTENT_TYPES = {
    "table": "text/plain; charset=utf-8",
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}
PDF_ROWS = 5000
_SPREADSHEET_DIGITS = 15


@dataclass(frozen=True)
class Report:
    """A row may hold more than the columns. JSON alone prints the rest.

    `for_reading` gives the same report with headings and values in the reader's language, for a PDF.
    `language` sets the direction of a PDF or a worksheet. `files` makes the forms that are more than one table.
    """

    name: str
    columns: tuple[str, ...]
    rows: Iterable[dict[str, Any]]
    for_reading: Callable[[], "Report"] | None = None
    language: str | None = None
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)

    def cells(self) -> Iterator[list[Any]]:
        return ([row[column] for column in self.columns] for row in self.rows)


def write_report(report: Report, form: str, out: IO[bytes]) -> None:
    if form in report.files:
        out.write(report.files[form]())
        return
    if form in ("xlsx", "pdf"):
        (_write_workbook if form == "xlsx" else _write_pdf)(report, out)
        return
    text = io.TextIOWrapper(out, encoding="utf-8", newline="")
    try:
        {"table": _write_table, "csv": _write_csv, "json": _write_json}[form](report, text)
    finally:
        text.detach()


def as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    return "" if value is None else str(value)


def _write_csv(report: Report, out: IO[str]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_inert, report.columns))
    writer.writerows([_inert(cell) for cell in cells] for cells in report.cells())


def _inert(value: object) -> str:
    """An apostrophe keeps a spreadsheet from running someone's text as a formula."""
    if isinstance(value, str) and re.match(r"\s*[=+@-]|[\t\r]", value):
        return "'" + value
    return as_text(value)


def _write_json(report: Report, out: IO[str]) -> None:
    out.write("[")
    for index, row in enumerate(report.rows):
        out.write((",\n" if index else "\n") + json.dumps(row, default=as_text, ensure_ascii=False))
    out.write("\n]\n")


def _as_read(records: Iterable[list[Any]]) -> tuple[list[list[str]], set[int]]:
    """The cells as people read them, and which columns hold numbers."""
    rows: list[list[str]] = []
    numeric: set[int] = set()
    for cells in records:
        numeric.update(index for index, cell in enumerate(cells) if isinstance(cell, Decimal | int))
        rows.append([f"{cell:,f}" if isinstance(cell, Decimal) else printable(as_text(cell)) for cell in cells])
    return rows, numeric


def _write_pdf(report: Report, out: IO[bytes]) -> None:
    report = report.for_reading() if report.for_reading else report
    rows, numeric = _as_read(islice(report.cells(), PDF_ROWS + 1))
    if len(rows) > PDF_ROWS:
        raise Refusal("too_long_for_pdf", "A PDF may have {limit} rows. Use CSV.", limit=f"{PDF_ROWS:,}")
    table = {"columns": report.columns, "numeric": sorted(numeric), "rows": rows}
    out.write(typeset("table", {"title": report.name, "language": "ar" if report.language == "ar" else "en", **table}))


def _write_table(report: Report, out: IO[str]) -> None:
    """Never wrapped or cut to the terminal's width: a shortened amount is a wrong one."""
    rows, numeric = _as_read(chain([list(report.columns)], report.cells()))
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    for row in rows:
        gaps = [" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)]
        padded = [gaps[index] + text if index in numeric else text + gaps[index] for index, text in enumerate(row)]
        out.write("  ".join(padded).rstrip() + "\n")


def _write_workbook(report: Report, out: IO[bytes]) -> None:
    with xlsxwriter.Workbook(out, {"constant_memory": True}) as book:
        sheet = book.add_worksheet(report.name[:31])
        dates = book.add_format({"num_format": "yyyy-mm-dd"})
        numbers = [book.add_format({"num_format": ("#,##0." + "0" * places).rstrip(".")}) for places in range(10)]
        sheet.set_column(0, len(report.columns) - 1, 20)
        sheet.freeze_panes(1, 0)
        if report.language == "ar":
            sheet.right_to_left()
        bold = book.add_format({"bold": True})
        for index, heading in enumerate(report.columns):
            sheet.write_string(0, index, heading, bold)
        for line, cells in enumerate(report.cells(), start=1):
            if line == EXCEL_ROWS:
                raise Refusal("too_long_for_xlsx", "The report has more rows than a worksheet holds. Use CSV.")
            for index, cell in enumerate(cells):
                if isinstance(cell, date):
                    sheet.write_datetime(line, index, cell, dates)
                elif isinstance(cell, Decimal | int) and fits_a_cell(Decimal(cell)):
                    sheet.write_number(line, index, cell, numbers[min(9, len(as_text(cell).partition(".")[2]))])
                elif cell is not None:
                    sheet.write_string(line, index, as_text(cell))


def fits_a_cell(number: Decimal) -> bool:
    """A longer number is written as text, since a spreadsheet would round it."""
    return len(number.as_tuple().digits) <= _SPREADSHEET_DIGITS
