"""The one way in for contracts. A batch goes by COPY, and nothing here runs once for each contract."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal

import polars as pl
from django.db import IntegrityError, connection, transaction

from depository.models import HOUSE_ACCOUNT
from foundation import audit
from foundation.bulk import ROWS_AT_A_TIME, copy_rows
from foundation.loads import Job
from foundation.locks import Lock, lock
from foundation.messages import Message, listing
from foundation.tables.reader import Table
from foundation.tables.spool import Spool
from trading.checks import sound_contracts, valued
from trading.models import Contract
from trading.parties import Parties
from trading.routing import Router

# Each field of a contract's contents, and the file's column that it comes from.
CONTENTS = {
    "buyer_id": "buyer",
    "seller_id": "seller",
    "quantity": "quantity",
    "price": "price",
    "buyer_account": "buyer_account",
    "seller_account": "seller_account",
    "buyer_custodian_id": "buyer_custodian",
    "seller_custodian_id": "seller_custodian",
    "is_direct": "settlement",
    "time": "time",
}
# The same for what only a contract that is still to settle has.
_ROUTE = {
    "from_account_id": "seller",
    "to_account_id": "buyer",
    "buyer_decision": "buyer_custodian",
    "seller_decision": "seller_custodian",
}
_FIELDS = ["trade_date", "security_id", "number", "leading_zeros", *CONTENTS, *_ROUTE, "value", "load_id", "line"]
_COLUMNS = ", ".join(_FIELDS)


def _differs(name: str) -> str:
    if name == "time":
        # Only where both give one, and to the second: exports differ in how much of it they keep.
        return "abs(extract(epoch FROM new.time - old.time)) >= 1"
    if name.endswith("_account"):
        return f"ltrim(new.{name}, '0') <> ltrim(old.{name}, '0')"
    return f"new.{name} IS DISTINCT FROM old.{name}"


_DIFFERENCES = "concat_ws(', ', {})".format(
    ", ".join(f"CASE WHEN {_differs(name)} THEN '{column}' END" for name, column in CONTENTS.items())
)
_STAGE = f"""
    CREATE TEMPORARY TABLE incoming AS SELECT {_COLUMNS} FROM trading_contract WITH NO DATA
"""
_KEEP_FIRST_OF_EACH = """
    CREATE TEMPORARY TABLE firsts AS
    SELECT DISTINCT ON (trade_date, security_id, number) * FROM incoming
    ORDER BY trade_date, security_id, number, time IS NULL, line
"""
_CONFLICTS = f"""
    SELECT new.line, repeat('0', new.leading_zeros) || number, symbol, new.trade_date, old.line,
           {_DIFFERENCES}, count(*) OVER ()
    FROM {{new}} new JOIN {{old}} old USING (trade_date, security_id, number)
    JOIN depository_security s ON s.id = new.security_id
    WHERE old.trade_date = ANY(%s) AND {_DIFFERENCES} <> '' AND NOT EXISTS (
        -- The exchange's file still has a corrected contract as it was.
        SELECT FROM trading_amendment trail, jsonb_populate_record(NULL::trading_contract, before) old
        WHERE (trail.trade_date, trail.security_id, trail.number) = (new.trade_date, new.security_id, new.number)
            AND {_DIFFERENCES} = ''
    )
    ORDER BY new.line LIMIT %s
"""
_ADD_THE_NEW = f"""
    WITH added AS (
        INSERT INTO trading_contract ({_COLUMNS}) SELECT {_COLUMNS} FROM firsts ON CONFLICT DO NOTHING
        RETURNING trade_date, line
    )
    SELECT trade_date, count(*), min(line) FROM added GROUP BY trade_date
"""

# The engine's contracts are numbered M1, M2 and so on each day, so that a file's can stand beside them.
MATCHED_PREFIX = "M"

_STRIPPED = pl.col("contract").str.strip_chars_start("0")
_WITHOUT_ZEROS = pl.when(_STRIPPED == "").then(pl.lit("0")).otherwise(_STRIPPED)


@dataclass
class Captured:
    """`days` maps each trade date with new contracts to the table that brought them, and `lines` to their first."""

    added: int = 0
    unchanged: int = 0
    days: dict[date, str] = field(default_factory=dict)
    lines: dict[date, int] = field(default_factory=dict)


def capture(job: Job, *, to_settle: bool = False) -> Captured:
    """Store the sound contracts of a file, and report the others. The caller undoes it all if there are errors.

    Contracts that are `to_settle` need known members and securities, and get their accounts.
    """
    lock(Lock.RECORDS)
    parties = Parties(job.market.currency, job.by, may_register=not to_settle)
    router = Router() if to_settle else None
    captured = Captured()
    total, done = sum(table.batches.rows for table in job.reading.tables), 0

    def counted(rows: Spool) -> Iterator[pl.DataFrame]:
        sent = done
        for batch in rows:
            for part in batch.iter_slices(ROWS_AT_A_TIME):
                yield part
                sent += part.height
                job.progress("storing", sent / total)

    for table in job.reading.tables:
        rows, lines = _rows_to_store(table, parties, router, job)
        days = sorted(lines)
        if not Contract.objects.filter(trade_date__in=days).exists() and _copied_straight_in(counted(rows), table):
            added, distinct = rows.rows, rows.rows
        else:
            added, distinct, lines = _merge(counted(rows), days, table.name, job)
        if (repeats := rows.rows - distinct) and not job.findings.error_count:
            job.findings.warn(
                table.name,
                Message(
                    "repeats", "Rows that repeat an earlier contract and count once: {count}", count=f"{repeats:,}"
                ),
            )
        captured.added += added
        captured.unchanged += distinct - added
        captured.days |= dict.fromkeys(sorted(lines), table.name)
        captured.lines |= lines
        done += table.batches.rows

    parties.save()
    if not job.findings.error_count:
        _tell_of_registrations(parties, job)
        if router and router.opened:
            opened = Message(
                "account.opened", "Accounts opened for these contracts: {count}", count=f"{router.opened:,}"
            )
            job.findings.warn(job.reading.name, opened)
            audit.record(opened, by=job.by)
    return captured


def _rows_to_store(table: Table, parties: Parties, router: Router | None, job: Job) -> tuple[Spool, dict[date, int]]:
    """Also returns the first line of each trade date."""
    rows = Spool(job.reading.scratch)
    lines: dict[date, int] = {}
    for batch in table.batches:
        sound = sound_contracts(
            valued(parties.resolve(batch)), today=job.today, name=table.name, findings=job.findings, knows=parties.knows
        )
        lines = dict(sound.group_by("trade_date").agg(pl.col("line").min()).iter_rows()) | lines
        stored = sound.with_columns(
            pl.col("buyer_account", "seller_account").fill_null(HOUSE_ACCOUNT),
            number=_WITHOUT_ZEROS,
            leading_zeros=(pl.col("contract").str.len_bytes() - _WITHOUT_ZEROS.str.len_bytes()).cast(pl.Int16),
            is_direct=pl.col("settlement").eq_missing("direct"),
            load_id=pl.lit(job.load.pk),
        )
        stored = router.route(stored) if router else stored.with_columns(**dict.fromkeys(_ROUTE))
        # A security's contracts together land on the same pages of the index.
        rows.add(stored.select(_FIELDS).sort("security_id", maintain_order=True))
    return rows, lines


def _copied_straight_in(batches: Iterator[pl.DataFrame], table: Table) -> bool:
    """The usual case: new days, and no contract twice. What the file does not give is left to the defaults."""
    absent = {name for name, column in (CONTENTS | _ROUTE).items() if column not in table.given}
    try:
        with transaction.atomic():
            copy_rows(batches, "trading_contract", [name for name in _FIELDS if name not in absent])
    except IntegrityError:
        return False
    return True


def _merge(batches: Iterator[pl.DataFrame], days: list[date], name: str, job: Job) -> tuple[int, int, dict[date, int]]:
    """Compare with the rest of the table and with what is stored.

    Returns how many were new, how many distinct, and each day's first new line.
    """
    with connection.cursor() as cursor:
        cursor.execute(_STAGE)
        copy_rows(batches, "incoming", _FIELDS)
        cursor.execute(_KEEP_FIRST_OF_EACH)
        distinct = cursor.rowcount
        cursor.execute("ANALYZE incoming, firsts")
        for new, old in (("incoming", "firsts"), ("firsts", "trading_contract")):
            cursor.execute(_CONFLICTS.format(new=new, old=old), [days, job.findings.room or 1])
            conflicts = cursor.fetchall()
            for line, number, symbol, day, other_line, columns, _ in conflicts:
                message = _conflict(number, symbol, day, columns, other_line if old == "firsts" else None)
                job.findings.error(name, line, message)
            job.findings.error_count += conflicts[0][-1] - len(conflicts) if conflicts else 0
        cursor.execute(_ADD_THE_NEW)
        added = cursor.fetchall()
        cursor.execute("DROP TABLE incoming, firsts")
    return sum(count for _, count, _ in added), distinct, {day: line for day, _, line in added}


def _conflict(number: str, symbol: str, day: date, columns: str, other_line: int | None) -> Message:
    facts = {"number": number, "symbol": symbol, "date": day, "columns": columns}
    if other_line:
        return Message(
            "contract_differs",
            "Contract {number} in {symbol} on {date} is also on line {other}, with a different {columns}.",
            other=other_line,
            **facts,
        )
    return Message(
        "contract_differs",
        "Contract {number} in {symbol} on {date} was already given in another file, with a different {columns}.",
        **facts,
    )


def _tell_of_registrations(parties: Parties, job: Job) -> None:
    if members := sorted(parties.new_members, key=lambda member: member.key):
        codes = listing(member.code for member in members)
        job.findings.warn(job.reading.name, Message("new_members", "Members not known before: {codes}", codes=codes))
    for currency in sorted({security.currency for security in parties.new_securities}):
        symbols = listing(security for security in parties.new_securities if security.currency == currency)
        job.findings.warn(
            job.reading.name,
            Message(
                "new_securities",
                "Securities not known before, taken to trade in {currency}: {symbols}",
                currency=currency,
                symbols=symbols,
            ),
        )


@dataclass(slots=True)
class Matched:
    """A contract of the market's own engine. Its orders passed stricter checks than a file's line does."""

    trade_date: date
    security_id: int
    number: str
    time: time
    how: str
    quantity: int
    price: Decimal
    value: Decimal
    buyer_id: int
    buyer_account: str
    buyer_custodian_id: int | None
    buyer_decision: str | None
    to_account_id: int
    seller_id: int
    seller_account: str
    seller_custodian_id: int | None
    seller_decision: str | None
    from_account_id: int
