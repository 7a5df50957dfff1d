"""The engine's commands as JSON: each is its name and then its fields. Add fields only at the end."""

from collections.abc import Iterator, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any, get_args

import orjson

from trading.engine.commands import PLAIN, Command, New, Terms

_KINDS = {kind.__name__: kind for kind in get_args(Command)}


def as_json(value: object) -> bytes:
    return orjson.dumps(value, default=_plain)


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, tuple):
        return None if value == PLAIN else list(value)
    raise TypeError(type(value))


def written(commands: Sequence[Command]) -> str:
    return as_json([(type(command).__name__, *command) for command in commands]).decode()


def commands_in(text: str) -> Iterator[Command]:
    return (_built(_KINDS[name], values) for name, *values in orjson.loads(text))


def _built(kind: Any, values: list[Any]) -> Any:
    return kind(*(_value(kind.__name__, name, value) for name, value in zip(kind._fields, values, strict=False)))


def _value(kind: str, name: str, value: Any) -> Any:
    if name in ("terms", "entered"):
        return PLAIN if value is None else _built(Terms, value)
    if name == "new":
        return _built(New, value)
    if value is not None and (name in ("to", "until_time") or (kind, name) == ("SetStatus", "until")):
        return time.fromisoformat(value)
    return date.fromisoformat(value) if value is not None and name in ("until", "day", "next_day") else value
