"""The one table reader. It reads a whole file, and returns its sound rows with an error for each of the others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import polars as pl

from foundation.messages import Message, Refusal, listing
from foundation.tables import style
from foundation.tables.cells import convert
from foundation.tables.decoding import LEGACY
from foundation.tables.delimited import DelimitedText
from foundation.tables.findings import Findings
from foundation.tables.grid import Grid
from foundation.tables.kinds import Style
from foundation.tables.layout import Header, Layout, check_header, find_header, missing_columns, near_misses
from foundation.tables.options import Options
from foundation.tables.records import Sieve
from foundation.tables.sources import Source, Unpacker
from foundation.tables.spool import Scratch, Spool
from foundation.tables.workbook import worksheets

Progress = Callable[[str, float], None]
"""Told the stage ("reading", "checking" or "storing") and how much of it is done."""


def no_progress(stage: str, fraction: float) -> None:
    """For callers with nobody to tell."""


@dataclass
class Table:
    """One text file or worksheet. Its batches have `line` and every column of the layout."""

    name: str
    given: frozenset[str]
    batches: Spool

    def rows(self) -> Iterator[dict[str, Any]]:
        for batch in self.batches:
            yield from batch.iter_rows(named=True)


@dataclass
class Reading:
    name: str
    tables: list[Table] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    scratch: Scratch = field(default_factory=Scratch)

    def close(self) -> None:
        self.tables.clear()
        self.scratch.close()


def read_file(
    name: str, stream: IO[bytes], layout: Layout, options: Options, progress: Progress = no_progress
) -> Reading:
    return _Reader(Reading(name), layout, options, progress).read(stream)


@dataclass
class _Reader:
    reading: Reading
    layout: Layout
    options: Options
    progress: Progress

    def read(self, stream: IO[bytes]) -> Reading:
        name, findings = self.reading.name, self.reading.findings
        unpacker = Unpacker(name, stream)
        try:
            self.layout.check_mapping(self.options.mapping)
            for source in unpacker.sources():
                try:
                    (self._read_workbook if source.is_workbook else self._read_text)(source)
                except Refusal as refusal:
                    findings.refusal(" › ".join(source.names), refusal)
        except Refusal as refusal:
            findings.refusal(name, refusal)
        if unpacker.passed_over:
            findings.warn(name, passed_over(unpacker.passed_over))
        if not findings.error_count and not any(table.batches.rows for table in self.reading.tables):
            findings.error(name, None, Message("no_rows", "The file has no rows to load."))
        return self.reading

    def _read_text(self, source: Source) -> None:
        text = DelimitedText(source, self.options.encoding)
        self._read_table(text, find_header(text, self.layout, self.options.mapping))
        if text.encoding == LEGACY and not self.options.encoding:
            self.reading.findings.warn(
                " › ".join(source.names),
                Message(
                    "legacy_encoding", "Read as Windows-1256, since it is not UTF-8. For another, give --encoding."
                ),
            )

    def _read_workbook(self, source: Source) -> None:
        """Read each visible sheet that has the columns. One that has most of them is an error, not a page of notes."""
        needed = sum(column.required for column in self.layout.columns)
        others: list[tuple[Grid, Header | None]] = []
        any_table = False
        for sheet in worksheets(source):
            header = None if sheet.is_hidden else find_header(sheet, self.layout, self.options.mapping)
            if header is None or len(missing_columns(header, self.layout)) * 3 > needed:
                others.append((sheet, header))
                continue
            any_table = True
            try:
                self._read_table(sheet, header)
            except Refusal as refusal:
                self.reading.findings.refusal(" › ".join(sheet.names), refusal)
        if others and not any_table:
            self._read_table(*max(others, key=lambda other: len(other[1].candidates) if other[1] else -1))
        elif others:
            self.reading.findings.warn(" › ".join(source.names), passed_over([sheet.names[-1] for sheet, _ in others]))

    def _read_table(self, grid: Grid, header: Header | None) -> None:
        name, findings, layout = " › ".join(grid.names), self.reading.findings, self.layout
        if header is None:
            raise Refusal(
                "no_header",
                "The file is empty, or has no header row. It needs the columns: {columns}.",
                columns=", ".join(column.name for column in layout.columns if column.required),
            )
        check_header(header, layout, self.options.mapping)
        for title, column in near_misses(header, layout, self.options.mapping).items():
            findings.warn(
                name,
                Message(
                    "header_not_used",
                    "The column “{title}” was not used. If it is {column}, give --map {column}={title}",
                    title=title,
                    column=column,
                ),
            )
        given = [column for column in layout.columns if column.name in header.candidates]
        is_undated = layout.dated_by and layout.dated_by not in header.candidates
        fixed = {layout.dated_by: pl.lit(style.date_of_table(grid.names, self.options))} if is_undated else {}

        records = self._records(grid, header, name)
        mark, warning = style.decimal_mark(records, given, header.separator, self.options)
        if warning:
            findings.warn(name, warning)
        table_style = Style(mark, style.date_order(records, given, self.options))
        table = Table(name, frozenset(header.candidates), Spool(self.reading.scratch))
        done = 0
        for batch in records:
            values = convert(batch, list(layout.columns), table_style, name, findings)
            table.batches.add(self._on_stated_date(values.with_columns(**fixed), name))
            done += batch.height
            self.progress("checking", done / records.rows)
        self.reading.tables.append(table)

    def _records(self, grid: Grid, header: Header, name: str) -> Spool:
        records = Spool(self.reading.scratch)
        sieve = Sieve(name, header, self.layout, self.reading.findings)
        for batch in grid.batches(header.separator, header.row.last_line, header.width):
            records.add(sieve.records(batch))
            if records.rows > self.layout.most_rows:
                raise Refusal(
                    "too_many_rows", "This kind of file may have {limit} rows.", limit=f"{self.layout.most_rows:,}"
                )
            self.progress("reading", grid.fraction_read())
        sieve.warn_of_rows_left_out()
        return records

    def _on_stated_date(self, values: pl.DataFrame, name: str) -> pl.DataFrame:
        column, stated = self.layout.dated_by, self.options.date
        if not column or not stated:
            return values
        self.reading.findings.errors_in(
            name,
            values.filter(pl.col(column) != stated),
            lambda row: Message(
                "other_date",
                "{column} is {found}, but --date is {stated}.",
                column=column,
                found=row[column],
                stated=stated,
            ),
        )
        return values.filter(pl.col(column) == stated)


def passed_over(names: list[str]) -> Message:
    return Message("passed_over", "Passed over, as hidden or not a table of this kind: {names}", names=listing(names))
