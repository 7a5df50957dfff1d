"""Rows as one array for each column, which PostgreSQL reads three times as fast as JSON."""

from collections.abc import Callable, Collection, Sequence
from operator import attrgetter
from typing import Any

import orjson
from django.db import connection, models

from exchange.service.journal import as_json

Values = list[bytes | None]
"""A statement's parameters, as text."""


class Insert:
    """`getter` reads a row. Where its `key` is stored already, the columns in `changing` are written over."""

    def __init__(
        self,
        model: type[models.Model],
        names: Sequence[str],
        getter: Callable[..., Callable[[Any], Any]] = attrgetter,
        key: str = "",
        changing: Sequence[str] = (),
    ) -> None:
        self._model, self._names, self._read = model, names, getter(*names)
        changes = ", ".join(f'"{name}" = excluded."{name}"' for name in changing)
        listed = ", ".join(f'"{name}"' for name in names)
        self._head = f"INSERT INTO {model._meta.db_table} ({listed}) SELECT"
        self._tail = f"ON CONFLICT ({key}) DO UPDATE SET {changes}" if key else ""
        self._types: list[str] = []

    def _read_types(self) -> list[str]:
        """With no length, since a cast to one would cut a value short where the column refuses it."""
        types = {field.attname: str(field.db_type(connection)) for field in self._model._meta.concrete_fields}
        return [types[name].partition("(")[0] for name in self._names]

    def of(self, rows: Collection[Any], values: Values, *, folds: bool) -> str:
        """It adds to `values`. With `folds`, a column that never varies is sent once, so the statement varies."""
        parts: list[str] = []
        self._types = self._types or self._read_types()
        for kind, column in zip(self._types, zip(*map(self._read, rows), strict=True), strict=True):
            if kind == "jsonb":
                column = tuple(None if each is None else as_json(each).decode() for each in column)
            if folds and parts and column[0] == column[-1] and column.count(column[0]) == len(column):
                values.append(None if column[0] is None else str(column[0]).encode())
                parts.append(f"${len(values)}::{kind}")
            else:
                values.append(_array(column, may_have_controls=kind != "jsonb"))
                parts.append(f"unnest(${len(values)}::{kind}[])")
        return f"{self._head} {', '.join(parts)} {self._tail}"


def _array(column: Sequence[Any], *, may_have_controls: bool) -> bytes:
    """Between its brackets, JSON's array is PostgreSQL's, but for the way that it spells control characters."""
    items = orjson.dumps(column, default=str)[1:-1]
    if may_have_controls and b"\\" in items:
        items = ",".join("null" if text is None else _quoted(text) for text in column).encode()
    return b"{%b}" % items


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
