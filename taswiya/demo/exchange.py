"""The demo's live market, which is open at any hour."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from brokers.models import Member, User
from depository.models import Account
from exchange.access import sessions, traders
from exchange.access.models import FixSession, Trader
from exchange.liquidity.actions import Appoint
from exchange.supervision.actions import Halt, SetSettlementLimit
from exchange.supervision.terms import change_rulebook
from foundation.approvals import carry_out
from foundation.locks import Lock, lock
from foundation.market import present, the_market
from foundation.rules import set_rule
from taswiya.demo import cast
from taswiya.demo.trading import DEMO
from taswiya.home import Home

SIMULATED, SESSION, PASSWORD_FILE = "Simulated trader", "DEMO", "fix-password"
BROKERS = tuple(f"B{rank:02}" for rank in range(2, 10))
PROVIDER = BROKERS[0]

ALL_DAY = """
[sessions]
listed = ["00:00 uncrossing", "00:00 continuous", "14:59 end"]
short = ["00:00 uncrossing", "00:00 continuous", "14:59 end"]

[phases.continuous]
mode = "continuous"
article = "4(c)"
permits = ["enter", "amend", "cancel", "cross", "declare"]
orders = ["limit", "stop_limit", "minimum", "day", "gtd", "gtm", "gtc", "ioc", "fok"]
"""


def traded_symbols() -> list[str]:
    """The provider quotes in the first. The last is reserved, so that it shows a call."""
    return [security.symbol for security in cast.securities()[:10]]


@transaction.atomic
def open_exchange() -> None:
    """For a demo whose timetable has caught up. When a day ends, the next begins at once."""
    if Trader.objects.exists():
        return
    today = present(the_market()).date()
    change_rulebook(ALL_DAY, since=today, source="Imaginary decision 7", by=DEMO)
    set_rule(key="market.live", value="yes", since=today, source="Imaginary decision 7", by=DEMO)
    for member in Member.objects.filter(code__in=BROKERS):
        Trader.objects.create(member=member, name=SIMULATED, reference="Imaginary approval", approved_on=today)
    first, *_, last = traded_symbols()
    terms = {"least_quantity": 500, "most_spread": 4, "least_presence": 80, "since": today}
    provision = {"member": PROVIDER, "account": "house", "symbol": first, "reference": "Imaginary agreement 3"}
    carry_out(Appoint(provision | terms), by=DEMO)
    carry_out(Halt({"symbol": last, "status": "reserved", "reason": "Imaginary news is awaited"}), by=DEMO)
    carry_out(SetSettlementLimit({"member": "B12", "amount": 2_000_000, "reference": "Imaginary decision 8"}), by=DEMO)


@transaction.atomic
def fix_sign_in(home: Home) -> tuple[str, str]:
    """The ready-made broker is approved to trade, and is given a FIX session and a sponsored client."""
    lock(Lock.RECORDS)
    if not FixSession.objects.filter(comp_id=SESSION).exists():
        _admit(User.objects.get(username="broker"), present(the_market()).date())
        home.write_private(PASSWORD_FILE, sessions.new_password(SESSION, by=DEMO))
    return SESSION, home.read(PASSWORD_FILE)


def _admit(user: User, today: date) -> None:
    member = Member.objects.get(user=user)
    traders.approve_trader(member, user.username, reference="Imaginary approval", on=today, by=DEMO)
    sessions.open_session(member, SESSION, traders.find_trader(member, user.username), cancels=False, by=DEMO)
    traders.sponsor(
        Account.objects.get(member=member, number="1005"),
        "Imaginary Quant Fund",
        traders.Limits(10_000, Decimal(25_000), Decimal(100_000), []),
        contact="desk@example.org",
        reference="Imaginary application 1",
        on=today,
        by=DEMO,
    )
