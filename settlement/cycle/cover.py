"""Which sales in one security their sellers can deliver (By-Law 16(A))."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

SUSPENDED, WAITING = "suspended", "waiting"


class Sale(NamedTuple):
    """`may_be_resold` says that the buyer may sell these units before they arrive."""

    seller: int
    buyer: int
    quantity: int
    may_be_resold: bool
    is_suspended: bool


def held_back(sales: Sequence[Sale], free: Mapping[int, int]) -> dict[int, str]:
    """The state of each sale that cannot be delivered, by its place in `sales`, which are in the order of checking.

    `free` has the settled units of the accounts in doubt. Any other account is known to cover all of its sales.

    A sale is suspended whole if settled units and earlier purchases do not cover it. It only waits if it rests on a
    purchase that is itself held back, since that is no fault of its seller's.
    """
    suspended = _uncovered(sales, free)
    needed_later = _needed_later(sales, free, suspended)
    entitled, in_hand = dict(free), dict(free)
    held: dict[int, str] = {}
    for place, (seller, buyer, quantity, may_be_resold, _) in enumerate(sales):
        if seller in free:
            # A cure may not take the units that are reserved for a later sale.
            spare = entitled[seller] - quantity + (quantity if may_be_resold and buyer == seller else 0)
            if place in suspended and (entitled[seller] < quantity or spare < needed_later[place]):
                held[place] = SUSPENDED
            else:
                if in_hand[seller] < quantity:
                    held[place] = WAITING
                entitled[seller] -= quantity
                in_hand[seller] = max(0, in_hand[seller] - quantity)
        if _adds_to_buyer(sales[place], free, held.get(place) == SUSPENDED):
            entitled[buyer] += quantity
            in_hand[buyer] += 0 if place in held else quantity
    return held


def _adds_to_buyer(sale: Sale, free: Mapping[int, int], is_suspended: bool) -> bool:
    """An account gains no right to units by selling itself what it lacks."""
    return sale.may_be_resold and sale.buyer in free and not (is_suspended and sale.buyer == sale.seller)


def _uncovered(sales: Sequence[Sale], free: Mapping[int, int]) -> set[int]:
    """Those already suspended, and those that fail while these take nothing."""
    entitled, found = dict(free), set()
    for place, sale in enumerate(sales):
        if sale.seller in free:
            if sale.is_suspended or entitled[sale.seller] < sale.quantity:
                found.add(place)
            else:
                entitled[sale.seller] -= sale.quantity
        if _adds_to_buyer(sale, free, place in found):
            entitled[sale.buyer] += sale.quantity
    return found


def _needed_later(sales: Sequence[Sale], free: Mapping[int, int], suspended: set[int]) -> dict[int, int]:
    """For each suspended sale, the least that its seller must still have after it for the covered sales to come."""
    needed, found = dict.fromkeys(free, 0), {}
    for place in reversed(range(len(sales) if suspended else 0)):
        sale = sales[place]
        if place in suspended:
            found[place] = needed[sale.seller]
        if _adds_to_buyer(sale, free, place in suspended):
            needed[sale.buyer] = max(0, needed[sale.buyer] - sale.quantity)
        if sale.seller in free and place not in suspended:
            needed[sale.seller] += sale.quantity
    return found
