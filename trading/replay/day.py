"""Running a file of orders through one day, to its close."""

from collections.abc import Callable, Iterator
from datetime import date, time
from decimal import Decimal
from typing import Any

import polars as pl

from foundation.messages import Message, Refusal
from foundation.money import plain, scale_of
from foundation.tables.findings import Finding
from foundation.tables.reader import Reading
from trading.engine.commands import AddSecurity, Advance, BeginDay
from trading.engine.engine import Engine
from trading.engine.events import Event, Held, Refused, StatusSet, Trade
from trading.replay.orders import Interpreter, Row

TRADE_COLUMNS = (
    *("contract", "trade_date", "symbol", "buyer", "seller", "quantity", "price", "time"),
    *("buyer_account", "seller_account", "buy_order", "sell_order"),
)
Tell = Callable[[Finding], None]


def replay(
    orders: Reading, engine: Engine, securities: dict[str, AddSecurity], day: date, tell: Tell
) -> Iterator[Event]:
    """`tell` hears of each row that is refused, each order that is held, and each security that reserves itself."""
    interpreter, now = Interpreter(engine, securities, day), time()
    yield from engine.apply(BeginDay(day))
    for row in _in_time_order(orders, tell):
        if row["time"] != now:
            yield from _advance(now := row["time"], engine, orders.name, tell)
        try:
            events = engine.apply(interpreter.command(row))
        except Refusal as refusal:
            tell(Finding(row["file"], row["line"], _refused(row, refusal.message)))
            continue
        for event in events:
            if isinstance(event, Refused | Held):
                said = _held(event) if isinstance(event, Held) else _refused(row, event.message)
                tell(Finding(row["file"], row["line"], said))
        yield from events
    yield from _advance(time.max, engine, orders.name, tell)


def _advance(to: time, engine: Engine, file: str, tell: Tell) -> list[Event]:
    events = engine.apply(Advance(to))
    for event in events:
        if isinstance(event, Held):
            tell(Finding(file, None, _held(event)))
        elif isinstance(event, StatusSet) and event.status == "reserved":
            reserved = Message(
                "opening_reserved",
                "{symbol} would open outside the dynamic thresholds, and is reserved until a row reopens it.",
                symbol=event.symbol,
            )
            tell(Finding(file, None, reserved))
    return events


def _in_time_order(orders: Reading, tell: Tell) -> Iterator[Row]:
    """Rows of one moment keep their order in the file."""
    batches = [
        batch.with_columns(file=pl.lit(table.name, pl.Categorical))
        for table in orders.tables
        for batch in table.batches
    ]
    if not batches:
        return iter(())
    rows = pl.concat(batches)
    if (early := rows.filter(pl.col("time") < pl.col("time").shift())).height:
        message = Message(
            "not_in_time_order", "This row is earlier than the one before it. All were taken in time order."
        )
        tell(Finding(early["file"][0], early["line"][0], message))
        rows = rows.sort("time", maintain_order=True)
    return rows.iter_rows(named=True)


def _held(event: Held) -> Message:
    return Message(
        "order_held",
        "{quantity} of order {order} would trade outside the dynamic thresholds. Confirm it before {time}.",
        quantity=f"{event.quantity:,}",
        order=event.order,
        time=event.until.time(),
    )


def _refused(row: Row, cause: Message) -> Message:
    name = row["order"] or row["symbol"] or "–"
    return Message(
        cause.code,
        "{action} {order} is refused ({code}). {cause}",
        action=row["action"],
        order=name,
        code=cause.code,
        cause=cause,
    )


def trade_rows(events: Iterator[Event], engine: Engine, securities: dict[str, AddSecurity]) -> Iterator[dict[str, Any]]:
    """In the columns that `load trades` reads."""
    places = {security.symbol: scale_of(security.currency) for security in securities.values()}
    for trade in events:
        if type(trade) is Trade:
            price: Decimal = plain(engine.rulebook.in_currency(trade.price), places[trade.symbol])
            buy, sell = trade.buy, trade.sell
            terms = trade.number, trade.at.date(), trade.symbol, buy.member, sell.member, trade.quantity, price
            parties = buy.account, sell.account, buy.order, sell.order
            yield dict(zip(TRADE_COLUMNS, (*terms, trade.at.time(), *parties), strict=True))
