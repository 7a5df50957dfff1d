"""Deciding from the whole table how it writes numbers and dates, and refusing to guess."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from foundation.messages import Message
from foundation.tables.dates import readings
from foundation.tables.findings import RefusalAtLine
from foundation.tables.kinds import Date, Number
from foundation.tables.layout import Column
from foundation.tables.numbers import MarkEvidence
from foundation.tables.options import DATE_ORDERS, Options
from foundation.tables.text import plain_form

_TEXT = pl.col("text")
# Numbers of one shape say the same about the decimal mark, so only one of each is read.
_SHAPE = _TEXT.str.replace("^0", "z").str.replace_all(r"\d", "1")


@dataclass(frozen=True)
class _Cell:
    column: Column
    text: str
    line: int
    count: int


def _distinct(batches: Iterable[pl.DataFrame], columns: list[Column], pattern: str, by: pl.Expr) -> Iterator[_Cell]:
    for batch in batches:
        for column in columns:
            cells = batch.select("line", text=column.name).filter(_TEXT.str.contains(pattern))
            groups = cells.group_by(group=by).agg(_TEXT.first(), pl.col("line").first(), pl.len())
            for row in groups.drop("group").sort("line").iter_rows():
                yield _Cell(column, *row)


def decimal_mark(
    batches: Iterable[pl.DataFrame], columns: list[Column], separator: str, options: Options
) -> tuple[str, Message | None]:
    """The table's decimal mark, and a warning where a price was read in only the likelier way."""
    if options.decimal:
        return options.decimal, None
    kinds = {column.name: column.kind for column in columns if isinstance(column.kind, Number)}
    has_comma = (batch[name].str.contains(",", literal=True).any() for batch in batches for name in kinds)
    if separator == "," and not any(has_comma):
        return "point", None

    # The values that fit either mark, by the mark in them and by whether they are prices or quantities.
    evidence = MarkEvidence()
    first: dict[tuple[str, str], _Cell] = {}
    counts: Counter[tuple[str, str]] = Counter()
    for cell in _distinct(batches, [column for column in columns if column.name in kinds], "[.,]", _SHAPE):
        kind = kinds[cell.column.name]
        if (mark := evidence.weigh(cell.text, cell.count)) and not kind.is_checksum:
            key = mark, "price" if kind.places else "quantity"
            first.setdefault(key, cell)
            counts[key] += cell.count

    # Each entry is a kind of value, and how many of them are too many for the evidence. One mistyped 2,35 must not turn
    # a file full of 2.350 into thousands.
    if evidence.comma > evidence.point:
        mark, unsure = "comma", ("point", "price")
        too_many = {unsure: evidence.comma, ("comma", "quantity"): evidence.comma + 1}
    elif evidence.point:
        mark, unsure = "point", ("comma", "price")
        too_many = {unsure: evidence.point + 1}
    else:
        # Programs separate cells with semicolons where the comma is the decimal mark.
        mark, unsure = "point", ("point", "price") if separator == ";" else ("", "")
        too_many = {("comma", "price"): 1}
        too_many |= {("point", "quantity"): 1} if separator != "," else {}
        too_many |= {("comma", "quantity"): 1} if separator == ";" else {}
    for key, count in too_many.items():
        if counts[key] >= count:
            raise _two_numbers(first[key])
    is_checked = any(kind.is_checksum for kind in kinds.values()) and unsure[0] != mark
    return mark, _likelier(first[unsure], is_decimal=unsure[0] == mark) if unsure in first and not is_checked else None


def _meanings(cell: _Cell) -> tuple[str, str]:
    digits = plain_form(cell.text).replace(",", ".")
    return digits, digits.replace(".", "")


def _likelier(cell: _Cell, is_decimal: bool) -> Message:
    small, large = _meanings(cell)
    return Message(
        "likelier_number",
        "{column} “{value}” on line {line} was read as {taken}, not {other}, and so were others like it. "
        "--decimal point or --decimal comma states the decimal mark.",
        column=cell.column.name,
        value=cell.text,
        line=cell.line,
        taken=small if is_decimal else large,
        other=large if is_decimal else small,
    )


def _two_numbers(cell: _Cell) -> RefusalAtLine:
    small, large = _meanings(cell)
    return RefusalAtLine(
        "ambiguous_number",
        "{column} “{value}” can mean {small} or {large}. "
        "Say which mark is the decimal one with --decimal point or --decimal comma.",
        line=cell.line,
        column=cell.column.name,
        value=cell.text,
        small=small,
        large=large,
    )


def date_order(batches: Iterable[pl.DataFrame], columns: list[Column], options: Options) -> str:
    """The order that makes dates of the most cells. Two that do equally well must agree on every one."""
    if options.date_order:
        return options.date_order
    support: Counter[str] = Counter()
    doubtful: dict[tuple[str, ...], _Cell] = {}
    for cell in _distinct(batches, [column for column in columns if isinstance(column.kind, Date)], ".", _TEXT):
        days = readings(plain_form(cell.text))
        if options.date in days.values():
            days = {order: day for order, day in days.items() if day == options.date}
        support.update(dict.fromkeys(days, cell.count))
        doubtful.setdefault(tuple(f"{a}{b}" for a in days for b in days if days[a] != days[b]), cell)
    most = max(support[order] for order in DATE_ORDERS)
    best = [order for order in DATE_ORDERS if support[order] == most]
    for cell in doubtful.values():
        days = {order: day for order, day in readings(plain_form(cell.text)).items() if order in best}
        if len(set(days.values())) > 1:
            raise RefusalAtLine(
                "ambiguous_date",
                "{column} “{value}” can mean more than one day. Say which: {choices}.",
                line=cell.line,
                column=cell.column.name,
                value=cell.text,
                choices=", ".join(f"--date-order {order} ({day})" for order, day in days.items()),
            )
    return best[0]
