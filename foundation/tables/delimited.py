"""CSV, TSV and their like."""

import csv
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import polars as pl

from foundation.tables import limits
from foundation.tables.decoding import detect_encoding, read_lines
from foundation.tables.findings import RefusalAtLine
from foundation.tables.grid import Row, batches_of, cell_names
from foundation.tables.sources import Source, size_of

SEPARATORS = ",;\t|،؛"


class DelimitedText:
    def __init__(self, source: Source, encoding: str) -> None:
        self.names = source.names
        self._stream = source.stream
        self._size = size_of(source.stream)
        self.encoding = detect_encoding(source.stream, encoding)
        self._stream.seek(max(0, self._size - 4))
        self.ends_mid_line = not self._stream.read().rstrip(b"\0").endswith((b"\n", b"\r"))

    def heads(self) -> Iterator[tuple[str, list[Row]]]:
        blocks = read_lines(self._stream, self.encoding, block_size=2**15)
        lines = list(islice(chain.from_iterable(blocks), limits.HEADER_LINES))
        for separator in SEPARATORS:
            rows: list[Row] = []
            with suppress(RefusalAtLine):
                rows.extend(_quoted_rows(lines, separator, lines_before=0))
            yield separator, rows

    def batches(self, separator: str, after_line: int, width: int, least_cells: int) -> Iterator[pl.DataFrame]:
        blocks = self._lines_after(after_line)
        count = after_line
        for lines in blocks:
            if lines.str.contains('"', literal=True).any():
                # A quoted cell may run over a block's end, so the csv module reads all that is left.
                rest = chain.from_iterable(chain([lines], blocks))
                yield from batches_of(_quoted_rows(rest, separator, count, least_cells), width)
                return
            # Blank lines go before the split, which would give each of them a full row of cells.
            numbered = pl.DataFrame({"text": lines}).with_row_index("line", count + 1).filter(pl.col("text") != "")
            cells = pl.col("text").str.splitn(separator, width + 1).struct.rename_fields([*cell_names(width), "extra"])
            for part in numbered.iter_slices(2_000_000 // width):
                yield part.select(pl.col("line").cast(pl.Int64), cells).unnest("text")
            count += len(lines)

    def fraction_read(self) -> float:
        return self._stream.tell() / self._size

    def _lines_after(self, line: int) -> Iterator[pl.Series]:
        for lines in read_lines(self._stream, self.encoding):
            if line < len(lines):
                yield lines.slice(line)
            line = max(0, line - len(lines))


def _quoted_rows(lines: Iterable[str], separator: str, lines_before: int, least_cells: int = 0) -> Iterator[Row]:
    ran_out = False

    def fed() -> Iterator[str]:
        nonlocal ran_out
        for line in lines:
            yield line + "\n"
        ran_out = True

    reader = csv.reader(fed(), delimiter=separator, skipinitialspace=True)
    line = lines_before + 1
    try:
        for cells in reader:
            last_line = lines_before + reader.line_num
            swallowed_a_row = last_line > line and any(_holds_row(cell, separator, least_cells) for cell in cells)
            if ran_out or swallowed_a_row:
                raise _unclosed_quote(line)
            if cells:
                yield Row(line, last_line, cells)
            line = last_line + 1
    except csv.Error:
        raise _unclosed_quote(line) from None


def _holds_row(cell: str, separator: str, least_cells: int) -> bool:
    """Two stray quotes are sound CSV, and would hide every row between them in one cell."""
    return any(0 < least_cells <= line.count(separator) + 1 for line in cell.split("\n")[1:])


def _unclosed_quote(line: int) -> RefusalAtLine:
    return RefusalAtLine("unclosed_quote", "A quotation mark opens here and is not closed in its own row.", line=line)
