"""The errors and warnings of one file."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from foundation.messages import Message, Refusal, printable
from foundation.tables import limits


@dataclass(frozen=True)
class Finding:
    file: str
    line: int | None
    message: Message

    def located(self) -> Message:
        if self.line is None:
            return Message(self.message.code, "{file}: {cause}", file=self.file, cause=self.message)
        return Message(
            self.message.code, "{file}, line {line}: {cause}", file=self.file, line=self.line, cause=self.message
        )

    def to_json(self) -> dict[str, Any]:
        return {"file": printable(self.file), "line": self.line, "message": self.message.to_json()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Finding":
        return cls(data["file"], data["line"], Message.from_json(data["message"]))


class RefusalAtLine(Refusal):
    """A fault after which the rest of the file cannot be read."""

    def __init__(self, code: str, text: str, /, *, line: int, **values: object) -> None:
        super().__init__(code, text, **values)
        self.line = line


@dataclass
class Findings:
    errors: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    error_count: int = 0
    _listed: set[tuple[str, int | None, str]] = field(default_factory=set)

    @property
    def room(self) -> int:
        return limits.LISTED_ERRORS - len(self.errors)

    def error(self, file: str, line: int | None, message: Message) -> None:
        """Two checks may find one fault, which then counts once."""
        if (key := (file, line, str(message))) in self._listed:
            return
        self.error_count += 1
        if self.room:
            self._listed.add(key)
            self.errors.append(Finding(file, line, message))

    def refusal(self, file: str, refusal: Refusal) -> None:
        self.error(file, refusal.line if isinstance(refusal, RefusalAtLine) else None, refusal.message)

    def errors_in(self, file: str, rows: pl.DataFrame, describe: Callable[[dict[str, Any]], Message]) -> None:
        """Add an error for each of these rows, which have a `line` column."""
        listed = rows.head(self.room)
        for row in listed.iter_rows(named=True):
            self.error(file, row["line"], describe(row))
        self.error_count += rows.height - listed.height

    def warn(self, file: str, message: Message) -> None:
        self.warnings.append(Finding(file, None, message))

    def in_order(self) -> list[Finding]:
        return sorted(self.errors, key=lambda finding: (finding.file, finding.line or 0))
