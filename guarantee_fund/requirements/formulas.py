"""By-Law 9 and 12. Everything is an exact fraction until the one rounding at the end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from foundation.money import Money


@dataclass(frozen=True)
class Terms:
    """With a `percentile`, the Board has put that in the place of the mean (By-Law 13(A))."""

    settlement_period: int
    minimum: Money
    rounding: Money
    average_over_paying_days: bool = True
    percentile: Decimal | None = None


@dataclass(frozen=True)
class Payments:
    """What a broker paid in a window. `paid` has each paying day's amount, multiplied by `unit`."""

    trading_days: int
    paying_days: int
    total: Fraction
    paid: Sequence[int | Fraction] = field(default=(), compare=False)
    unit: int = field(default=1, compare=False)

    @classmethod
    def of(cls, daily_nets: Sequence[Fraction]) -> "Payments":
        """From its net on each of the market's trading days. A day on which it received counts as zero."""
        paid = [-net for net in daily_nets if net < 0]
        return cls(len(daily_nets), len(paid), sum(paid, Fraction()), paid)

    def at_percentile(self, percentile: Decimal, days: int) -> Fraction:
        """By nearest rank: the least that so many percent of `days` do not pass. Days beyond the paying ones are 0."""
        from_the_top = days - math.ceil(Fraction(percentile) * days / 100)
        largest_first = sorted(self.paid, reverse=True)
        return Fraction(largest_first[from_the_top] if from_the_top < self.paying_days else 0, self.unit)


@dataclass(frozen=True)
class Formula:
    """`average` is the By-Law's A or X, and `share` its P or Y."""

    average: Fraction
    share: Fraction
    product: Fraction
    before_rounding: Fraction
    rounded: Money
    amount: Money

    @property
    def is_minimum(self) -> bool:
        return self.rounded < self.amount


def bank_guarantee(payments: Payments, terms: Terms) -> Formula:
    """G = A × P × S, rounded up, and at least the minimum (By-Law 9(A), 9(D))."""
    return _formula(payments, terms, less=Fraction())


def cash_contribution(payments: Payments, guarantee: Money, terms: Terms) -> Formula:
    """X × Y × S − G, rounded up, and at least the minimum (By-Law 9(B), 9(D))."""
    return _formula(payments, terms, less=guarantee.exact)


def _formula(payments: Payments, terms: Terms, less: Fraction) -> Formula:
    average = share = Fraction()
    if payments.paying_days:
        days = payments.paying_days if terms.average_over_paying_days else payments.trading_days
        average = payments.at_percentile(terms.percentile, days) if terms.percentile else payments.total / days
        share = Fraction(payments.paying_days, payments.trading_days)
    product = average * share * terms.settlement_period
    rounded = Money.up(product - less, terms.minimum.currency, terms.rounding.amount)
    return Formula(average, share, product, product - less, rounded, max(rounded, terms.minimum))


def formula_applies(began_trading: date | None, first_trading_day: date) -> bool:
    """Only to a broker that traded for the whole window (By-Law 11(A), 12(B))."""
    return began_trading is not None and began_trading <= first_trading_day


def admission_amount(others: Sequence[Money], minimum: Money) -> Money:
    """The mean for the brokers that the formula applies to, rounded up to the minor unit only (By-Law 12(A))."""
    if not others:
        return minimum
    return Money.up(sum(amount.exact for amount in others) / Fraction(len(others)), minimum.currency)
