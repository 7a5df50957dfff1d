"""Building the demo market."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.db import transaction

from brokers import members
from depository import securities
from foundation.audit import Actor
from foundation.calendar import DAY, EARLIEST, Calendar, days_between, months_before
from foundation.holidays import add_holidays, proposed_holidays
from foundation.market import create_market
from foundation.models import Book, Market
from foundation.money import Money
from foundation.rulebook import definition_of, read_rulebook
from foundation.rules import Rules
from guarantee_fund.collateral.cover import CASH, GUARANTEE
from guarantee_fund.requirements.recalculation import recalculate
from settlement import history
from settlement.bank.accounts import set_bank_account
from taswiya.demo import bank, cast, files
from taswiya.demo.corporate_actions import build_corporate_actions
from taswiya.demo.exchange import open_exchange
from taswiya.demo.fund import build_fund
from taswiya.demo.history import monthly_files
from taswiya.demo.margin import build_margin
from taswiya.demo.notices import build_correspondence
from taswiya.demo.register import build_register
from taswiya.demo.risk import build_risk
from taswiya.demo.trading import DEMO, load_generated
from taswiya.home import Home
from taswiya.timetable import run_until

MONTHS = 14
LIVE_DAYS = 4


def open_demo(home: Home, *, now: datetime, by: Actor, tell: Callable[[str], None]) -> None:
    """Build the demo unless it is there. Either way its timetable then invents the days that have passed."""
    if not Market.objects.exists():
        tell(f"Building the demo market with {MONTHS} months of history…")
        last_day = build_demo(now=now, by=by)
        (samples := home.path / "samples").mkdir(exist_ok=True)
        for name, data in files.sample_files(last_day).items():
            (samples / name).write_bytes(data)
    run_until(now)
    open_exchange()
    build_correspondence()
    tell(f"Files to upload in the console, as trade history, are in {home.path / 'samples'}.")


@transaction.atomic
def build_demo(*, now: datetime, by: Actor) -> date:
    """History, and the recalculations that fell in it. Returns its last trade day.

    The market starts a few days ago, so that once the timetable has caught up, there are days at every step.
    """
    rulebook = read_rulebook("amman")
    today = now.astimezone(ZoneInfo(rulebook.time_zone)).date()
    first = months_before(today, MONTHS)
    holidays = {
        day: name
        for year in range(first.year, today.year + 3)
        for day, name in proposed_holidays(rulebook.country, year).items()
    }
    [weekend] = (definition_of(seed.key).parse(seed.value) for seed in rulebook.seeds if seed.key == "calendar.weekend")
    today = Calendar(((EARLIEST, weekend),), frozenset(holidays)).add_business_days(today, -LIVE_DAYS)
    market = create_market(rulebook, start=today, purpose=Market.Purpose.DEMO, by=by)
    add_holidays(holidays, by=DEMO)
    for book, currency in (*((book, market.currency) for book in Book.values), (Book.SETTLEMENT, "USD")):
        set_bank_account(book=book, currency=currency, iban=cast.iban_of(book), bic=cast.BANK, alias="", by=DEMO)
    load_generated("members", members.LOADER, "demo-members.csv", files.members_file(today), today=today)
    load_generated("securities", securities.LOADER, "demo-securities.csv", files.securities_file(today), today=today)

    rules = Rules()
    days = rules.calendar.business_days(first, today - DAY)
    for month, data in monthly_files(days, today):
        load_generated("history", history.LOADER, f"demo-trades-{month}.csv", data, today=today)
    for day in days_between(months_before(today, MONTHS - 3), today - DAY):
        for kind in (GUARANTEE, CASH):
            if (day.month, day.day) in rules.value(f"{kind}.dates", day):
                recalculate(as_of=day, only=kind, by=DEMO)
    recalculate(as_of=days[-1], by=DEMO)
    build_register(opened_on=days[-1], today=today)
    build_fund(today=today)
    build_risk()
    build_margin(today=today)
    build_corporate_actions(today=today, opens_after=LIVE_DAYS)
    stray = bank.credit(
        today, "X1", Money(Decimal("1250.750"), market.currency), "Imaginary transfer, no reference", None
    )
    bank.notify(today, "stray-credit", [stray])
    return days[-1]
