"""Excel workbooks, read as a stream so that memory does not depend on the number of rows."""

import re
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
from foundation.tables.sources import Source, check_packing
from foundation.tables.text import SURE_POINT

EXCEL_ROWS = 1_048_576
EXCEL_DIGITS = 15

# Read as a stream, both of these cells would look empty, so they are looked for in the sheet's XML.
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]{1,2})(\d+):[A-Z]+(\d+)"')
_NEVER_CALCULATED = re.compile(rb'<c r="([A-Z]{1,2})(\d+)"(?: s="\d+")?><f>[^<]{0,500}</f>(?:<v ?/>|<v></v>)?</c>')

# These tell of styles and extensions that it drops, none of which change a value.
warnings.filterwarnings("ignore", module="openpyxl")


class Worksheet:
    ends_mid_line = False

    def __init__(self, names: tuple[str, ...], sheet: Any, packed_size: int) -> None:
        self.names, self._packed_size = names, packed_size
        self.is_hidden = sheet.sheet_state != "visible"
        self._sheet = sheet
        self._stated_rows = sheet.max_row or EXCEL_ROWS
        self._line = 0
        self._merged: dict[int, dict[int, int]] = {}
        self._uncalculated: dict[int, set[int]] = {}
        # For each column with numbers longer than Excel keeps, whether all of them end as if they had been rounded.
        self._rounded: dict[int, bool] = {}
        # Some writers state a wrong size, and rows beyond it would be dropped.
        sheet.reset_dimensions()
        with _damage_refused():
            self._find_cells_that_look_empty()

    def heads(self) -> Iterator[tuple[str, list[Row]]]:
        yield "", list(takewhile(lambda row: row.line <= limits.HEADER_LINES, self._rows()))

    def batches(self, separator: str, after_line: int, width: int, least_cells: int) -> Iterator[pl.DataFrame]:
        for batch in batches_of(self._rows(after_line), width):
            # Written with an exponent, such a number is still an amount but no longer passes for a code.
            lost = [str(index) for index, is_rounded in self._rounded.items() if is_rounded and index < width]
            yield batch.fill_null("").with_columns(pl.col(lost).str.replace(r"^(\d{16,})$", "${1}E+0"))

    def fraction_read(self) -> float:
        return min(1.0, self._line / self._stated_rows)

    def _find_cells_that_look_empty(self) -> None:
        with self._sheet._get_source() as xml:
            overlap = b""
            while block := xml.read(limits.MIB):
                for column, first, last in _MERGED_DOWN.findall(overlap + block):
                    self._merged.setdefault(int(first), {})[_index(column)] = int(last)
                for column, line in _NEVER_CALCULATED.findall(overlap + block):
                    self._uncalculated.setdefault(int(line), set()).add(_index(column))
                overlap = block[-1000:]

    def _rows(self, after_line: int = 0) -> Iterator[Row]:
        spanning: dict[int, tuple[int, object]] = {}
        characters = 0
        with _damage_refused():
            for line, row in enumerate(self._sheet.iter_rows(values_only=True), start=1):
                self._line = line
                if line > EXCEL_ROWS:
                    raise ValueError(f"row {line}")
                if line <= after_line or not row:
                    continue
                values = {index: value for index, value in enumerate(row[: limits.COLUMNS + 1]) if value is not None}
                values |= dict.fromkeys(self._uncalculated.get(line, ()), "=(formula with no saved result)")
                values |= {index: value for index, (last, value) in spanning.items() if line <= last}
                spanning |= {index: (last, values.get(index)) for index, last in self._merged.get(line, {}).items()}
                if values:
                    cells = [self._text(index, values.get(index)) for index in range(max(values) + 1)]
                    # One long text, stored once, may stand in every cell.
                    characters += sum(map(len, cells))
                    check_packing(self._packed_size, characters)
                    yield Row(line, line, cells)

    def _text(self, index: int, value: object) -> str:
        if value is None:
            return ""
        if isinstance(value, datetime) and value.time() == time():
            return value.date().isoformat()
        if isinstance(value, bool) or not isinstance(value, int | float):
            return str(value)
        text = f"{Decimal(repr(value)):f}".removesuffix(".0")
        if text.isdecimal() and len(text) > EXCEL_DIGITS:
            self._rounded[index] = self._rounded.get(index, True) and not text[EXCEL_DIGITS:].strip("0")
        return text.replace(".", SURE_POINT)


def worksheets(source: Source) -> Iterator[Worksheet]:
    from foundation.tables.workbook_parts import open_workbook  # Slow to import, and most files are text.

    with _damage_refused():
        book = open_workbook(source.stream)
    with closing(book):
        for sheet in book.worksheets:
            names = (*source.names, sheet.title) if len(book.worksheets) > 1 else source.names
            yield Worksheet(names, sheet, source.packed_size)


def _index(column: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(column))) - 1


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except Refusal:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        detail = str(error.__cause__ or error)[:200]
        raise Refusal(
            "damaged_workbook", "This is not a sound xlsx workbook ({detail}). Save it as xlsx or CSV.", detail=detail
        ) from None
