"""From cells to typed values, with an error for each cell that has none."""

from typing import Any

import polars as pl

from foundation.messages import Message, Refusal
from foundation.tables.findings import Findings
from foundation.tables.kinds import Number, Style
from foundation.tables.layout import Column
from foundation.tables.records import CUT_SHORT
from foundation.tables.text import PLACEHOLDERS, excerpt, plain_form

_DAMAGED = Message("damaged_text", "holds bytes that are not in the file's encoding. Correct it, or give --encoding.")


def convert(batch: pl.DataFrame, columns: list[Column], style: Style, name: str, findings: Findings) -> pl.DataFrame:
    """The rows whose every cell is sound. A column that the batch lacks is all null."""
    values = [batch["line"]]
    is_sound = pl.repeat(True, batch.height, eager=True)
    for column in columns:
        if column.name not in batch.columns:
            values.append(column.kind.typed(pl.Series(column.name, dtype=pl.String)).clear(batch.height))
            continue
        cells = batch[column.name]
        plain, faults = _plain_cells(cells, column, style)
        is_faulty = plain.is_null() if column.needs_value else cells.is_in(list(faults)).fill_null(False)
        if isinstance(column.kind, Number) and column.kind.is_checksum:
            # Without its checksum, a row cut off in the middle of its price would pass.
            is_faulty |= cells.is_null() & is_sound
        if is_faulty.any():
            _report(batch.filter(is_faulty), column, faults, name, findings)
            is_sound &= ~is_faulty
        values.append(column.kind.typed(plain).alias(column.name))
    return pl.DataFrame(values).filter(is_sound)


def _plain_cells(cells: pl.Series, column: Column, style: Style) -> tuple[pl.Series, dict[str, Message]]:
    pattern = column.kind.plain(style)
    distinct = (
        cells.unique() if pattern is None else cells.filter(~cells.str.contains(pattern) | cells.is_in(PLACEHOLDERS))
    )
    changes: dict[str, str | None] = {}
    faults: dict[str, Message] = {}
    for text in distinct.drop_nulls().unique():
        parsed = None
        if "\ufffd" in text:
            faults[text] = _DAMAGED
        elif plain_form(text) not in PLACEHOLDERS:
            try:
                parsed = column.kind.parse(text, style)
            except Refusal as refusal:
                faults[text] = refusal.message
        if parsed != text:
            changes[text] = parsed
    if changes:
        cells = cells.replace(pl.Series(list(changes)), pl.Series(list(changes.values()), dtype=pl.String))
    return cells, faults


def _report(rows: pl.DataFrame, column: Column, faults: dict[str, Message], name: str, findings: Findings) -> None:
    def describe(row: dict[str, Any]) -> Message:
        text = row[column.name]
        if cause := faults.get(text):
            return Message(
                cause.code, "{column} “{value}” {cause}", column=column.name, value=excerpt(text), cause=cause
            )
        return Message("no_value", "{column} has no value.", column=column.name) if column.needs_value else CUT_SHORT

    findings.errors_in(name, rows, describe)
