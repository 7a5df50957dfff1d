"""By-Law 9 and 12. Everything is an exact fraction until the one rounding at the end."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from foundation.money import Money


@dataclass(frozen=True)
class Terms:
    settlement_period: int
    minimum: Money
    rounding: Money
    average_over_paying_days: bool = True


@dataclass(frozen=True)
class Payments:
    """What a broker paid in a window."""

    trading_days: int
    paying_days: int
    total: Fraction

    @classmethod
    def of(cls, daily_nets: Sequence[Fraction]) -> "Payments":
        """From its net on each of the market's trading days. A day on which it received counts as zero."""
        paid = [-net for net in daily_nets if net < 0]
        return cls(len(daily_nets), len(paid), sum(paid, Fraction()))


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
        average = payments.total / (payments.paying_days if terms.average_over_paying_days else payments.trading_days)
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
