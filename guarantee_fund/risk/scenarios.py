"""Who defaults in each scenario, and what that does to the Fund (CPMI-IOSCO Principles 4 and 7)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from foundation.messages import Message
from guarantee_fund.risk.layers import (
    DefaultTerms,
    Layers,
    Party,
    Shock,
    absorb,
    fewest_to_exhaust,
    same_bank,
    total_of,
)

BUILT_IN = (
    *("default", "default_fall", "largest", "largest_fall", "largest_two", "largest_two_fall"),
    *("largest_payers", "bank_fails", "worst_day"),
)


@dataclass(frozen=True)
class Picture:
    """Every member's dues and collateral, and the Fund's cash, at one moment."""

    on: date
    fund_cash: Decimal
    terms: DefaultTerms
    parties: Sequence[Party]

    @property
    def currency(self) -> str:
        return self.terms.currency

    def absorb(self, party: Party, shock: Shock) -> Layers:
        return absorb(party, shock, self.terms)


@dataclass(frozen=True)
class Scenario:
    """The `largest` so many default, or these `members`, or else all whom the failed bank guarantees.

    With `is_each`, every member defaults alone. `day` puts that past day's nets in the place of today's dues.
    With `by_payment`, the largest are those that must pay the most, whatever their collateral.
    """

    name: str
    title: Message
    shock: Shock = Shock()  # noqa: RUF009 It is immutable.
    largest: int = 0
    members: tuple[int, ...] = ()
    is_each: bool = False
    day: date | None = None
    by_payment: bool = False


class Defaulter(NamedTuple):
    id: int
    code: str
    layers: Layers


@dataclass(frozen=True)
class Outcome:
    """The Fund pays on the day, and collects later. So it can run out of cash with no loss at all.

    `fewest_for_cash` defaults are more than it can pay. After `fewest_for_loss` it has nothing left, even once the
    guarantees are paid and the securities sold.
    """

    name: str
    title: Message
    is_each: bool
    defaulters: list[Defaulter]
    fund_cash: Decimal
    fewest_for_cash: int | None
    fewest_for_loss: int | None

    @property
    def total(self) -> Layers:
        """Where each defaults alone, the one that costs the Fund most, which need not be the largest."""
        layers = [each.layers for each in self.defaulters]
        if self.is_each and layers:
            return max(layers, key=lambda each: (each.loss, each.shortfall, each.exposure))
        return total_of(layers)

    @property
    def cash_needed(self) -> Decimal:
        exposures = [each.layers.exposure for each in self.defaulters]
        return max(exposures, default=Decimal()) if self.is_each else sum(exposures, Decimal())

    @property
    def cash_lacking(self) -> Decimal:
        return lacking(self.cash_needed, self.fund_cash)

    def to_json(self) -> dict[str, Any]:
        defaulters = [[each.id, each.code, *map(str, each.layers)] for each in self.defaulters]
        return vars(self) | {"title": self.title.to_json(), "defaulters": defaulters, "fund_cash": str(self.fund_cash)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Outcome":
        defaulters = [Defaulter(pk, code, Layers(*map(Decimal, rest))) for pk, code, *rest in data["defaulters"]]
        title, cash = Message.from_json(data["title"]), Decimal(data["fund_cash"])
        fewest = data["fewest_for_cash"], data["fewest_for_loss"]
        return cls(data["name"], title, data["is_each"], defaulters, cash, *fewest)


def lacking(needed: Decimal, cash: Decimal) -> Decimal:
    return max(Decimal(), needed - cash) if needed else Decimal()


def play(scenario: Scenario, picture: Picture) -> Outcome:
    """The largest member is the one whose collateral leaves the most, and of equals, the one that owes the most."""
    everyone = [Defaulter(each.id, each.code, picture.absorb(each, scenario.shock)) for each in picture.parties]
    everyone.sort(key=lambda each: (each.layers.shortfall, each.layers.exposure), reverse=True)
    owing = [each for each in everyone if each.layers.exposure]
    if scenario.is_each:
        chosen = owing if scenario.shock.fall else everyone
    elif scenario.by_payment:
        chosen = sorted(owing, key=lambda each: each.layers.exposure, reverse=True)[: scenario.largest]
    elif scenario.largest:
        chosen = owing[: scenario.largest]
    elif scenario.members:
        chosen = [each for each in everyone if each.id in scenario.members]
    else:
        backed = {p.id for p in picture.parties if any(same_bank(bank, scenario.shock.bank) for bank in p.banks)}
        chosen = [each for each in owing if each.id in backed]
    return Outcome(
        scenario.name,
        scenario.title,
        scenario.is_each,
        chosen,
        picture.fund_cash,
        fewest_to_exhaust((each.layers.exposure for each in owing), picture.fund_cash),
        fewest_to_exhaust((each.layers.from_cash + each.layers.loss for each in owing), picture.fund_cash),
    )


def _with_fall(scenario: Scenario, fall: Decimal) -> Scenario:
    title = Message("with_fall", "{scenario}, and prices fall {fall}%", scenario=scenario.title, fall=f"{fall:f}")
    return replace(scenario, title=title, shock=scenario.shock._replace(fall=fall))


def _worst_bank(picture: Picture, fall: Decimal) -> list[Scenario]:
    def harm(scenario: Scenario) -> tuple[Decimal, ...]:
        backed = [party for party in picture.parties if any(same_bank(b, scenario.shock.bank) for b in party.banks)]
        total = total_of(picture.absorb(party, scenario.shock) for party in backed)
        return total.loss, total.shortfall, total.exposure

    failures = [
        _with_fall(
            Scenario(
                "bank_fails",
                Message("bank_fails", "The bank {bank} fails with the members that it guarantees", bank=bank or "–"),
                Shock(bank=bank),
            ),
            fall,
        )
        for bank in sorted({bank for party in picture.parties for bank in party.banks})
    ]
    return [max(failures, key=harm)] if failures else []


def built_in(picture: Picture, fall: Decimal, worst_day: date | None) -> list[Scenario]:
    plain = (
        Scenario("default", Message("each_defaults", "Each member defaults alone"), is_each=True),
        Scenario("largest", Message("largest", "The largest member defaults"), largest=1),
        Scenario("largest_two", Message("largest_two", "The largest two default"), largest=2),
    )
    found = [one for each in plain for one in (each, replace(_with_fall(each, fall), name=f"{each.name}_fall"))]
    payers = Message("largest_payers", "The two that must pay the most default")
    found += [Scenario("largest_payers", payers, largest=2, by_payment=True), *_worst_bank(picture, fall)]
    if worst_day:
        title = Message("worst_day", "The worst day, {date}, comes again: the largest two default", date=worst_day)
        found.append(_with_fall(Scenario("worst_day", title, largest=2, day=worst_day), fall))
    return found
