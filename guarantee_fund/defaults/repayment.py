"""Where a defaulter's money goes. It is worked out afresh from the start, so a back-dated or reversed payment is no
special case.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from foundation.money import Money
from guarantee_fund.defaults.delay import Charge, DelayTerms, delay_charge
from guarantee_fund.defaults.waterfall import Waterfall

ZERO = Decimal()
PAID, COST, RECEIVED, FROM_BANK, RETURNED = "paid", "cost", "received", "from_bank", "returned"
# No money moves in these. What one layer was to meet passes to another.
SHIFTS = CASH_TO_CALL, CALL_TO_CASH, CALL_TO_EXCESS = "cash_to_call", "call_to_cash", "call_to_excess"


class Flow(NamedTuple):
    """Money received and money returned are the member's as a whole, and name no case."""

    on: date
    kind: str
    amount: Decimal
    case: int | None = None


@dataclass
class Debt:
    """One case. Until the Fund has paid, nothing is owed on it and what its bank pays only waits."""

    layers: Waterfall
    currency: str
    terms: DelayTerms
    paid_on: date | None = None
    repayments: list[tuple[date, Decimal]] = field(default_factory=list)
    to_excess: Decimal = ZERO
    refilled: Decimal = ZERO
    call_withdrawn: Decimal = ZERO
    bank_paid: Decimal = ZERO
    costs: Decimal = ZERO
    costs_paid: Decimal = ZERO
    charge_paid: Decimal = ZERO

    @property
    def amount(self) -> Decimal:
        return sum(self.layers, ZERO) if self.paid_on else ZERO

    @property
    def repaid(self) -> Decimal:
        """Using the member's collateral is not repayment."""
        return self.to_excess + self.refilled + self.call_withdrawn

    @property
    def unpaid(self) -> Decimal:
        return self.amount - self.repaid

    @property
    def excess_left(self) -> Decimal:
        return self.layers.excess - self.to_excess if self.paid_on else ZERO

    @property
    def call_left(self) -> Decimal:
        return max(ZERO, self.layers.from_guarantee - self.call_withdrawn - self.bank_paid)

    @property
    def bank_used(self) -> Decimal:
        return self.layers.from_guarantee - self.call_withdrawn - self.call_left

    @property
    def refill_left(self) -> Decimal:
        return self.layers.from_cash + self.bank_used - self.refilled

    @property
    def drawn(self) -> Decimal:
        """What it has taken out of the member's account. What the bank paid beyond the need is put into it."""
        return self.layers.from_cash - self.refilled - (self.bank_paid - self.bank_used) if self.paid_on else ZERO

    @property
    def receivable(self) -> Decimal:
        """What the Fund is still out of pocket."""
        return self.excess_left + self.call_left + self.costs - self.costs_paid if self.paid_on else ZERO

    def charge(self, on: date) -> Charge:
        if not self.paid_on:
            return Charge(ZERO, False, [])
        return delay_charge(Money(self.amount, self.currency), self.paid_on, self.repayments, on, self.terms)

    def owed(self, on: date) -> Decimal:
        return self.unpaid + self.costs - self.costs_paid + self.charge(on).amount - self.charge_paid

    def shift(self, kind: str, amount: Decimal) -> None:
        """A payment that is dated before it may have left less to pass on."""
        cash, guarantee, excess = self.layers
        moved = min(amount, self.refill_left if kind == CASH_TO_CALL else self.call_left)
        if kind == CASH_TO_CALL:
            self.layers = Waterfall(cash - moved, guarantee + moved, excess)
        elif kind == CALL_TO_CASH:
            self.layers = Waterfall(cash + moved, guarantee - moved, excess)
        else:
            self.layers = Waterfall(cash, guarantee - moved, excess + moved)

    def take(self, money: Decimal, on: date) -> Decimal:
        """The excess, the member's account, the call, the costs, then the charge. Returns what is left."""

        def up_to(need: Decimal) -> Decimal:
            nonlocal money
            money -= (used := min(money, need))
            return used

        before = self.repaid
        self.to_excess += up_to(self.excess_left)
        self.refilled += up_to(self.refill_left)
        self.call_withdrawn += up_to(self.call_left)
        if self.repaid > before:
            self.repayments.append((on, self.repaid - before))
        self.costs_paid += up_to(self.costs - self.costs_paid)
        self.charge_paid += up_to(self.charge(on).amount - self.charge_paid)
        return money


def apply_flows(debts: dict[int, Debt], flows: Iterable[Flow]) -> Decimal:
    """Bring fresh debts up to date, the oldest first. The flows are in order. Returns the money that is left over."""
    spare, in_order = ZERO, list[Debt]()
    for on, kind, amount, case in flows:
        if case is None:
            spare += amount if kind == RECEIVED else -amount
        elif kind == PAID:
            debts[case].paid_on = on
            in_order.append(debts[case])
        elif kind == COST:
            debts[case].costs += amount
        elif kind in SHIFTS:
            debts[case].shift(kind, amount)
        else:
            debts[case].bank_paid += amount
        if spare < 0 and in_order:
            # It was given back out of a payment that the bank has since reversed.
            in_order[-1].costs, spare = in_order[-1].costs - spare, ZERO
        for debt in in_order:
            spare = debt.take(spare, on) if spare > 0 else spare
    return spare
