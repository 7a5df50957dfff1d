"""The timetable's work on margin accounts: the valuation at the end of each business day (Qatar 4.10.6)."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from depository.models import Account
from exchange.margin.balances import carry_forward, in_force, standings
from exchange.margin.breaches import report_breaches
from exchange.margin.calls import make_calls, review_calls
from exchange.margin.equity import Position, Standing
from exchange.margin.models import MarginAgreement, MarginValuation
from foundation.audit import Actor
from foundation.bulk import ROWS_AT_A_TIME
from foundation.locks import Lock, lock
from foundation.messages import Message
from foundation.money import Money
from settlement.cycle.schedule import Clock


def carry_settled_trades(on: date, *, by: Actor) -> list[Message]:
    """After the cut-off, so that the check on an order reads only the days that have not settled."""
    if in_force().exists():
        carry_forward(Clock())
    return []


@transaction.atomic
def value_margin_accounts(on: date, *, by: Actor) -> list[Message]:
    """Store each account's valuation, and act on it. Returns the calls and breaches of which notice was given."""
    if not Account.objects.filter(kind=Account.Kind.MARGIN).exists():
        return []
    lock(Lock.RECORDS)
    clock = Clock()
    found = standings(in_force(), clock)
    MarginValuation.objects.bulk_create(
        (_valuation(agreement, standing, on) for agreement, standing in found.items() if agreement.since <= on),
        ROWS_AT_A_TIME,
    )
    return [
        *report_breaches(on, found, clock, by),
        *review_calls(found, clock, by, ended=on),
        *make_calls(found, clock, by),
    ]


def _valuation(agreement: MarginAgreement, standing: Standing, on: date) -> MarginValuation:
    return MarginValuation(
        agreement=agreement,
        date=on,
        positions=[
            [symbol, units, close and str(close), rate and str(rate)]
            for symbol, units, close, rate in standing.positions
        ],
        cash=standing.cash.amount,
        currency=standing.cash.currency,
        initial=standing.initial,
        maintenance=standing.maintenance,
    )


def as_valued(valuation: MarginValuation) -> Standing:
    positions = tuple(
        Position(symbol, units, close and Decimal(close), rate and Decimal(rate))
        for symbol, units, close, rate in valuation.positions
    )
    return Standing(positions, Money(valuation.cash, valuation.currency), valuation.initial, valuation.maintenance)
