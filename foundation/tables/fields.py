"""A column of a list, on a page and in a report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True)
class Field:
    """`kind` is text, prose, date, time, count, amount or message. `choices` has a label for each value."""

    name: str
    label: Any
    kind: str = "text"
    choices: Mapping[Any, Any] = field(default_factory=dict)
    on_page: bool = True
    is_badge: bool = True

    @property
    def is_number(self) -> bool:
        return self.kind in ("count", "amount")
