"""The kinds of value that a column can hold.

Each kind takes cells that already match its `plain` pattern a column at a time, and parses each distinct other
cell once. A refusal from `parse` completes the sentence "COLUMN “VALUE” …".
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import polars as pl

from foundation.messages import Refusal
from foundation.money import round_half_up
from foundation.tables.dates import parse_date, parse_time
from foundation.tables.numbers import parse_number
from foundation.tables.text import SURE_POINT, folded, plain_form, tidy


@dataclass(frozen=True)
class Style:
    """How one file writes its numbers and dates."""

    decimal: str = "point"
    date_order: str = "dmy"


class Kind(Protocol):
    def plain(self, style: Style) -> str | None:
        """A pattern for cells that need no parsing."""

    def parse(self, text: str, style: Style) -> str:
        """The cell in its plain form."""

    def typed(self, cells: pl.Series) -> pl.Series:
        """Plain cells as values."""


def _check_length(text: str, longest: int) -> str:
    if len(text) > longest:
        raise Refusal("too_long", "is longer than {limit} characters.", limit=longest)
    return text


@dataclass(frozen=True)
class Text:
    """Free text. `check` may refuse it, or return it in a standard form."""

    longest: int = 200
    check: Callable[[str], str] = str

    def plain(self, style: Style) -> None:
        return None

    def parse(self, text: str, style: Style) -> str:
        text = _check_length(tidy(text), self.longest)
        if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
            raise Refusal("control_character", "holds a control character.")
        return self.check(text)

    def typed(self, cells: pl.Series) -> pl.Series:
        return cells


@dataclass(frozen=True)
class Code:
    """A member's code, a symbol, or a contract or account number, with a spreadsheet's number formats undone."""

    longest: int = 64

    def plain(self, style: Style) -> str:
        return rf"^[A-Za-z0-9][A-Za-z0-9_/-]{{0,{self.longest - 1}}}$"

    def parse(self, text: str, style: Style) -> str:
        text = _check_length(plain_form(text).replace(SURE_POINT, "."), self.longest)
        if re.fullmatch(r"\d+(?:[.,]\d+[eE]\+?|[eE]\+)\d+", text):
            raise Refusal("digits_lost", "was shortened by a spreadsheet. Save this column as text.")
        point, group = (r"\.", ",") if style.decimal == "point" else (",", ".")
        if found := re.fullmatch(rf"([1-9]\d{{0,2}}(?:[{group} ٬]\d{{3}})+|\d+)(?:{point}0+)?", text):
            return re.sub(r"\D", "", found[1])
        if not re.fullmatch(r"[^\W_][\w ./&()'+*:-]*", text):
            raise Refusal(
                "not_a_code", "is not a code. Start with a letter or digit, and add only these: . - _ / & ( )"
            )
        return text

    def typed(self, cells: pl.Series) -> pl.Series:
        return cells


@dataclass(frozen=True)
class Number:
    """A number with at most `digits` before the decimal mark and `places` after it. By default it is above zero.

    A checksum is only compared with other columns, so a misreading of it cannot go unnoticed.
    """

    digits: int
    places: int = 0
    is_checksum: bool = False
    may_be_zero: bool = False
    is_signed: bool = False

    def plain(self, style: Style) -> str:
        whole = rf"[1-9][0-9]{{0,{self.digits - 1}}}"
        if style.decimal == "comma":
            return f"^{whole}$"
        return rf"^{whole}(?:\.[0-9]{{1,{self.places}}})?$" if self.places else rf"^{whole}(?:\.0)?$"

    def parse(self, text: str, style: Style) -> str:
        value = parse_number(plain_form(text), style.decimal)
        if value < 0 and self.may_be_zero:
            raise Refusal("negative", "must not be negative.")
        if value <= 0 and not (self.is_checksum or self.may_be_zero or self.is_signed):
            raise Refusal("not_positive", "must be more than zero.")
        if abs(value) >= 10**self.digits:
            raise Refusal("too_large", "has more than {limit} digits before the decimal mark.", limit=self.digits)
        if (rounded := round_half_up(value, self.places)) != value:
            if not self.places:
                raise Refusal("not_whole", "is not a whole number.")
            raise Refusal("too_fine", "has more than {limit} decimal places.", limit=self.places)
        return f"{rounded:f}"

    def typed(self, cells: pl.Series) -> pl.Series:
        if self.places:
            return cells.cast(pl.Decimal(38, self.places))
        return cells.str.strip_suffix(".0").cast(pl.Int64)


@dataclass(frozen=True)
class Date:
    def plain(self, style: Style) -> None:
        return None

    def parse(self, text: str, style: Style) -> str:
        return parse_date(plain_form(text), style.date_order).isoformat()

    def typed(self, cells: pl.Series) -> pl.Series:
        return cells.str.to_date("%Y-%m-%d")


@dataclass(frozen=True)
class Time:
    def plain(self, style: Style) -> str:
        return r"^(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]{1,6})?$"

    def parse(self, text: str, style: Style) -> str:
        return parse_time(plain_form(text)).isoformat()

    def typed(self, cells: pl.Series) -> pl.Series:
        return cells.str.to_time("%H:%M:%S%.f")


@dataclass(frozen=True)
class Choice:
    """One of a few words. `spellings` gives each its other names."""

    spellings: Mapping[str, tuple[str, ...]]

    def plain(self, style: Style) -> None:
        return None

    def parse(self, text: str, style: Style) -> str:
        for word, others in self.spellings.items():
            if folded(text) in map(folded, (word, *others)):
                return word
        raise Refusal("not_a_choice", "is not one of: {choices}.", choices=", ".join(self.spellings))

    def typed(self, cells: pl.Series) -> pl.Series:
        return cells
