"""A blank file of a layout, to fill in, and the first rows of a file as they were understood."""

from itertools import islice
from typing import IO, Any

import xlsxwriter

from foundation.tables.kinds import Choice, Date, Number
from foundation.tables.layout import Layout
from foundation.tables.reader import Reading
from foundation.tables.writer import as_text

ROWS_SHOWN = 20
_ROWS_WITH_CHOICES = 10_000


def write_template(layout: Layout, form: str, out: IO[bytes]) -> None:
    """Only the header, since a row of examples could be loaded by mistake."""
    if form == "csv":
        out.write(",".join(column.name for column in layout.columns).encode() + b"\n")
        return
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.freeze_panes(1, 0)
        for index, column in enumerate(layout.columns):
            # Codes are formatted as text, so that a spreadsheet keeps their zeros and all of their digits.
            shape = {Date: "yyyy-mm-dd", Number: "General"}.get(type(column.kind), "@")
            sheet.set_column(index, index, 20, book.add_format({"num_format": shape}))
            sheet.write_string(0, index, column.name, book.add_format({"bold": column.required}))
            if isinstance(column.kind, Choice):
                offered = {"validate": "list", "source": list(column.kind.spellings), "show_error": False}
                sheet.data_validation(1, index, _ROWS_WITH_CHOICES, index, offered)


def first_rows(reading: Reading, layout: Layout) -> dict[str, Any]:
    """Empty for a file that is not a table."""
    rows = list(islice((row for table in reading.tables for row in table.rows()), ROWS_SHOWN))
    columns = [column for column in layout.columns if any(row.get(column.name) is not None for row in rows)]
    if not columns:
        return {}
    return {
        "columns": [{"name": each.name, "is_number": isinstance(each.kind, Number)} for each in columns],
        "rows": [
            {"line": row["line"], "cells": [_shown(row.get(each.name), each.kind) for each in columns]} for row in rows
        ],
    }


def _shown(value: object, kind: object) -> str:
    """A column's decimals all have its most places."""
    text = as_text(value)
    return text.rstrip("0").rstrip(".") if isinstance(kind, Number) and "." in text else text
