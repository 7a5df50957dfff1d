"""The delay charge (By-Law 18(A))."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from foundation.calendar import DAY, Calendar
from foundation.money import Money


@dataclass(frozen=True)
class DelayTerms:
    """`rate` and `cap` are percentages. With a `calendar`, only its business days count."""

    rate: Decimal
    cap: Decimal
    on_whole: bool = False
    calendar: Calendar | None = None


class Stretch(NamedTuple):
    """Days on which the charge ran on one amount."""

    first: date
    last: date
    days: int
    base: Decimal


class Charge(NamedTuple):
    amount: Decimal
    is_capped: bool
    stretches: list[Stretch]


def delay_charge(
    paid: Money, paid_on: date, repayments: Sequence[tuple[date, Decimal]], on: date, terms: DelayTerms
) -> Charge:
    """From the day after the Fund paid, up to and including the day of repayment or else `on`. It is rounded once."""
    stretches, unpaid, reached = [], paid.amount, paid_on
    for day, amount in (*repayments, (on, Decimal())):
        if unpaid and day > reached:
            days = len(terms.calendar.business_days(reached + DAY, day)) if terms.calendar else (day - reached).days
            stretches.append(Stretch(reached + DAY, day, days, paid.amount if terms.on_whole else unpaid))
            reached = day
        unpaid -= amount
    accrued = sum((Fraction(each.base) * each.days for each in stretches), Fraction()) * Fraction(terms.rate) / 100
    cap = paid.exact * Fraction(terms.cap) / 100
    return Charge(Money.half_up(min(accrued, cap), paid.currency).amount, accrued >= cap, stretches)
