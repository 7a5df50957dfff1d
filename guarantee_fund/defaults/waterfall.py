"""How a member's own collateral meets what the Fund paid for it (By-Law 14(B) to (D), 15(B), 15(C))."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeVar

Lot = TypeVar("Lot")


class Waterfall(NamedTuple):
    from_cash: Decimal
    from_guarantee: Decimal
    excess: Decimal


def waterfall(unpaid: Decimal, *, cash: Decimal, guarantee: Decimal) -> Waterfall:
    from_cash = min(unpaid, cash)
    from_guarantee = min(unpaid - from_cash, guarantee)
    return Waterfall(from_cash, from_guarantee, unpaid - from_cash - from_guarantee)


def value_to_take(excess: Decimal, percent: Decimal) -> Fraction:
    return Fraction(excess) * Fraction(percent) / 100


def units_to_take(value: Fraction, lots: Iterable[tuple[Lot, int, Fraction]]) -> Iterator[tuple[Lot, int, Fraction]]:
    """Whole units, rounded up, from each lot in turn until they are worth `value`. A lot has units and their price."""
    for lot, units, price in lots if value > 0 else ():
        if taken := min(units, math.ceil(value / price)):
            yield lot, taken, price
            value -= taken * price
        if value <= 0:
            return
