"""The Fund keeps its books in the market's currency, and converts at the day's rate."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from foundation.money import Money
from settlement.cycle.schedule import Clock


def rate_of(currency: str, clock: Clock, on: date | None = None) -> Decimal:
    rate: Decimal = (
        Decimal(1) if currency == clock.market.currency else clock.rules.value(f"rate.{currency}", on or clock.today)
    )
    return rate


def at_home(amount: Money, clock: Clock, on: date | None = None) -> Money:
    return Money.half_up(amount.exact * Fraction(rate_of(amount.currency, clock, on)), clock.market.currency)


def enough_for(debt: Decimal, currency: str, clock: Clock) -> Decimal:
    """The least amount in that currency that pays a debt in the market's."""
    return Money.up(Fraction(debt) / Fraction(rate_of(currency, clock)), currency).amount
