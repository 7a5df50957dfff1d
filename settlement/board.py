"""The days in flight: the step that each has reached, its next cut-off, who has paid, and what needs attention."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import Count, Q
from django.utils.translation import gettext_lazy as _

from foundation.money import Money
from settlement.bank.models import BankLine, Payout
from settlement.cycle.funding import Funding, fundings
from settlement.cycle.schedule import Clock
from settlement.models import HeldSale, TradeDay
from settlement.trade_days import trading_days
from trading.models import Contract, Decision

Status = TradeDay.Status

STEPS = {
    "awaiting": _("Awaiting trades"),
    "open": _("Taking contracts"),
    "closed": _("Provisional nets"),
    "final": _("Final nets"),
    "held": _("Held"),
}
NEXT_STEPS = {"close": _("Close"), "final_nets": _("Custodians' deadline"), "cut_off": _("Cut-off")}
MOST_AWAITED = 10


@dataclass
class Day:
    trade_date: date
    step: str
    next_step: str
    next_at: datetime
    time_left: timedelta
    settlement_date: date | None = None
    contracts: int = 0
    unanswered: int = 0
    suspended: int = 0

    @property
    def label(self) -> Any:
        return STEPS[self.step]

    @property
    def next_label(self) -> Any:
        return NEXT_STEPS[self.next_step]

    @property
    def hours_left(self) -> str:
        minutes = int(self.time_left.total_seconds() // 60)
        return f"{minutes // 60}:{minutes % 60:02}" if self.time_left > timedelta() else ""


@dataclass
class Collection:
    """One settlement's cash in one currency. `unpaid` has each short member's code and what it still owes."""

    due_on: date
    is_final: bool
    owed: Money
    missing: Money
    payers: int
    unpaid: list[tuple[str, Money]] = field(default_factory=list)

    @property
    def paid(self) -> Money:
        return self.owed - self.missing

    @property
    def have_paid(self) -> int:
        return self.payers - len(self.unpaid)


def days_in_flight(clock: Clock) -> list[Day]:
    stored = list(TradeDay.objects.filter(status__in=TradeDay.UNSETTLED))
    missing = trading_days(clock.market, clock.rules.calendar).missing(clock.market.start, clock.today)
    awaited = [day for day in missing if day not in {each.date for each in stored}][-MOST_AWAITED:]
    days = [Day(day, "awaiting", "close", at := clock.at("close", day), at - clock.now) for day in awaited]
    return sorted([*days, *(_day(day, clock) for day in stored)], key=lambda day: day.trade_date)


def _day(day: TradeDay, clock: Clock) -> Day:
    next_step, at = {
        Status.OPEN.value: ("close", clock.at("close", day.date)),
        Status.CLOSED.value: ("final_nets", clock.deadline(day)),
        Status.FINAL.value: ("cut_off", clock.at("cut_off", day.settlement_date)),
    }[day.status]
    buying, selling = Q(buyer_decision=Decision.PENDING), Q(seller_decision=Decision.PENDING)
    sides = Contract.objects.filter(buying | selling, trade_date=day.date, is_cancelled=False)
    return Day(
        day.date,
        "held" if day.status == Status.FINAL and at <= clock.now else day.status,
        next_step,
        at,
        at - clock.now,
        day.settlement_date,
        day.contracts,
        unanswered=sides.aggregate(sides=Count("number", filter=buying) + Count("number", filter=selling))["sides"],
        suspended=HeldSale.objects.filter(day=day, state=HeldSale.State.SUSPENDED).count(),
    )


def collections(clock: Clock) -> list[Collection]:
    return [
        _collection(funding, currency)
        for funding in fundings(clock.today)
        for currency in sorted({currency for _, currency in funding.standings})
    ]


def _collection(funding: Funding, currency: str) -> Collection:
    payers = [s for s in funding.in_order() if s.currency == currency and (s.owed > 0 or s.short)]
    return Collection(
        funding.due_on,
        funding.is_final,
        owed=Money(sum((max(s.owed, s.short) for s in payers), Decimal()), currency),
        missing=Money(sum((s.short for s in payers), Decimal()), currency),
        payers=len(payers),
        unpaid=[(s.member.code, s.money(s.short)) for s in sorted(payers, key=lambda s: -s.short) if s.short],
    )


def attention() -> dict[str, int]:
    return {
        "unmatched_lines": BankLine.objects.filter(outcome=BankLine.Outcome.UNMATCHED).count(),
        "rejected_payouts": Payout.objects.filter(status=Payout.Status.REJECTED).count(),
        "waiting_payouts": Payout.objects.filter(status=Payout.Status.WAITING).count(),
        "suspended_sales": HeldSale.objects.filter(state=HeldSale.State.SUSPENDED).count(),
    }
