"""Bonus shares, splits, reductions for losses and dividends."""

import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_DOWN, Decimal
from fractions import Fraction

from .basics import DAY, FILS, TICK, ZERO, half_up, member_of
from .deficits import Deficits

FRACTIONS_ACCOUNT = "C/house"


@dataclass(eq=False)
class Action:
    """`in_hand` and `contracts` are the register and the unsettled contracts on the date of record."""

    kind: str
    symbol: str
    ex_date: date
    ratio: Fraction = Fraction(1)
    dividend: Decimal = ZERO
    pay_date: date | None = None
    is_funded: bool = False
    in_hand: Counter | None = None
    contracts: list = field(default_factory=list)
    credited: Counter = field(default_factory=Counter)
    paid: Counter = field(default_factory=Counter)

    def shares(self, *, of_record=False):
        """Without `of_record`, purchases count only once they are delivered."""
        shares = self.in_hand.copy()
        for each in (each for each in self.contracts if not each.is_cancelled):
            shares[each.source] -= each.quantity
            shares[each.target] += each.quantity if of_record else each.delivered
        return shares

    def units_due(self):
        """The fractions come last. Nobody gives up a unit that it is to get back, or gets one that it must give up."""
        in_hand, record, due = self.shares(), self.shares(of_record=True), {}
        fractions = Counter({FRACTIONS_ACCOUNT: math.floor(sum(units * self.ratio % 1 for units in record.values()))})
        for account in {*record, *fractions, *self.credited}:
            now, last = (math.floor(each[account] * self.ratio) - each[account] for each in (in_hand, record))
            last += fractions[account]
            due[account] = last if self.is_delivered else sorted((self.credited[account], now, last))[1]
        return due

    @property
    def is_delivered(self):
        return all(each.is_done or each.is_cancelled for each in self.contracts)

    @property
    def cost(self):
        return (self.in_hand.total() * self.dividend).quantize(FILS, ROUND_DOWN)


class CorporateActions(Deficits):
    def __init__(self, start):
        super().__init__(start)
        self.actions = {}

    def announce(self, symbol, **terms):
        self.actions[symbol] = Action(symbol=symbol, **terms)

    def withdraw_action(self, symbol):
        del self.actions[symbol]
        self.note("a corporate action is withdrawn")

    def ex_date(self, action):
        return self.calendar.after(action.ex_date - DAY, 1)

    def take_effect(self, up_to):
        for action in self.actions.values():
            if action.in_hand is None and self.ex_date(action) <= up_to:
                symbol, ratio = action.symbol, action.ratio
                action.in_hand = Counter({key[0]: units for key, units in self.units.items() if key[1] == symbol})
                action.contracts = [each for each in self.unfinished if each.symbol == symbol]
                for each in {*action.contracts, *(each for each in self.last_settled if each.symbol == symbol)}:
                    each.scale *= ratio
                close = (self.closes[symbol] - action.dividend) * ratio.denominator / ratio.numerator
                self.closes[symbol] = half_up(close, TICK)
                for key in [key for key in self.restricted if key[1] == symbol]:
                    self.restricted[key] = math.floor(self.restricted[key] * ratio)
                self.note(f"a {action.kind} takes effect")
                self.note("a corporate action meets unsettled contracts", action.contracts)

    def issuer_pays(self, symbol, amount):
        self.actions[symbol].is_funded = True
        self.bank["settlement"] += amount

    def credit_holders(self):
        for action in [each for each in self.actions.values() if each.in_hand is not None]:
            for account, due in action.units_due().items():
                self.units[account, action.symbol] += due - action.credited[account]
                action.credited[account] = due
            is_payable = action.is_funded and action.pay_date <= self.today
            for account, units in action.shares().items() if is_payable else ():
                due = (units * action.dividend).quantize(FILS, ROUND_DOWN)
                self.pay_out("settlement", member_of(account), due - action.paid[account])
                action.paid[account] = due
            if action.is_delivered and (is_payable or not action.dividend):
                self.note("a dividend is paid", action.dividend)
                del self.actions[action.symbol]
