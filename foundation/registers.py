"""Loading a small table of things that are known by a key: members, securities, holidays."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.db.models import Model

from foundation import audit
from foundation.audit import Changes
from foundation.loads import Job, Tally
from foundation.messages import Message, Refusal

M = TypeVar("M", bound=Model)


def row_differs(column: str, value: object, line: int) -> Message:
    return Message(
        "row_differs",
        "{column} {value} is also on line {other}, with different contents.",
        column=column,
        value=value,
        other=line,
    )


@dataclass(frozen=True)
class Register(Generic[M]):
    """`check` sees each row's record as it would be, with its changes, and may refuse it."""

    model: type[M]
    key_column: str
    key_of: Callable[[Any], Hashable]
    event: Callable[[M, bool], Message]
    check: Callable[[M, Changes, Job], None] | None = None

    def store(self, job: Job) -> Tally:
        """Add what is new and update what differs. An empty cell leaves the stored value as it is."""
        stored = {self.key_of(getattr(record, self.key_column)): record for record in self.model._default_manager.all()}
        seen: dict[Hashable, tuple[int, dict[str, Any]]] = {}
        tally = Tally()
        events: list[tuple[Message, Changes]] = []
        for table in job.reading.tables:
            for row in table.rows():
                line, identity = row.pop("line"), row.pop(self.key_column)
                key, values = self.key_of(identity), {name: value for name, value in row.items() if value is not None}
                try:
                    if key in seen:
                        self._check_repeat(identity, values, *seen[key])
                        continue
                    seen[key] = line, values
                    record = stored.get(key) or self.model(**{self.key_column: identity})
                    is_new = record.pk is None
                    if changes := self._apply(record, values, job):
                        events.append((self.event(record, is_new), changes))
                    tally["added" if is_new else "changed" if changes else "unchanged"] += 1
                except Refusal as refusal:
                    job.findings.error(table.name, line, refusal.message)
        audit.record_all(events, by=job.by)
        return tally

    def _check_repeat(self, identity: object, values: dict[str, Any], line: int, first: dict[str, Any]) -> None:
        if values != first:
            raise Refusal.of(row_differs(self.key_column, identity, line))

    def _apply(self, record: M, values: dict[str, Any], job: Job) -> Changes:
        changes = {name: (getattr(record, name), new) for name, new in values.items() if getattr(record, name) != new}
        if changes:
            for name, (_, new) in changes.items():
                setattr(record, name, new)
            if self.check:
                self.check(record, changes, job)
            record.save()
        return changes
