"""What each layer would absorb if a member paid nothing more (By-Law 14, 15, 17). Amounts are in one currency."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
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
    """A cut-off at which a member must pay, with the guarantees that are then in force, the soonest to expire first.

    `purchases` is the worth of all that the Fund could take. Where the contracts are known, `taken` is that of the
    whole units that it would.
    """

    on: date
    unpaid: Decimal
    purchases: Decimal
    guarantees: tuple[Surety, ...]
    taken: Decimal | None = None


class DefaultTerms(NamedTuple):
    """The rules `default.possession` and `default.calls_whole`."""

    currency: str
    possession: Decimal
    calls_whole: bool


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


class CutOff(NamedTuple):
    """How one due is met. `calls` has what it needs of each guarantee."""

    due: Due
    unpaid: Decimal
    from_cash: Decimal
    calls: list[tuple[Surety, Decimal]]
    excess: Decimal


def _percent(amount: Decimal, share: Decimal, currency: str) -> Decimal:
    return amount if share == 100 else Money.half_up(Fraction(amount) * Fraction(share) / 100, currency).amount


def cut_offs(party: Party, shock: Shock, terms: DefaultTerms) -> Iterator[CutOff]:
    """Each starts from the collateral that the one before it left. A guarantee that is called whole leaves none."""
    called: dict[int, Decimal] = defaultdict(Decimal)
    cash = party.cash
    for due in party.dues:
        unpaid, calls = _percent(due.unpaid, shock.scale, terms.currency), []
        unused = [max(ZERO, each.unused - called[each.key]) for each in due.guarantees]
        from_cash, to_call, excess = waterfall(unpaid, cash=cash, guarantee=sum(unused, ZERO))
        for surety, left in zip(due.guarantees, unused, strict=True):
            if call := min(left, to_call):
                to_call -= call
                called[surety.key] += left if terms.calls_whole else call
                calls.append((surety, call))
        cash -= from_cash
        yield CutOff(due, unpaid, from_cash, calls, excess)


def _securities(met: CutOff, shock: Shock, terms: DefaultTerms) -> Decimal:
    """Scaled obligations have no real contracts, and so no whole units."""
    if met.due.taken is not None and shock.scale == 100:
        return met.due.taken
    wanted = Money.half_up(value_to_take(met.excess, terms.possession), terms.currency).amount
    return min(wanted, _percent(met.due.purchases, shock.scale, terms.currency))


def absorb(party: Party, shock: Shock, terms: DefaultTerms) -> Layers:
    """A failed bank's guarantee is called like any other, so the Fund takes no securities for it (By-Law 14(D)(3))."""
    needed: dict[int, Decimal] = defaultdict(Decimal)
    exposure = from_cash = from_guarantee = securities = ZERO
    for met in cut_offs(party, shock, terms):
        for surety, call in met.calls:
            needed[surety.key] += call
            from_guarantee += ZERO if same_bank(surety.bank, shock.bank) else call
        exposure, from_cash = exposure + met.unpaid, from_cash + met.from_cash
        securities += _securities(met, shock, terms) if met.excess else ZERO
    last = party.dues[-1].guarantees if party.dues else party.guarantees
    spare = (max(ZERO, each.unused - needed[each.key]) for each in last if not same_bank(each.bank, shock.bank))
    shortfall = exposure - from_cash - from_guarantee
    sold = min(shortfall, _percent(securities, 100 - shock.fall, terms.currency)) if securities else ZERO
    collateral = sum(spare, party.cash + from_guarantee)
    return Layers(exposure, collateral, from_cash, from_guarantee, shortfall, securities, sold, shortfall - sold)


def fewest_to_exhaust(drains: Iterable[Decimal], cash: Decimal) -> int | None:
    """How many of the largest come to more than the cash. None if all of them together do not."""
    for count, drain in enumerate(sorted(filter(None, drains), reverse=True), start=1):
        if (cash := cash - drain) < 0:
            return count
    return None
