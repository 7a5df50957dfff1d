"""All that a turn of the engine writes. It is committed whole, usually by one statement, before any answer."""

import re
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import psycopg
from django.db import connection, transaction

from exchange.service import journal
from exchange.service.models import FixLog, Quote
from exchange.service.rows import EventRow, OrderRow, columns_of
from trading.capture import Matched
from trading.engine.commands import Command

_CHANGING = (
    *("client_id", "quantity", "price", "validity", "trigger", "disclosed", "until", "until_time"),
    *("filled", "filled_value", "status", "reason"),
)


def _insert(name: str, table: str, columns: Sequence[str], key: str = "", changing: Sequence[str] = ()) -> str:
    listed = ", ".join(f'"{column}"' for column in columns)
    changes = ", ".join(f'"{column}" = excluded."{column}"' for column in changing)
    return f"""
        INSERT INTO {table} ({listed}) SELECT {listed} FROM json_populate_recordset(NULL::{table}, $({name})::json)
        {f"ON CONFLICT ({key}) DO UPDATE SET {changes}" if key else ""}
    """


_QUOTED = [each.attname for each in Quote._meta.concrete_fields]
_WRITES = {
    "commands": "INSERT INTO exchange_journalbatch (id, commands) VALUES ($(number)::bigint, $(commands)::text)",
    "entered": _insert("entered", "exchange_order", columns_of(OrderRow)),
    "changed": _insert("changed", "exchange_order", columns_of(OrderRow), "id", _CHANGING),
    "events": _insert("events", "exchange_orderevent", columns_of(EventRow)),
    "contracts": f"""
        {_insert("contracts", "trading_contract", columns_of(Matched))}
    ), counted AS (
        UPDATE settlement_tradeday SET contracts = contracts + $(count)::int WHERE date = $(day)::date
    """,
    "phases": _insert("phases", "exchange_phasechange", ("trade_date", "security_id", "at", "is_continuous")),
    "quotes": _insert("quotes", "exchange_quote", _QUOTED, "security_id", _QUOTED[1:]),
    "fix": _insert("fix", "exchange_fixlog", [each.attname for each in FixLog._meta.concrete_fields]),
    "answers": "SELECT pg_notify(key, value) FROM json_each_text($(answers)::json)",
}


@cache
def _statement(given: tuple[str, ...]) -> str:
    """For these values, in this order."""
    parts = ", ".join(f"{name} AS ({_WRITES[name]})" for name in given if name in _WRITES)
    whole = f"WITH {parts} SELECT {'count(*) FROM answers' if 'answers' in given else ''}"
    return re.sub(r"\$\((\w+)\)", lambda found: f"${given.index(found[1]) + 1}", whole)


@dataclass
class Batch:
    """`answers` go to waiting web processes as PostgreSQL commits. `chores` are rarer writes, which go first."""

    commands: list[Command] = field(default_factory=list)
    entered: dict[int, OrderRow] = field(default_factory=dict)
    changed: dict[int, OrderRow] = field(default_factory=dict)
    events: list[EventRow] = field(default_factory=list)
    contracts: list[Matched] = field(default_factory=list)
    phases: list[dict[str, Any]] = field(default_factory=list)
    quotes: list[dict[str, Any]] = field(default_factory=list)
    fix: list[dict[str, Any]] = field(default_factory=list)
    answers: dict[str, str] = field(default_factory=dict)
    chores: list[Callable[[], object]] = field(default_factory=list)

    def write(self, number: int) -> tuple[str, list[bytes]]:
        """The statement and its values. `number` is the journal's next. It is unique, so two writers cannot go on."""
        parts = vars(self) | {"entered": list(self.entered.values()), "changed": list(self.changed.values())}
        values = {name: journal.as_json(part) for name in _WRITES if name != "commands" and (part := parts[name])}
        if self.commands:
            values |= {"commands": journal.written(self.commands).encode(), "number": b"%d" % number}
        if self.contracts:
            values |= {"count": b"%d" % len(self.contracts), "day": str(self.contracts[0].trade_date).encode()}
        return _statement(tuple(values)) if values else "", list(values.values())

    def commit(self, number: int) -> None:
        statement, values = self.write(number)
        with transaction.atomic() if self.chores else nullcontext():
            for chore in self.chores:
                chore()
            if statement:
                # Django's cursors bind values on our side, and so would have the statement planned each time.
                with connection.wrap_database_errors, psycopg.RawCursor(connection.connection) as cursor:
                    cursor.execute(statement, [value.decode() for value in values], prepare=True)
