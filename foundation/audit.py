"""Who did what. An entry commits with the change that it describes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from foundation.messages import Message, printable
from foundation.models import AuditEntry


@dataclass(frozen=True)
class Actor:
    """`is_operator` marks the command line and the timetable, which need no second approver."""

    name: str
    is_operator: bool = False
    approved_by: str = ""

    @property
    def signature(self) -> str:
        return f"{self.name} + {self.approved_by}" if self.approved_by else self.name


TIMETABLE = Actor("system:timetable", is_operator=True)

Changes = Mapping[str, tuple[object, object]]


def record(message: Message, *, by: Actor, changes: Changes | None = None) -> None:
    """The message's code is the action, such as "holiday.added". `changes` gives each field's old and new value."""
    record_all([(message, changes or {})], by=by)


def record_all(events: Iterable[tuple[Message, Changes]], *, by: Actor) -> None:
    entries = [
        AuditEntry(
            actor=by.signature,
            action=message.code,
            message=message.to_json(),
            details={
                name: {"from": _text(old), "to": _text(new)} for name, (old, new) in changes.items() if old != new
            },
        )
        for message, changes in events
    ]
    AuditEntry.objects.bulk_create(entries, batch_size=2000)


def _text(value: object) -> str:
    return "" if value is None else printable(str(value))
