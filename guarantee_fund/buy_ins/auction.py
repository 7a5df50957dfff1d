"""Which offers a buy-in takes (By-Law 16(B)(4), 21(A))."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from foundation.money import Money


class Bid(NamedTuple):
    """An offer's units that are still to be had. Of two numbers, the lower came first."""

    price: Decimal
    number: int
    units: int


class Purchase(NamedTuple):
    offer: int
    units: int
    cost: Money


def choose_offers(wanted: int, offers: Iterable[Bid], budget: Money) -> Iterator[Purchase]:
    """The lowest prices win, and the last may be taken in part. One that the budget cannot pay for is passed over."""
    for price, number, units in sorted(offers):
        taken = min(units, wanted)
        cost = Money.half_up(Fraction(price) * taken, budget.currency)
        if taken and not cost > budget:
            yield Purchase(number, taken, cost)
            wanted, budget = wanted - taken, budget - cost


def compensation(value: Fraction, percent: Decimal, most: Money) -> Money:
    """By-Law 16(C) and 28, on the market value of the units that were cancelled."""
    return min(Money.half_up(value * Fraction(percent) / 100, most.currency), most)
