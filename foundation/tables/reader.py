"""The one table reader. It reads a whole file, and returns its sound rows with an error for each of the others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import polars as pl

from foundation.messages import Message, Refusal, listing
from foundation.tables import limits, style
from foundation.tables.cells import convert
from foundation.tables.dating import date_of_table
from foundation.tables.decoding import LEGACY
from foundation.tables.delimited import DelimitedText
from foundation.tables.findings import Findings
from foundation.tables.grid import Grid, Row
from foundation.tables.kinds import Style
from foundation.tables.layout import Header, Layout, check_header, doubts, find_header, missing_columns
from foundation.tables.options import Options
from foundation.tables.records import Sieve, looks_like_record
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
    """`documents` holds what a loader's own reader found in a file that is not a table."""

    name: str
    tables: list[Table] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    scratch: Scratch = field(default_factory=Scratch)
    documents: list[Any] = field(default_factory=list)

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
        last: Header | None = None
        for sheet in worksheets(source):
            header = None if sheet.is_hidden else find_header(sheet, self.layout, self.options.mapping)
            try:
                if header and len(missing_columns(header, self.layout)) * 3 <= needed:
                    last = header
                    self._read_table(sheet, header)
                elif not (
                    header and last and self._report_strays(sheet, [*header.above, header.row, *header.below], last)
                ):
                    others.append((sheet, header))
            except Refusal as refusal:
                self.reading.findings.refusal(" › ".join(sheet.names), refusal)
        if others and not last:
            self._read_table(*max(others, key=lambda other: len(other[1].candidates) if other[1] else -1))
        elif others:
            self.reading.findings.warn(" › ".join(source.names), passed_over([sheet.names[-1] for sheet, _ in others]))

    def _report_strays(self, grid: Grid, rows: list[Row], header: Header) -> bool:
        """Records with no header above them must not be passed over as titles or notes."""
        strays = [row for row in rows if looks_like_record(row, header, self.layout)]
        for row in strays:
            message = Message("no_header_above", "This looks like a record, but there is no header row above it.")
            self.reading.findings.error(" › ".join(grid.names), row.line, message)
        return bool(strays)

    def _read_table(self, grid: Grid, header: Header | None) -> None:
        name, findings, layout = " › ".join(grid.names), self.reading.findings, self.layout
        if header is None:
            raise Refusal(
                "no_header",
                "The file is empty, or has no header in its first {lines} lines. It needs the columns: {columns}.",
                lines=limits.HEADER_LINES,
                columns=", ".join(column.name for column in layout.columns if column.required),
            )
        check_header(header, layout, self.options.mapping)
        self._report_strays(grid, header.above, header)
        warnings: list[Message | None] = [*doubts(header, layout, self.options.mapping)]
        given = [column for column in layout.columns if column.name in header.candidates]
        fixed = {}
        if layout.dated_by and layout.dated_by not in header.candidates:
            day, warning = date_of_table(grid.names, header, layout.dated_by, self.options)
            fixed[layout.dated_by] = pl.lit(day)
            warnings.append(warning)

        records = self._records(grid, header, name)
        mark, warning = style.decimal_mark(records, given, header.separator, self.options)
        for message in filter(None, [*warnings, warning]):
            findings.warn(name, message)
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
        least_cells = sum(column.required for column in self.layout.columns if column.name in header.candidates)
        for batch in grid.batches(header.separator, header.row.last_line, header.width, least_cells):
            records.add(sieve.records(batch))
            if records.rows > self.layout.most_rows:
                raise Refusal(
                    "too_many_rows", "This kind of file may have {limit} rows.", limit=f"{self.layout.most_rows:,}"
                )
            self.progress("reading", grid.fraction_read())
        sieve.finish(grid.ends_mid_line)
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
