"""Keeping the demo's history up to today."""

import io
from datetime import date, time

from foundation.audit import Actor
from foundation.loads import Loader, describe_load, digest_of, store_reading
from foundation.market import the_market
from foundation.messages import Message, Refusal
from foundation.rules import Rules
from foundation.tables.findings import Finding
from foundation.tables.options import Options
from foundation.tables.reader import read_file
from settlement import history
from taswiya.demo import files

DEMO = Actor("system:demo", is_operator=True)
CLOSES_AT = time(15)


def load_generated(
    kind: str, loader: Loader, name: str, data: bytes, *, today: date, options: Options | None = None
) -> None:
    market, stream, options = the_market(), io.BytesIO(data), options or Options()
    load = describe_load(kind=kind, name=name, sha256=digest_of(stream), options=options, by=DEMO)
    reading = read_file(name, stream, loader.layout(market), options)
    store_reading(load, loader, reading, market=market, today=today, by=DEMO)
    if load.errors:
        raise Refusal("demo_refused", "{cause}", cause=Finding.from_json(load.errors[0]).located())


def closing_time(day: date, rules: Rules) -> time | None:
    return CLOSES_AT if rules.calendar.is_business_day(day) else None


def trade_on(day: date) -> list[Message]:
    data = files.trades_file([day], the_market().start)
    load_generated("history", history.LOADER, f"demo-trades-{day}.csv", data, today=day)
    return []
