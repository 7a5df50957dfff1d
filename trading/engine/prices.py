"""Ticks, and the daily limits (Amman 5 and 17, Qatar 4.7.2)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Limits(NamedTuple):
    lower: int
    upper: int


@dataclass(frozen=True)
class Ticks:
    """`bands` gives, rising from zero, each price from which a tick holds. `ceiling` is the highest price of all."""

    bands: tuple[tuple[int, int], ...]
    ceiling: int

    @property
    def everything(self) -> Limits:
        return Limits(self.bands[0][1], self.ceiling)

    def at(self, price: int) -> int:
        for start, tick in reversed(self.bands):
            if price >= start:
                return tick
        return self.bands[0][1]

    def floor(self, price: Fraction | int) -> int:
        whole = math.floor(price)
        return whole - whole % self.at(whole)

    def ceil(self, price: Fraction | int) -> int:
        whole = math.ceil(price)
        return whole + -whole % self.at(whole)

    def above(self, price: int) -> int:
        return self.ceil(price + 1)

    def below(self, price: int) -> int:
        return self.floor(price - 1)

    def nearest(self, price: Fraction | int) -> int:
        """Half goes up, and the result is always a price that an order could have."""
        down, up = self.floor(price), self.ceil(price)
        return self.within(down if price - down < up - price else up)

    def within(self, price: int) -> int:
        return min(max(price, self.bands[0][1]), self.ceiling)


def limits_around(reference: int, percent: Fraction, ticks: Ticks) -> Limits:
    """Rounded inwards, and a tick each way where that would leave no room (Amman 5(c) to 5(e))."""
    change = reference * percent / 100
    lower, upper = ticks.ceil(reference - change), ticks.floor(reference + change)
    if lower == upper == reference:
        lower, upper = ticks.below(reference), ticks.above(reference)
    return Limits(ticks.within(lower), ticks.within(upper))


def limits_of_right(close: int, issue_price: int, share_limits: Limits, ticks: Ticks) -> Limits:
    """Amman 5(b). The share's close less the issue price, moved as far as the share may, is its limit less that."""
    lower, upper = ticks.ceil(share_limits.lower - issue_price), ticks.floor(share_limits.upper - issue_price)
    return Limits(ticks.within(min(lower, close)), ticks.within(max(upper, close)))
