"""Telling a table's records from the totals, page numbers and repeated headers among them."""

from dataclasses import dataclass, field

import polars as pl

from foundation.messages import Message, Refusal, listing
from foundation.tables.findings import Findings
from foundation.tables.grid import Row, cell_names
from foundation.tables.kinds import Style
from foundation.tables.layout import Header, Layout
from foundation.tables.text import PLACEHOLDERS, excerpt

CUT_SHORT = Message("cut_short", "The row ends early. The file may have been cut short.")

# A row's cells are joined by \x1f, with the empty ones left out, before they are matched.
_TOTAL = r"(?:(?:grand |sub[- ]?)?totals?|sum|(?:ال)?مجموع|(?:ال)?[إا]جمالي)"
_LABEL = "(?i)" + "|".join(
    (
        rf"^(?:{_TOTAL}|count|number of|average|page|showing|source|notes?|generated)\b",
        r"^(?:printed|exported|prepared|end of)\b",
        r"^(?:(?:ال)?صفحة|المصدر|ملاحظة|عدد|إعداد|تاريخ الطباعة)\b",
        rf"(?:\x1f|^[^\x1f,;]{{1,40}} ){_TOTAL}:?(?:\x1f|$)",
        r"^[\p{L} ]{3,40}:",
        r"^\(?\d+ (?:rows?|records?)\b|^\d+ (?:/|of) \d+$",
        r"^(?:# |```|---|===|\x1a)",
    )
)
_PADDING = " \t\u00a0\u200e\u200f\ufeff"


def looks_like_record(row: Row, header: Header, layout: Layout) -> bool:
    """Whether a row that is not under this header would be a sound record there."""
    places = header.positions
    needed = [
        (column.kind, places[column.name]) for column in layout.columns if column.needs_value and column.name in places
    ]

    def fits(style: Style) -> bool:
        try:
            return all(place < len(row.cells) and kind.parse(row.cells[place], style) for kind, place in needed)
        except Refusal:
            return False

    return any(fits(Style(mark, order)) for mark in ("point", "comma") for order in ("dmy", "mdy"))


@dataclass
class Sieve:
    """Lets records through. A row that might be a damaged record passes too, and is then reported as an error."""

    name: str
    header: Header
    layout: Layout
    findings: Findings
    _left_out: list[str] = field(default_factory=list)
    _left_out_count: int = 0
    _short_records: int = 0
    _last_row: pl.DataFrame | None = None

    def records(self, batch: pl.DataFrame) -> pl.DataFrame:
        positions = self.header.positions
        self._last_row = batch.tail(1)
        batch = batch.with_columns(
            pl.col(str(index)).str.strip_chars(_PADDING).alias(name) for name, index in positions.items()
        )
        needed = [c for c in self.layout.columns if c.needs_value and c.name in positions]
        unnamed = [_is_empty(c.name) for c in needed if not c.is_summed]
        is_sparse = pl.sum_horizontal(unnamed) * 2 >= len(unnamed)
        is_header = pl.all_horizontal(
            pl.col(c.name).eq_missing(self.header.row.cells[positions[c.name]].strip(_PADDING)) for c in needed
        )
        if (doubtful := batch.filter(is_sparse | is_header)).height:
            others = self._not_records(doubtful, is_header, has_no_names=pl.all_horizontal(unnamed))
            batch = batch.join(others, on="line", how="anti", maintain_order="left")
        self._short_records += batch[self._last_cell].null_count()
        return self._without_overflow(batch).select("line", *positions)

    def finish(self, ends_mid_line: bool) -> None:
        """Check that the file was not cut in its last row, and name the rows left out."""
        if ends_mid_line and self._last_row is not None and self._short_records <= 1:
            is_cut = pl.col(self._last_cell).is_null() & (self._text != "") & ~self._text.str.contains(_LABEL)
            self.findings.errors_in(self.name, self._last_row.filter(is_cut), lambda row: CUT_SHORT)
        if self._left_out:
            more = self._left_out_count - len(self._left_out)
            lines = listing(self._left_out, most=20) + (f" … (+{more:,})" if more else "")
            self.findings.warn(
                self.name,
                Message("rows_left_out", "Left out as totals, page marks or headings: lines {lines}", lines=lines),
            )

    @property
    def _last_cell(self) -> str:
        return str(self.header.width - 1)

    @property
    def _text(self) -> pl.Expr:
        padding = _PADDING + self.header.separator
        cells = [
            pl.col(name).str.strip_chars(padding).replace("", None)
            for name in [*cell_names(self.header.width), "extra"]
        ]
        return pl.concat_str(cells, separator="\x1f", ignore_nulls=True)

    def _not_records(self, rows: pl.DataFrame, is_header: pl.Expr, has_no_names: pl.Expr) -> pl.DataFrame:
        text = pl.col("text")
        is_note = text.str.contains(_LABEL)
        if any(column.is_summed for column in self.layout.columns):
            # Every record of such a table has digits, and a total with no label has nothing but sums.
            is_note |= ~text.str.contains(r"[\d\x00]") | has_no_names
        others = rows.with_columns(text=self._text).filter((text == "") | is_header | is_note)
        named = others.filter(text != "")
        self._left_out_count += named.height
        for line, words in named.select("line", "text").head(20 - len(self._left_out)).iter_rows():
            self._left_out.append(f"{line} “{excerpt(' '.join(words.split()))}”")
        return others.select("line")

    def _without_overflow(self, batch: pl.DataFrame) -> pl.DataFrame:
        overflows = pl.col("extra").fill_null("").str.strip_chars(_PADDING + self.header.separator) != ""
        # A worksheet has no separator to shift its cells, so what stands beside the table is only a note.
        if not self.header.separator or not (long := batch.filter(overflows)).height:
            return batch
        message = Message(
            "too_many_cells",
            "The row has more cells than the header's {width}. A value that holds the separator needs quotes.",
            width=self.header.width,
        )
        self.findings.errors_in(self.name, long, lambda row: message)
        return batch.filter(~overflows)


def _is_empty(column: str) -> pl.Expr:
    return pl.col(column).fill_null("").is_in(PLACEHOLDERS)
