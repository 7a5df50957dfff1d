"""Sentences that are stored now and read later, in whichever language the reader uses."""

import re
from collections.abc import Callable, Iterable
from typing import Any, Self

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def translatable(text: str) -> str:
    """Mark text for the translation catalogue, in code that imports no Django."""
    return text


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal, or that PostgreSQL cannot store."""
    return _UNPRINTABLE.sub(lambda found: found.group().encode("unicode_escape").decode(), text)


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join the first few items, and count the rest."""
    names = [str(item) for item in items]
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} … (+{len(names) - most:,})"


class Message:
    """A stable code for programs, and an English sentence with named gaps for people."""

    def __init__(self, code: str, text: str, /, **values: object) -> None:
        self.code = code
        self.text = text
        self.values: dict[str, Message | str] = {
            name: value if isinstance(value, Message) else printable(str(value)) for name, value in values.items()
        }

    def render(self, translate: Callable[[str], str] = str, wrap: Callable[[str], str] = str) -> str:
        filled = {
            name: value.render(translate, wrap) if isinstance(value, Message) else wrap(value)
            for name, value in self.values.items()
        }
        return translate(self.text).format(**filled)

    def to_json(self) -> dict[str, Any]:
        values = {name: value.to_json() if isinstance(value, Message) else value for name, value in self.values.items()}
        return {"code": self.code, "text": self.text, "values": values}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Message":
        values = {name: cls.from_json(v) if isinstance(v, dict) else v for name, v in data["values"].items()}
        return cls(data["code"], data["text"], **values)

    def __eq__(self, other: object) -> bool:
        """The same facts, however a later release words them."""
        return isinstance(other, Message) and (self.code, self.values) == (other.code, other.values)

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<{self.code}: {self}>"


def joined(messages: Iterable[Message]) -> Message:
    """Several sentences as one."""
    parts = {f"part{number}": message for number, message in enumerate(messages)}
    return Message("joined", " ".join(f"{{{name}}}" for name in parts) or " ", **parts)


class Refusal(Exception):
    """A request that was understood and is not allowed. Whoever raises it has changed nothing."""

    def __init__(self, code: str, text: str, /, **values: object) -> None:
        self.code = code
        self.message = Message(code, text, **values)
        super().__init__(str(self.message))

    @classmethod
    def of(cls, cause: Message, **more: Any) -> Self:
        return cls(cause.code, cause.text, **cause.values, **more)
