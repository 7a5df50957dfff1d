"""By-Law 9 to 13 with no database: the amounts that a run of recalculations would put in force."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Protocol

from foundation.money import Money
from guarantee_fund.requirements.formulas import (
    Payments,
    Terms,
    admission_amount,
    bank_guarantee,
    cash_contribution,
    formula_applies,
)
from guarantee_fund.requirements.window import Window, window_ending

GUARANTEE, CASH = KINDS = "guarantee", "cash"


@dataclass(frozen=True)
class Firm:
    """A member from `since` to the day before `until`. `on_admission` has its two amounts if it joined here."""

    id: int
    code: str
    is_broker: bool
    since: date
    until: date
    began_trading: date | None
    on_admission: dict[str, Money]

    def is_member_on(self, day: date) -> bool:
        return self.since <= day < self.until


class Method(NamedTuple):
    """How one kind of one member's requirement is set on a date. `fixed` is the Board's amount."""

    months: int
    terms: Terms
    fixed: Money | None = None


class Sized(NamedTuple):
    amount: Money
    basis: str


class Trading(Protocol):
    @property
    def first_recorded(self) -> date | None: ...

    def first_day(self, window: Window) -> date | None:
        """Its first trading day, if it has one."""

    def payments(self, member_id: int, window: Window) -> Payments: ...


Methods = Callable[[int | None, str, date], Method]
"""For a member's id, or for all with none, a kind and a date."""


class Sizing:
    """A calculation as of a date reads only windows that end on that date."""

    def __init__(self, firms: Sequence[Firm], methods: Methods, trading: Trading) -> None:
        self.brokers, self.methods, self.trading = [firm for firm in firms if firm.is_broker], methods, trading
        self.in_force: dict[tuple[int, str], Sized] = {}

    def window(self, member_id: int | None, kind: str, as_of: date) -> Window:
        return window_ending(as_of, self.methods(member_id, kind, as_of).months, self.trading.first_recorded)

    def recalculate(self, kind: str, as_of: date, only: Sequence[Firm] | None = None) -> None:
        """A broker that has no guarantee yet gets one before its cash, as of the same date."""
        members = [firm for firm in self.brokers if firm.is_member_on(as_of)]
        chosen = members if only is None else [firm for firm in only if firm.is_member_on(as_of)]
        if kind == CASH and (lacking := self._lacking(GUARANTEE, chosen)):
            self.recalculate(GUARANTEE, as_of, lacking)
        newcomers = []
        for firm in chosen:
            if sized := self._own(firm, kind, as_of):
                self.in_force[firm.id, kind] = sized
            else:
                newcomers.append(firm)
        if newcomers:
            established = [firm for firm in members if self._has_formula(firm, kind, as_of)]
            if lacking := self._lacking(kind, established):
                self.recalculate(kind, as_of, lacking)
            others = [self.in_force[firm.id, kind].amount for firm in established]
            for firm in newcomers:
                minimum = self.methods(firm.id, kind, as_of).terms.minimum
                self.in_force[firm.id, kind] = Sized(admission_amount(others, minimum), "admission")

    def on_joining(self, firm: Firm, kind: str, day: date) -> Money:
        """Until its first recalculation, a new broker has the mean of the amounts in force (By-Law 12(A))."""
        others = [
            sized.amount
            for other in self.brokers
            if other.is_member_on(day)
            and (sized := self.in_force.get((other.id, kind)))
            and sized.basis in ("formula", "minimum")
        ]
        return firm.on_admission.get(kind) or admission_amount(others, self.methods(firm.id, kind, day).terms.minimum)

    def _lacking(self, kind: str, firms: Sequence[Firm]) -> list[Firm]:
        return [firm for firm in firms if (firm.id, kind) not in self.in_force]

    def _has_formula(self, firm: Firm, kind: str, as_of: date) -> bool:
        window = self.window(firm.id, kind, as_of)
        first = self.trading.first_day(window) or window.first
        return self.methods(firm.id, kind, as_of).fixed is None and formula_applies(firm.began_trading, first)

    def _own(self, firm: Firm, kind: str, as_of: date) -> Sized | None:
        method = self.methods(firm.id, kind, as_of)
        if method.fixed is not None:
            return Sized(method.fixed, "board")
        if not self._has_formula(firm, kind, as_of):
            return Sized(firm.on_admission[kind], "admission") if kind in firm.on_admission else None
        payments = self.trading.payments(firm.id, self.window(firm.id, kind, as_of))
        if kind == GUARANTEE:
            formula = bank_guarantee(payments, method.terms)
        else:
            formula = cash_contribution(payments, self.in_force[firm.id, GUARANTEE].amount, method.terms)
        return Sized(formula.amount, "minimum" if formula.is_minimum else "formula")
