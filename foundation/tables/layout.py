"""The columns that a kind of file has, and finding them in a header."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from foundation.messages import Message, Refusal, listing
from foundation.tables import limits
from foundation.tables.findings import RefusalAtLine
from foundation.tables.grid import Grid, Row
from foundation.tables.kinds import Kind
from foundation.tables.text import excerpt, folded


@dataclass(frozen=True)
class Column:
    """`headers` lists the column's other names, the surest first, between bars. Its own comes first unless listed.

    A column that `may_be_blank` must be in the file, though some rows have no use for it.
    """

    name: str
    kind: Kind
    headers: str = ""
    required: bool = True
    is_summed: bool = False
    may_be_blank: bool = False

    @property
    def needs_value(self) -> bool:
        return self.required and not self.may_be_blank

    @property
    def spellings(self) -> list[str]:
        others = list(filter(None, self.headers.split("|")))
        return others if self.name in others else [self.name, *others]


@dataclass(frozen=True)
class Layout:
    """`dated_by` names the column whose value may come from `--date` or the file's name instead."""

    columns: tuple[Column, ...]
    dated_by: str = ""
    most_rows: int = limits.LINES

    def check_mapping(self, mapping: dict[str, str]) -> None:
        names = [column.name for column in self.columns]
        if unknown := [name for name in mapping if name not in names]:
            raise Refusal(
                "unknown_column",
                "--map names {unknown}, but the columns are: {known}.",
                unknown=listing(unknown),
                known=", ".join(names),
            )


@dataclass(frozen=True)
class Header:
    """`above` and `below` are the other rows among the file's first."""

    row: Row
    separator: str
    candidates: dict[str, list[int]]
    above: list[Row]
    below: list[Row]

    @property
    def positions(self) -> dict[str, int]:
        return {name: places[0] for name, places in self.candidates.items()}

    @property
    def width(self) -> int:
        """Separators at the end of the header name no column, so a value below them is one too many."""
        return max(index for index, cell in enumerate(self.row.cells) if cell.strip()) + 1


# "Price (fils)" and "Quantity (000)" are not the price and the quantity.
_CHANGES_MEANING = re.compile(r"(?i)00|%|fils|cent|thousand|million|\blots?\b|settle|فلس|قرش|[أا]لف|آلاف|مليون|تسوية")
_IN_CURRENCY = re.compile(r"(?i)[ _](?:in )?(?:JOD|JD|بالدينار(?: الأردني)?)\s*$")


@lru_cache(maxsize=4096)
def _forms(title: str) -> frozenset[str]:
    """A header as written, without a unit in brackets, and each half of one given in two languages."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", lambda note: note[0] if _CHANGES_MEANING.search(note[0]) else "", title)
    forms = {folded(title), folded(bare), folded(_IN_CURRENCY.sub("", bare))}
    if re.search("[A-Za-z]", bare) and re.search("[\u0621-\u064a]", bare):
        forms |= {folded(re.sub("[A-Za-z]", "", bare)), folded(re.sub("[\u0621-\u064a]", "", bare))}
    return frozenset(forms - {""})


def _match(cells: list[str], wanted: dict[str, list[str]], mapping: dict[str, str]) -> dict[str, list[int]]:
    titles = [cell[:200] for cell in cells[: limits.COLUMNS]]
    found: dict[str, list[int]] = {}
    for name, title in mapping.items():
        exact = [index for index, cell in enumerate(titles) if title and cell.strip() == title]
        alike = [index for index, cell in enumerate(titles) if folded(title) and folded(cell) == folded(title)]
        if places := exact or alike:
            found[name] = places
    mapped = {index for places in found.values() for index in places}
    by_form: dict[str, list[int]] = {}
    for index, cell in enumerate(titles):
        for form in _forms(cell) if index not in mapped else ():
            by_form.setdefault(form, []).append(index)
    for name, spellings in wanted.items():
        if form := next((spelling for spelling in spellings if spelling in by_form), ""):
            found[name] = by_form[form]
    return found


def find_header(grid: Grid, layout: Layout, mapping: dict[str, str]) -> Header | None:
    """The first of the rows that name the most columns, whatever stands above it."""
    wanted = {c.name: [folded(title) for title in c.spellings] for c in layout.columns if c.name not in mapping}
    best: Header | None = None
    for separator, rows in grid.heads():
        for index, row in enumerate(rows):
            if len(row.cells) < 2:
                continue
            header = Header(row, separator, _match(row.cells, wanted, mapping), rows[:index], rows[index + 1 :])
            if best is None or (len(header.candidates), _filled_cells(row)) > _rank(best):
                best = header
            if len(header.candidates) > 2 and not missing_columns(header, layout):
                return header
    return best


def _filled_cells(row: Row) -> int:
    return sum(1 for cell in row.cells if cell.strip())


def _rank(header: Header) -> tuple[int, int]:
    # Among rows that name nothing, the widest is shown to the user as the likely header.
    return len(header.candidates), limits.COLUMNS if header.candidates else _filled_cells(header.row)


def missing_columns(header: Header, layout: Layout) -> list[str]:
    return [
        c.name for c in layout.columns if c.required and c.name != layout.dated_by and c.name not in header.candidates
    ]


def check_header(header: Header, layout: Layout, mapping: dict[str, str]) -> None:
    line, titles = header.row.line, listing((excerpt(c.strip()) for c in header.row.cells if c.strip()), most=30)
    if absent := [title for name, title in mapping.items() if title and name not in header.candidates]:
        raise RefusalAtLine(
            "mapped_header_absent",
            "--map names {absent}, but the headers are: {titles}.",
            line=line,
            absent=listing(absent),
            titles=titles,
        )
    if missing := missing_columns(header, layout):
        raise RefusalAtLine(
            "missing_columns",
            "No column was found for {missing}. The headers are: {titles}. Name yours with --map {first}=HEADER.",
            line=line,
            missing=", ".join(missing),
            titles=titles,
            first=missing[0],
        )
    if header.width > limits.COLUMNS:
        raise RefusalAtLine("too_many_columns", "A table may have {limit} columns.", line=line, limit=limits.COLUMNS)
    for name, places in header.candidates.items():
        if len(places) > 1:
            raise RefusalAtLine(
                "column_twice",
                "Columns {places} could each be {name}. Rename one, or choose with --map {name}=HEADER.",
                line=line,
                places=listing(place + 1 for place in places),
                name=name,
            )


def doubts(header: Header, layout: Layout, mapping: dict[str, str]) -> Iterator[Message]:
    """Unused headers that are another name for a column that was found, or nearly the name of one that was not."""
    chosen = [column for column in layout.columns if column.name not in mapping]
    absent = {folded(column.name): column.name for column in chosen if column.name not in header.candidates}
    rivals = {folded(title): c.name for c in chosen if c.name in header.candidates for title in c.spellings}
    for index, title in enumerate(header.row.cells[: header.width]):
        if index in header.positions.values():
            continue
        form = folded(title[:200])
        close = difflib.get_close_matches(form, absent, n=1, cutoff=0.85)
        if column := rivals.get(form) or (close and absent[close[0]]):
            yield Message(
                "header_not_used",
                "The column “{title}” was not used. If it is {column}, give --map {column}={title}",
                title=title.strip(),
                column=column,
            )
