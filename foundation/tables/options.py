"""What the person loading a file says about it."""

import codecs
import datetime
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from foundation.messages import Refusal, printable

DECIMAL_MARKS = ("point", "comma")
DATE_ORDERS = ("dmy", "mdy", "ymd")
# Python has these too. They can spell half of a character, or take the square of a file's length to read it.
_NOT_FOR_FILES = ("utf-7", "unicode-escape", "raw-unicode-escape", "punycode", "idna")


@dataclass(frozen=True)
class Options:
    date: datetime.date | None = None
    mapping: dict[str, str] = field(default_factory=dict)
    decimal: str = ""
    date_order: str = ""
    encoding: str = ""
    allow_copy: bool = False
    dry_run: bool = False

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "date": self.date and self.date.isoformat()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Options":
        return cls(**{**data, "date": data["date"] and datetime.date.fromisoformat(data["date"])})


def parse_mapping(pairs: Iterable[str]) -> dict[str, str]:
    """Read `COLUMN=HEADER` pairs. An empty header means that the file's own such column is not to be used."""
    mapping = {}
    for pair in filter(str.strip, pairs):
        column, equals, header = pair.partition("=")
        if not equals or not column.strip() or printable(pair) != pair:
            raise Refusal("bad_mapping", "“{pair}” is not in the form COLUMN=HEADER.", pair=pair)
        mapping[column.strip().lower()] = header.strip()
    return mapping


def check_encoding(name: str) -> str:
    with suppress(LookupError, ValueError):
        b"test".decode(name or "ascii", "replace")
        if printable(name) == name and codecs.lookup(name or "ascii").name not in _NOT_FOR_FILES:
            return name
    raise Refusal("unknown_encoding", "“{name}” is not the name of a text encoding.", name=name)
