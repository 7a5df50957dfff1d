"""A client's equity in a margin account, and what the two margins ask of it (Qatar 4.10.5 to 4.10.7)."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from foundation.messages import Message, joined
from foundation.money import Money, plain, round_half_up


class Position(NamedTuple):
    """Units are negative if more were sold than held. `rate` is into the market's currency."""

    symbol: str
    units: int
    close: Decimal | None
    rate: Decimal | None

    def value(self, currency: str) -> Money:
        return Money.half_up(self.units * Fraction(self.close or 0) * Fraction(self.rate or 0), currency)


def percent(margin: Decimal) -> str:
    return f"{plain(margin):f}"


@dataclass(frozen=True)
class Standing:
    """Negative `cash` is the client's debt. The margins are percentages of the securities' value."""

    positions: tuple[Position, ...]
    cash: Money
    initial: Decimal
    maintenance: Decimal

    @cached_property
    def value(self) -> Money:
        return sum((position.value(self.cash.currency) for position in self.positions), self._nothing)

    @property
    def equity(self) -> Money:
        return self.value + self.cash

    @property
    def ratio(self) -> Decimal | None:
        """Equity as a percentage of the value. It is for reading: the margins are compared as amounts."""
        return round_half_up(100 * self.equity.exact / self.value.exact, 2) if self.value.amount > 0 else None

    def required(self, margin: Decimal) -> Money:
        return Money.up(max(self.value, self._nothing).exact * Fraction(margin) / 100, self.cash.currency)

    def short_of(self, margin: Decimal) -> Money:
        """The cash that would bring the equity up to that margin."""
        return max(self.required(margin) - self.equity, self._nothing)

    @property
    def shortfall(self) -> Money:
        return self.short_of(self.maintenance)

    @property
    def to_sell(self) -> Money:
        """The least value whose sale restores the maintenance margin, or all there is. A sale changes no equity."""
        supported = self.equity.exact * 100 / Fraction(self.maintenance)
        return max(min(Money.up(self.value.exact - supported, self.cash.currency), self.value), self._nothing)

    def after_buying(self, cost: Money) -> "Standing":
        """With borrowed money, and with the new units worth what they cost."""
        bought = Position("", 1, cost.amount, Decimal(1))
        return replace(self, positions=(*self.positions, bought), cash=self.cash - cost)

    def at_cost(self, bought: Position, cost: Money) -> "Standing":
        """With these units, which it already has, worth what they cost and not their close."""
        undone = bought._replace(units=-bought.units)
        return replace(self, positions=(*self.positions, undone), cash=self.cash + cost).after_buying(cost)

    def after_paying(self, amount: Money) -> "Standing":
        return replace(self, cash=self.cash + amount)

    @property
    def summary(self) -> Message:
        return Message(
            "margin_summary",
            "Securities of {value} and cash of {cash} make equity of {equity}. "
            "The maintenance margin of {margin}% needs {required}.",
            value=self.value,
            cash=self.cash,
            equity=self.equity,
            margin=percent(self.maintenance),
            required=self.required(self.maintenance),
        )

    @property
    def working(self) -> Message:
        return joined([*map(self._line, self.positions), self.summary])

    def _line(self, position: Position) -> Message:
        facts = {"quantity": f"{position.units:,}", "symbol": position.symbol}
        if position.close is None or position.rate is None:
            return Message("unpriced", "{quantity} {symbol} have no close or no rate, and count for nothing.", **facts)
        price = " × ".join(f"{plain(each):f}" for each in (position.close, position.rate)).removesuffix(" × 1")
        value = position.value(self.cash.currency)
        return Message("priced", "{quantity} {symbol} at {price} are worth {value}.", price=price, value=value, **facts)

    @property
    def _nothing(self) -> Money:
        return Money(Decimal(), self.cash.currency)
