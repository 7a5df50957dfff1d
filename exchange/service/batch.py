"""All that a turn of the engine writes. It is committed whole, usually by one statement, before any answer."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, field, fields
from operator import itemgetter
from typing import Any

import psycopg
from django.db import connection, transaction

from exchange.orders.models import Order, OrderEvent
from exchange.service import journal
from exchange.service.columns import Insert, Values
from exchange.service.models import FixLog, PhaseChange, Quote
from exchange.service.rows import EVENT_COLUMNS, ORDER_COLUMNS, EventRow, OrderRow
from trading.capture import Matched
from trading.engine.commands import Command
from trading.models import Contract

_CHANGING = (
    *("client_id", "quantity", "price", "validity", "trigger", "disclosed", "until", "until_time"),
    *("filled", "filled_value", "status", "reason"),
)
_QUOTED = [each.attname for each in Quote._meta.concrete_fields]
_INSERTS = {
    "entered": Insert(Order, ORDER_COLUMNS),
    "changed": Insert(Order, ORDER_COLUMNS, key="id", changing=_CHANGING),
    "events": Insert(OrderEvent, EVENT_COLUMNS),
    "contracts": Insert(Contract, [each.name for each in fields(Matched)]),
    "phases": Insert(PhaseChange, ("trade_date", "security_id", "at", "is_continuous"), itemgetter),
    "quotes": Insert(Quote, _QUOTED, itemgetter, key="security_id", changing=_QUOTED[1:]),
    "fix": Insert(FixLog, [each.attname for each in FixLog._meta.concrete_fields], itemgetter),
}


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

    def write(self, number: int, *, folds: bool = False) -> tuple[str, Values]:
        """The statement and its values. `number` is the journal's next. It is unique, so two writers cannot go on."""
        values: Values = []

        def value(text: object) -> str:
            values.append(str(text).encode())
            return f"${len(values)}"

        rows = vars(self) | {"entered": self.entered.values(), "changed": self.changed.values()}
        parts = {name: insert.of(rows[name], values, folds=folds) for name, insert in _INSERTS.items() if rows[name]}
        if self.commands:
            given = f"{value(number)}::bigint, {value(journal.written(self.commands))}::text"
            parts["commands"] = f"INSERT INTO exchange_journalbatch (id, commands) VALUES ({given})"
        if self.contracts:
            count, day = value(len(self.contracts)), value(self.contracts[0].trade_date)
            parts["counted"] = (
                f"UPDATE settlement_tradeday SET contracts = contracts + {count}::int WHERE date = {day}::date"
            )
        if self.answers:
            answers = value(journal.as_json(self.answers).decode())
            parts["answers"] = f"SELECT pg_notify(key, value) FROM json_each_text({answers}::json)"
        writes = ", ".join(f"{name} AS ({part})" for name, part in parts.items())
        told = "(SELECT count(*) FROM answers)" if self.answers else "0"
        return f"WITH {writes} SELECT {told}" if parts else "", values

    def commit(self, number: int) -> None:
        statement, values = self.write(number)
        with transaction.atomic() if self.chores else nullcontext():
            for chore in self.chores:
                chore()
            if statement:
                # Django's cursors bind values on our side, and so would have the statement planned each time.
                with connection.wrap_database_errors, psycopg.RawCursor(connection.connection) as cursor:
                    cursor.execute(statement, [value and value.decode() for value in values], prepare=True)
