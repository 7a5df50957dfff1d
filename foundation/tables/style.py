"""Deciding from the whole table how it writes numbers and dates, and refusing to guess."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import PurePath

import polars as pl

from foundation.messages import Message, Refusal, listing
from foundation.tables.dates import dates_in_name, readings
from foundation.tables.findings import RefusalAtLine
from foundation.tables.kinds import Date, Number
from foundation.tables.layout import Column
from foundation.tables.numbers import MarkEvidence
from foundation.tables.options import Options
from foundation.tables.text import plain_form


@dataclass(frozen=True)
class _Cell:
    column: Column
    text: str
    line: int
    count: int


def _distinct(batches: Iterable[pl.DataFrame], columns: list[Column], pattern: str) -> Iterator[_Cell]:
    for batch in batches:
        for column in columns:
            cells = batch.select("line", text=column.name).filter(pl.col("text").str.contains(pattern))
            for row in cells.group_by("text").agg(pl.col("line").min(), pl.len()).sort("line").iter_rows():
                yield _Cell(column, *row)


def decimal_mark(
    batches: Iterable[pl.DataFrame], columns: list[Column], separator: str, options: Options
) -> tuple[str, Message | None]:
    """The table's decimal mark, and a warning where it is only the likelier one."""
    if options.decimal:
        return options.decimal, None
    kinds = {column.name: column.kind for column in columns if isinstance(column.kind, Number)}
    numbers = [column for column in columns if column.name in kinds]
    # Programs separate cells with semicolons where the comma is the decimal mark.
    may_be_comma = separator == ";"
    has_comma = (batch[name].str.contains(",", literal=True).any() for batch in batches for name in kinds)
    if not may_be_comma and not any(has_comma):
        return "point", None

    evidence = MarkEvidence()
    first: dict[tuple[str, bool], _Cell] = {}
    in_prices: Counter[str] = Counter()
    for cell in _distinct(batches, numbers, "[.,]"):
        kind = kinds[cell.column.name]
        if (mark := evidence.weigh(cell.text, cell.count)) and not kind.is_checksum:
            first.setdefault((mark, bool(kind.places)), cell)
            in_prices[mark] += cell.count if kind.places else 0

    if evidence.point or evidence.comma:
        mark, other = ("point", "comma") if evidence.point >= evidence.comma else ("comma", "point")
        # One mistyped 2,35 must not turn a file full of 2.350 into thousands.
        if in_prices[other] > max(evidence.point, evidence.comma):
            raise _two_numbers(first[other, True])
        return mark, None
    doubtful = [("comma", True), *([("comma", False), ("point", False)] if may_be_comma else [])]
    if found := next((first[key] for key in doubtful if key in first), None):
        raise _two_numbers(found)
    if may_be_comma and (found := first.get(("point", True))):
        return "point", Message(
            "point_assumed",
            "The point in “{value}” (line {line}) was read as the decimal mark. "
            "If it separates thousands, give --decimal comma.",
            value=found.text,
            line=found.line,
        )
    return "point", None


def _two_numbers(cell: _Cell) -> RefusalAtLine:
    digits = plain_form(cell.text).replace(",", ".")
    return RefusalAtLine(
        "ambiguous_number",
        "{column} “{value}” can mean {small} or {large}. "
        "Say which mark is the decimal one with --decimal point or --decimal comma.",
        line=cell.line,
        column=cell.column.name,
        value=cell.text,
        small=digits,
        large=digits.replace(".", ""),
    )


def date_order(batches: Iterable[pl.DataFrame], columns: list[Column], options: Options) -> str:
    if options.date_order:
        return options.date_order
    votes: Counter[str] = Counter()
    doubtful: _Cell | None = None
    for cell in _distinct(batches, [column for column in columns if isinstance(column.kind, Date)], "."):
        days = readings(plain_form(cell.text))
        if len(days) == 2 and options.date in days.values():
            days = {order: day for order, day in days.items() if day == options.date}
        if len(days) == 2:
            doubtful = doubtful or cell
        elif days and "" not in days:
            votes[next(iter(days))] += cell.count
    if doubtful and not votes:
        days = readings(plain_form(doubtful.text))
        raise RefusalAtLine(
            "ambiguous_date",
            "{column} “{value}” can mean {dmy} or {mdy}. Say which with --date-order dmy or --date-order mdy.",
            line=doubtful.line,
            column=doubtful.column.name,
            value=doubtful.text,
            dmy=days["dmy"],
            mdy=days["mdy"],
        )
    return "mdy" if votes["mdy"] > votes["dmy"] else "dmy"


def date_of_table(names: tuple[str, ...], options: Options) -> date:
    """The date of a table that has no column for it: `--date`, or else the innermost name that holds one."""
    if options.date:
        return options.date
    for name in reversed(names):
        days = dates_in_name(PurePath(name).name, options.date_order)
        if len(days) == 1:
            return days[0]
        if days:
            raise Refusal(
                "ambiguous_file_date",
                "There is no date column, and the name can mean more than one day: {days}. Give --date YYYY-MM-DD.",
                days=listing(days),
            )
    raise Refusal("no_date", "There is no date column, and no date in the name. Give --date YYYY-MM-DD.")
