"""The shape in which text files and worksheets hand over their cells."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

import polars as pl

BATCH_CELLS = 400_000
BATCH_CHARACTERS = 8_000_000


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    last_line: int
    cells: list[str]


class Grid(Protocol):
    names: tuple[str, ...]
    ends_mid_line: bool

    def heads(self) -> Iterator[tuple[str, list[Row]]]:
        """The first rows, as each possible separator would split them."""

    def batches(self, separator: str, after_line: int, width: int, least_cells: int) -> Iterator[pl.DataFrame]:
        """The rows below the header: `line`, cells `0` to `width - 1`, and in `extra` some text if any lies beyond.

        An empty cell is empty text. A cell that the row does not reach is null. A record has `least_cells` or more.
        """

    def fraction_read(self) -> float: ...


def cell_names(width: int) -> list[str]:
    return [str(index) for index in range(width)]


def batches_of(rows: Iterable[Row], width: int) -> Iterator[pl.DataFrame]:
    # Rows are cut to the header's width as they come, so that a batch of very wide ones is no larger than any other.
    padding = [None] * width
    cut = (
        (row.line, *(row.cells[:width] + padding)[:width], next(filter(str.strip, row.cells[width:]), ""))
        for row in rows
    )
    schema = {"line": pl.Int64(), **dict.fromkeys([*cell_names(width), "extra"], pl.String())}
    while batch := _take(cut, BATCH_CELLS // width):
        yield pl.DataFrame(dict(zip(schema, zip(*batch, strict=True), strict=True)), schema)


def _take(rows: Iterator[tuple[Any, ...]], most: int) -> list[tuple[Any, ...]]:
    batch, characters = [], 0
    for row in islice(rows, most):
        batch.append(row)
        characters += sum(map(len, filter(None, row[1:])))
        if characters > BATCH_CHARACTERS:
            break
    return batch
