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


def choose_offers(
    wanted: int, offers: Iterable[Bid], budget: Money, sold_at: Fraction = Fraction()
) -> Iterator[Purchase]:
    """The lowest prices win, and the last may be taken in part. The first that the budget cannot pay for ends it.

    Units that stay uncovered must be refunded at the price `sold_at`, so a dearer purchase must leave enough for that.
    """
    for price, number, units in sorted(offers):
        taken = min(units, wanted)
        cost = Money.half_up(Fraction(price) * taken, budget.currency)
        refund = Money.half_up(sold_at * (wanted - taken) * (price > sold_at), budget.currency)
        if taken and cost + refund > budget:
            return
        if taken:
            yield Purchase(number, taken, cost)
            wanted, budget = wanted - taken, budget - cost


def compensation(value: Fraction, percent: Decimal, most: Money) -> Money:
    """By-Law 16(C) and 28, on the market value of the units that were cancelled."""
    return min(Money.half_up(value * Fraction(percent) / 100, most.currency), most)
