"""Telling a table's records from the totals, page numbers and repeated headers among them."""

from dataclasses import dataclass, field

import polars as pl

from foundation.messages import Message, listing
from foundation.tables.findings import Findings
from foundation.tables.grid import cell_names
from foundation.tables.kinds import Number
from foundation.tables.layout import Header, Layout
from foundation.tables.text import PLACEHOLDERS, excerpt

_LABEL = (
    r"(?i)^(?:(?:grand |sub[- ]?)?totals?|sum|count|average|page|showing|source|notes?|generated|printed|exported"
    r"|end of|(?:ال)?مجموع|(?:ال)?[إا]جمالي|(?:ال)?صفحة|المصدر|ملاحظة)\b|\btotal\b|^(?:# |```|---|===|\x1a)"
)
_PADDING = " \t\u00a0\u200e\u200f\ufeff"


@dataclass
class Sieve:
    """Lets records through. A row that might be a damaged record passes too, and is then reported as an error."""

    name: str
    header: Header
    layout: Layout
    findings: Findings
    _left_out: list[str] = field(default_factory=list)
    _left_out_count: int = 0

    def records(self, batch: pl.DataFrame) -> pl.DataFrame:
        positions = self.header.positions
        batch = batch.with_columns(
            pl.col(str(index)).str.strip_chars(_PADDING).alias(name) for name, index in positions.items()
        )
        needed = [c for c in self.layout.columns if c.required and c.name in positions]
        naming = [pl.col(c.name).fill_null("").is_in(PLACEHOLDERS) for c in needed if not c.is_summed]
        is_sparse = pl.sum_horizontal(naming) * 2 >= len(naming)
        is_header = pl.all_horizontal(
            pl.col(c.name).eq_missing(self.header.row.cells[positions[c.name]].strip(_PADDING)) for c in needed
        )
        if (doubtful := batch.filter(is_sparse | is_header)).height:
            others = self._not_records(doubtful, is_header, has_no_names=pl.all_horizontal(naming))
            batch = batch.join(others, on="line", how="anti", maintain_order="left")
        return self._without_overflow(batch).select("line", *positions)

    def _not_records(self, rows: pl.DataFrame, is_header: pl.Expr, has_no_names: pl.Expr) -> pl.DataFrame:
        cells = pl.concat_str([*cell_names(self.header.width), "extra"], separator=" ", ignore_nulls=True)
        text = pl.col("text")
        rows = rows.with_columns(text=cells.str.strip_chars(_PADDING + self.header.separator))
        is_note = text.str.contains(_LABEL)
        if any(column.is_summed for column in self.layout.columns):
            is_note |= ~text.str.contains(r"\d") | (has_no_names & self._only_sums())
        others = rows.filter((text == "") | is_header | is_note)
        named = others.filter(text != "")
        self._left_out_count += named.height
        for line, words in named.select("line", "text").head(20 - len(self._left_out)).iter_rows():
            self._left_out.append(f"{line} “{excerpt(' '.join(words.split()))}”")
        return others.select("line")

    def _only_sums(self) -> pl.Expr:
        """A total with no label has sums and no price."""
        prices = [c for c in self.layout.columns if isinstance(c.kind, Number) and c.required and not c.is_summed]
        return pl.all_horizontal(pl.lit(True), *(pl.col(c.name).fill_null("").is_in(PLACEHOLDERS) for c in prices))

    def _without_overflow(self, batch: pl.DataFrame) -> pl.DataFrame:
        overflows = pl.col("extra").fill_null("").str.strip_chars(_PADDING + self.header.separator) != ""
        if not (long := batch.filter(overflows)).height:
            return batch
        message = Message(
            "too_many_cells",
            "The row has more cells than the header's {width}. A value that holds the separator needs quotes.",
            width=self.header.width,
        )
        self.findings.errors_in(self.name, long, lambda row: message)
        return batch.filter(~overflows)

    def warn_of_rows_left_out(self) -> None:
        if not self._left_out:
            return
        more = self._left_out_count - len(self._left_out)
        self.findings.warn(
            self.name,
            Message(
                "rows_left_out",
                "Left out as totals, page marks or headings: lines {lines}",
                lines=listing(self._left_out, most=20) + (f" … (+{more:,})" if more else ""),
            ),
        )
