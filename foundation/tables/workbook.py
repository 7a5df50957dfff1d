"""Excel workbooks, read as a stream so that memory does not depend on the number of rows."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from decimal import Decimal
from itertools import takewhile
from typing import Any

import polars as pl

from foundation.messages import Refusal
from foundation.tables import limits
from foundation.tables.grid import Row, batches_of
from foundation.tables.sources import Source

EXCEL_ROWS = 1_048_576

# These tell of styles and extensions that it drops, none of which change a value.
warnings.filterwarnings("ignore", module="openpyxl")


class Worksheet:
    def __init__(self, names: tuple[str, ...], sheet: Any) -> None:
        self.names = names
        self.is_hidden = sheet.sheet_state != "visible"
        self._sheet = sheet
        self._stated_rows = sheet.max_row or EXCEL_ROWS
        self._line = 0
        # Some writers state a wrong size, and rows beyond it would be dropped.
        sheet.reset_dimensions()

    def heads(self) -> Iterator[tuple[str, list[Row]]]:
        yield "", list(takewhile(lambda row: row.line <= limits.HEADER_LINES, self._rows()))

    def batches(self, separator: str, after_line: int, width: int) -> Iterator[pl.DataFrame]:
        for batch in batches_of((row for row in self._rows() if row.line > after_line), width):
            yield batch.fill_null("")

    def fraction_read(self) -> float:
        return min(1.0, self._line / self._stated_rows)

    def _rows(self) -> Iterator[Row]:
        with _damage_refused():
            for line, values in enumerate(self._sheet.iter_rows(values_only=True), start=1):
                self._line = line
                if self._line > EXCEL_ROWS:
                    raise ValueError(f"row {self._line}")
                if values:
                    yield Row(self._line, self._line, [_text(value) for value in values[: limits.COLUMNS + 1]])


def worksheets(source: Source) -> Iterator[Worksheet]:
    import openpyxl  # Slow to import, and most files are text.

    with _damage_refused():
        book = openpyxl.load_workbook(source.stream, read_only=True, data_only=True, keep_links=False)
    with closing(book):
        for sheet in book.worksheets:
            yield Worksheet((*source.names, sheet.title) if len(book.worksheets) > 1 else source.names, sheet)


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise Refusal(
            "damaged_workbook", "This is not a sound xlsx workbook ({detail}). Save it as xlsx or CSV.", detail=error
        ) from None


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        text = f"{Decimal(repr(value)):f}".removesuffix(".0")
        # A number cell has one meaning. A fourth place keeps 1.250 from being taken for 1250.
        return text + "0" if len(text.partition(".")[2]) == 3 else text
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)
