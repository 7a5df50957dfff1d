"""The shape in which text files and worksheets hand over their cells."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import polars as pl

BATCH_CELLS = 400_000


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
        """The rows below the header: `line`, cells `0` to `width - 1`, and all that lies beyond them in `extra`.

        An empty cell is empty text. A cell that the row does not reach is null. A record has `least_cells` or more.
        """

    def fraction_read(self) -> float: ...


def cell_names(width: int) -> list[str]:
    return [str(index) for index in range(width)]


def batches_of(rows: Iterable[Row], width: int) -> Iterator[pl.DataFrame]:
    remaining = iter(rows)
    while batch := list(islice(remaining, BATCH_CELLS // width)):
        frame = pl.DataFrame(
            {"line": [row.line for row in batch], "cells": [row.cells for row in batch]},
            schema={"line": pl.Int64, "cells": pl.List(pl.String)},
        )
        cells = pl.col("cells").list
        yield frame.select(
            "line",
            *(cells.get(index, null_on_oob=True).alias(str(index)) for index in range(width)),
            extra=cells.slice(width).list.join(" "),
        )
