"""Building the demo market."""

from collections.abc import Callable
from datetime import date, datetime
from itertools import groupby
from zoneinfo import ZoneInfo

from django.db import transaction

from brokers import members
from depository import securities
from foundation.audit import Actor
from foundation.calendar import DAY, days_between, months_before
from foundation.holidays import add_holidays, proposed_holidays
from foundation.market import create_market
from foundation.models import Market
from foundation.rulebook import read_rulebook
from foundation.rules import Rules
from guarantee_fund.requirements.recalculation import recalculate
from settlement import history
from taswiya.demo import files
from taswiya.demo.register import build_register
from taswiya.demo.trading import DEMO, load_generated
from taswiya.home import Home
from taswiya.steps import RECALCULATIONS
from taswiya.timetable import run_until

MONTHS = 14


def open_demo(home: Home, *, now: datetime, by: Actor, tell: Callable[[str], None]) -> None:
    """Build the demo unless it is there. Either way its timetable then invents the days that have passed."""
    if not Market.objects.exists():
        tell(f"Building the demo market with {MONTHS} months of history…")
        last_day = build_demo(now=now, by=by)
        (samples := home.path / "samples").mkdir(exist_ok=True)
        for name, data in files.sample_files(last_day).items():
            (samples / name).write_bytes(data)
    run_until(now)
    tell(f"Files to try on the console's upload page are in {home.path / 'samples'}.")


@transaction.atomic
def build_demo(*, now: datetime, by: Actor, months: int = MONTHS) -> date:
    """History up to yesterday, and the recalculations that fell in it. Returns its last trade day."""
    rulebook = read_rulebook("amman")
    today = now.astimezone(ZoneInfo(rulebook.time_zone)).date()
    first = months_before(today, months)
    market = create_market(rulebook, start=today, purpose=Market.Purpose.DEMO, by=by)
    for year in range(first.year, today.year + 3):
        add_holidays(proposed_holidays(market.country, year), by=DEMO)
    load_generated("members", members.LOADER, "demo-members.csv", files.members_file(today), today=today)
    load_generated("securities", securities.LOADER, "demo-securities.csv", files.securities_file(today), today=today)

    rules = Rules()
    days = rules.calendar.business_days(first, today - DAY)
    for month, its_days in groupby(days, key=lambda day: f"{day:%Y-%m}"):
        data = files.trades_file(its_days, today)
        load_generated("history", history.LOADER, f"demo-trades-{month}.csv", data, today=today)
    for day in days_between(months_before(today, months - 3), today - DAY):
        for step in RECALCULATIONS:
            if step.due(day, rules):
                step.run(day)
    recalculate(as_of=days[-1], by=DEMO)
    build_register(opened_on=days[-1], today=today)
    return days[-1]
