"""Dinars, the calendar, dated rules, and the records that every other part of the model shares."""

from calendar import FRIDAY, SATURDAY
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

from .kinds import KINDS

DAY, FILS, TICK, ZERO = timedelta(days=1), Decimal("0.001"), Decimal("0.01"), Decimal()
FUND = "FUND"
RULES = {
    "settlement.period": 2,
    "custody.silence_accepts": "no",
    "guarantee.minimum": 50_000,
    "guarantee.dates": "11-30",
    "cash.minimum": 25_000,
    "claim.cash_days": 3,
    "claim.guarantee_days": 10,
    "default.possession": 120,
    "delay.rate": 1,
    "delay.cap": 50,
    "delay.on_whole": "no",
    "delay.business_days": "no",
    "fees.shares.center": Decimal("0.04"),
    "fees.shares.exchange": Decimal("0.05"),
    "fees.shares.commission": Decimal("0.05"),
}


def half_up(amount, unit=FILS):
    return Decimal(amount).quantize(unit, ROUND_HALF_UP)


def member_of(account):
    """An account is written MEMBER/NUMBER."""
    return account.partition("/")[0]


class Calendar:
    def __init__(self):
        self.holidays = set()

    def is_open(self, day):
        return day.weekday() not in (FRIDAY, SATURDAY) and day not in self.holidays

    def after(self, day, count):
        while count:
            day += DAY
            count -= self.is_open(day)
        return day

    def deadline(self, posted, count):
        """Day 0 is the day of posting, or the next business day if that one is closed."""
        return self.after(self.after(posted - DAY, 1), count)


@dataclass(eq=False)
class Member:
    """`paid_in` is its money in the Settlement Account, and `cash` its contribution to the Fund."""

    code: str
    is_broker: bool
    cash: Decimal = ZERO
    paid_in: Decimal = ZERO
    guarantees: list = field(default_factory=list)
    required: dict = field(default_factory=dict)
    claims: dict = field(default_factory=dict)
    invoices: list = field(default_factory=list)
    cases: list = field(default_factory=list)
    suspended_for: set = field(default_factory=set)
    is_reversed: bool = False
    refund: Decimal = ZERO
    # Refunded after the year has closed, and so in the books from 1 January.
    refunded_late: Decimal = ZERO
    # The last thing that happened to its cases, if that was a payment that the bank can still reverse.
    repayment: object = None


class Books:
    """`units` is all settled units by account and symbol, and `restricted` those of them that are not free."""

    def __init__(self, start):
        self.today, self.hour = start - DAY, 24
        self.calendar, self.rule_changes = Calendar(), []
        self.members, self.closes = {}, {}
        self.units, self.restricted = Counter(), Counter()
        self.bank, self.paid_out = Counter(), Counter()
        self.happened = Counter()

    def rule(self, name, on=None):
        changes = [value for key, value, since in self.rule_changes if key == name and since <= (on or self.today)]
        return changes[-1] if changes else RULES[name]

    def note(self, kind, condition=True):
        assert kind in KINDS, kind
        self.happened[kind] += bool(condition)

    def free(self, account, symbol):
        held = sum(self.restricted[account, symbol, state] for state in ("pledged", "liened", "frozen"))
        return self.units[account, symbol] - held

    def move(self, symbol, units, source, target):
        assert 0 <= units <= self.free(source, symbol), f"The model cannot move {units} {symbol} from {source}"
        self.units[source, symbol] -= units
        self.units[target, symbol] += units

    def pay_out(self, book, code, amount):
        self.bank[book] -= amount
        self.paid_out[self.today, book, code] += amount

    def transfer(self, amount):
        """From the Fund's bank account to the Settlement Account."""
        self.bank["fund"] -= amount
        self.bank["settlement"] += amount


@dataclass(eq=False)
class Contract:
    """`buyer` and `seller` are accounts at the brokers. `custody` gives a side's account at the custodian."""

    number: str
    day: date
    symbol: str
    quantity: int
    price: Decimal
    seller: str
    buyer: str
    is_direct: bool = False
    custody: dict = field(default_factory=dict)
    accepted: dict = field(default_factory=dict)
    is_cancelled: bool = False
    is_cash_settled: bool = False
    delivered: int = 0
    is_done: bool = False
    # What each share bought has since become.
    scale: Fraction = Fraction(1)
    # The default for which the Fund sells.
    case: object = None

    @property
    def value(self):
        return half_up(self.quantity * self.price)

    @property
    def is_whole(self):
        return self.delivered == self.quantity

    @property
    def source(self):
        return self.custody["sell"] if "sell" in self.custody and self.accepted.get("sell", True) else self.seller

    @property
    def target(self):
        return self.custody["buy"] if self.accepted.get("buy") else self.buyer

    @property
    def payer(self):
        return member_of(self.target)

    @property
    def payee(self):
        return member_of(self.source if self.accepted.get("sell") else self.seller)

    @property
    def rank(self):
        return self.day, not self.number.startswith("M"), int(self.number.lstrip("M"))

    @property
    def lateness(self):
        """The engine's contracts get their units first, and yet count as later than a file's, which have no time."""
        return self.day, self.number.startswith("M"), self.rank
