"""Limit orders in continuous trading, contracts, custodians' answers, nets and closing prices."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from .basics import FUND, Books, Contract, member_of


@dataclass(eq=False)
class Order:
    name: str
    account: str
    side: str
    symbol: str
    quantity: int
    price: Decimal


class Trading(Books):
    def __init__(self, start):
        super().__init__(start)
        self.days, self.unfinished, self.final_days = {}, [], set()
        self.book, self.answers, self.last_settled = [], {}, []

    def order(self, name, account, side, symbol, quantity, price):
        """Price, then time, at the resting order's price. Amman 5 limits the First Market to 7.5%."""
        sign = 1 if side == "buy" else -1
        if self.members[member_of(account)].suspended_for:
            return self._refuse(name, "a suspended broker's order is refused")
        if side == "sell" and self.free(account, symbol) < quantity:
            return self._refuse(name, "an order to sell what is not there is refused")
        if sign * (price / self.closes[symbol] - 1) > Decimal("0.075"):
            return self._refuse(name, "an order outside the limits is refused")
        self.answers[name] = "taken"
        others = [each for each in self.book if each.symbol == symbol and each.side != side]
        for other in sorted(others, key=lambda each: sign * each.price):
            if quantity and sign * (price - other.price) >= 0:
                units = min(quantity, other.quantity)
                quantity, other.quantity = quantity - units, other.quantity - units
                seller, buyer = (other.account, account)[::sign]
                number = 1 + sum(each.number.startswith("M") for each in self.days.get(self.today, ()))
                self._add(Contract(f"M{number}", self.today, symbol, units, other.price, seller, buyer))
                self.note("orders match")
        self.book.append(Order(name, account, side, symbol, quantity, price))
        self.book = [each for each in self.book if each.quantity]

    def _refuse(self, name, why):
        self.answers[name] = "refused"
        self.note(why)

    def cancel_order(self, name, broker):
        self.book = [each for each in self.book if each.name != name]
        self.note("an order is cancelled")

    def trade_file(self, rows):
        for row in rows:
            contract = Contract(day=self.today, **row)
            if contract.seller.endswith(FUND):
                contract.case = self.resales.pop(0)
            self._add(contract)
            self.note("a contract is direct", contract.is_direct)
        self.note("a trade file is loaded")

    def _add(self, contract):
        self.days.setdefault(self.today, []).append(contract)
        self.unfinished.append(contract)

    def declare_empty(self):
        self.note("a day has no trades")

    def contract(self, day, number):
        return next(each for each in self.days[day] if each.number == number)

    def custody_file(self, day, decisions):
        for number, side, accepts in decisions:
            self.contract(day, number).accepted[side] = accepts
            self.note(f"a custodian {'accepts' if accepts else 'rejects'} a {'purchase' if side == 'buy' else 'sale'}")

    def correct_contract(self, day, symbol, number, quantity):
        self.contract(day, number).quantity = quantity
        self.note("a contract is corrected")

    def cancel_contract(self, day, symbol, number):
        contract = self.contract(day, number)
        contract.is_cancelled = True
        self.days[day].remove(contract)
        self.unfinished.remove(contract)
        self.note("a contract is cancelled")

    def close_the_day(self):
        """The last contract that is not direct sets the close."""
        self.book = []
        for each in sorted(self.days.setdefault(self.today, []), key=lambda each: each.lateness):
            if not each.is_direct:
                self.closes[each.symbol] = each.price

    def publish_final_nets(self):
        for day in self.days.keys() - self.final_days - {self.today}:
            self.final_days.add(day)
            for contract in self.days[day]:
                for side in contract.custody.keys() - contract.accepted.keys():
                    contract.accepted[side] = self.rule("custody.silence_accepts", day) == "yes"
                    self.note("a custodian is silent")

    def settles_on(self, day):
        return self.calendar.after(day, self.rule("settlement.period", day))

    def nets(self, day):
        nets = Counter()
        for each in self.days[day]:
            if not each.is_direct:
                nets[each.payer] -= each.value
                nets[each.payee] += each.value
        return nets
