"""What each layer would absorb if a member paid nothing more (By-Law 14, 15, 17). Amounts are in one currency."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from foundation.money import Money
from guarantee_fund.defaults.waterfall import value_to_take, waterfall

ZERO = Decimal()


class Surety(NamedTuple):
    """What is unused of a guarantee. It shares its `key` with its renewals, since they keep its calls."""

    key: int
    bank: str
    unused: Decimal


class Due(NamedTuple):
    """A cut-off at which a member must pay, with the guarantees that are then in force, the soonest to expire first."""

    on: date
    unpaid: Decimal
    purchases: Decimal
    guarantees: tuple[Surety, ...]


@dataclass(frozen=True)
class Party:
    id: int
    code: str
    cash: Decimal
    guarantees: tuple[Surety, ...]
    dues: tuple[Due, ...] = ()

    @property
    def banks(self) -> set[str]:
        sureties = (*self.guarantees, *(each for due in self.dues for each in due.guarantees))
        return {each.bank for each in sureties if each.unused}


class Shock(NamedTuple):
    """Prices fall by `fall` percent before the Fund sells, `bank` pays no call, and dues are `scale` percent."""

    fall: Decimal = ZERO
    bank: str | None = None
    scale: Decimal = Decimal(100)


class Layers(NamedTuple):
    """exposure = from_cash + from_guarantee + shortfall, and shortfall = from_securities + loss."""

    exposure: Decimal
    collateral: Decimal
    from_cash: Decimal
    from_guarantee: Decimal
    shortfall: Decimal
    securities: Decimal
    from_securities: Decimal
    loss: Decimal


def total_of(layers: Iterable[Layers]) -> Layers:
    found = list(layers)
    return Layers._make(sum((each[place] for each in found), ZERO) for place in range(len(Layers._fields)))


def same_bank(one: str, other: str | None) -> bool:
    return other is not None and one.casefold().split() == other.casefold().split()


def absorb(party: Party, shock: Shock, *, possession: Decimal, currency: str) -> Layers:
    """Each cut-off starts from the collateral that the one before it left.

    A failed bank's guarantee is called like any other, so the Fund takes no securities for it (By-Law 14(D)(3)).
    """

    def percent(amount: Decimal, share: Decimal) -> Decimal:
        return amount if share == 100 else Money.half_up(Fraction(amount) * Fraction(share) / 100, currency).amount

    called: dict[int, Decimal] = defaultdict(Decimal)
    exposure = from_cash = from_guarantee = securities = ZERO
    for due in party.dues:
        unpaid = percent(due.unpaid, shock.scale)
        unused = [max(ZERO, each.unused - called[each.key]) for each in due.guarantees]
        cash, to_call, excess = waterfall(unpaid, cash=party.cash - from_cash, guarantee=sum(unused, ZERO))
        for surety, left in zip(due.guarantees, unused, strict=True):
            to_call -= (call := min(left, to_call))
            called[surety.key] += call
            from_guarantee += ZERO if same_bank(surety.bank, shock.bank) else call
        exposure, from_cash = exposure + unpaid, from_cash + cash
        if excess:
            wanted = Money.half_up(value_to_take(excess, possession), currency).amount
            securities += min(wanted, percent(due.purchases, shock.scale))
    last = party.dues[-1].guarantees if party.dues else party.guarantees
    spare = (max(ZERO, each.unused - called[each.key]) for each in last if not same_bank(each.bank, shock.bank))
    shortfall = exposure - from_cash - from_guarantee
    sold = min(shortfall, percent(securities, 100 - shock.fall)) if securities else ZERO
    collateral = sum(spare, party.cash + from_guarantee)
    return Layers(exposure, collateral, from_cash, from_guarantee, shortfall, securities, sold, shortfall - sold)


def fewest_to_exhaust(drains: Iterable[Decimal], cash: Decimal) -> int | None:
    """How many of the largest come to more than the cash. None if all of them together do not."""
    for count, drain in enumerate(sorted(filter(None, drains), reverse=True), start=1):
        if (cash := cash - drain) < 0:
            return count
    return None
