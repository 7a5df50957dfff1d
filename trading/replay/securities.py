"""Listing a file's securities in an engine."""

from fractions import Fraction
from typing import Any

from foundation.messages import Message
from foundation.registers import row_differs
from foundation.tables.reader import Reading
from foundation.tables.text import code_key
from trading.engine.commands import AddSecurity, Command, SetThresholds
from trading.engine.engine import Engine
from trading.engine.events import Refused

Row = dict[str, Any]


def list_securities(reading: Reading, engine: Engine) -> dict[str, AddSecurity]:
    """Each by its symbol's key. Shares go before rights. Faults are added to the reading's findings."""
    rows = [(table.name, row.pop("line"), row) for table in reading.tables for row in table.rows()]
    seen: dict[str, tuple[int, Row]] = {}
    listed: dict[str, AddSecurity] = {}
    for name, line, row in sorted(rows, key=lambda each: each[2]["underlying"] is not None):
        first_line, first = seen.setdefault(key := code_key(row["symbol"]), (line, row))
        if first is not row:
            if {**first, "symbol": key} != {**row, "symbol": key}:
                reading.findings.error(name, line, row_differs("symbol", row["symbol"], first_line))
            continue
        security = _security(row, listed, engine)
        commands: list[Command] = [security]
        if row["dynamic_percent"]:
            commands.append(SetThresholds(security.symbol, int(row["dynamic_percent"] * 100)))
        if refused := next((e for each in commands for e in engine.apply(each) if isinstance(e, Refused)), None):
            reading.findings.error(name, line, refused.message)
            continue
        listed[key] = security
        if (reference := engine.rulebook.in_currency(security.close)) != row["close"]:
            reading.findings.warn(name, _rounded(security.symbol, f"{reference:f}"))
    return listed


def _security(row: Row, listed: dict[str, AddSecurity], engine: Engine) -> AddSecurity:
    rulebook, underlying = engine.rulebook, row["underlying"]
    share = underlying and listed.get(code_key(underlying))
    return AddSecurity(
        symbol=row["symbol"],
        segment=row["segment"],
        currency=row["currency"],
        close=rulebook.ticks.nearest(Fraction(rulebook.in_units(row["close"]))),
        session=row["session"],
        unit=row["unit"] or 1,
        is_floated=row["floated"] == "yes",
        underlying=share.symbol if share else underlying,
        issue_price=row["issue_price"] and rulebook.in_units(row["issue_price"]),
    )


def _rounded(symbol: str, price: str) -> Message:
    return Message(
        "close_rounded",
        "The close of {symbol} is not on a tick. Its reference price is {price}.",
        symbol=symbol,
        price=price,
    )
