"""The demo's trading, day by day."""

from datetime import date, time

from brokers.standing import suspensions_on
from foundation.audit import Actor
from foundation.loads import Loader, load_now
from foundation.market import the_market
from foundation.messages import Message, Refusal
from foundation.rules import Rules
from foundation.tables.findings import Finding
from foundation.tables.options import Options
from settlement.cycle import trades
from taswiya.demo import files

DEMO = Actor("system:demo", is_operator=True)
CLOSES_AT = time(13, 45)


def load_generated(
    kind: str, loader: Loader, name: str, data: bytes, *, today: date, options: Options | None = None
) -> None:
    load = load_now(kind, loader, name, data, by=DEMO, options=options, on=today)
    if load.errors:
        raise Refusal("demo_refused", "{cause}", cause=Finding.from_json(load.errors[0]).located())


def closing_time(day: date, rules: Rules) -> time | None:
    return CLOSES_AT if rules.calendar.is_business_day(day) else None


def failing_day() -> date:
    """The market's second. It has settled by the time the demo opens."""
    return Rules().calendar.add_business_days(the_market().start, 1)


def trade_on(day: date) -> list[Message]:
    out = set(suspensions_on().values_list("member__code", flat=True))
    data = files.live_trades_file(day, the_market().start, is_failing_day=day == failing_day(), out=out)
    load_generated("trades", trades.LOADER, f"demo-trades-{day}.csv", data, today=day)
    return []
