"""Sales that are not covered, and the Fund's buy-ins (By-Law 16 and 28)."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from .basics import ZERO, half_up, member_of
from .defaults import Defaults

COMPENSATION_RATE, MOST_COMPENSATION = Decimal("0.01"), Decimal(25_000)


@dataclass(eq=False)
class BuyIn:
    """`bought` and `cancelled` wait for the next cut-off. `withheld` is what is left of the proceeds."""

    sale: object
    day: date
    wanted: int
    withheld: Decimal
    reserved: int = 0
    bought: list = field(default_factory=list)
    cancelled: int = 0

    @property
    def bills(self):
        bills = Counter({self.sale.payer: half_up(self.cancelled * self.sale.price)})
        for account, units, price in self.bought:
            bills[member_of(account)] += half_up(units * price)
        return bills

    @property
    def extra_cost(self):
        return max(ZERO, self.bills.total() - self.withheld)

    @property
    def surplus(self):
        return ZERO if self.wanted else max(ZERO, self.withheld - self.bills.total())


class Deficits(Defaults):
    def __init__(self, start):
        super().__init__(start)
        self.buy_ins, self.offers = [], []

    def is_short(self, sale):
        """Free units and earlier purchases cover a sale, unless the purchase names a custodian."""
        coming = sum(
            each.quantity - each.delivered
            for each in self.unfinished
            if (each.buyer, each.symbol) == (sale.source, sale.symbol) and each.rank < sale.rank
            if "buy" not in each.custody
        )
        return self.free(sale.source, sale.symbol) + coming < sale.quantity

    def is_in_arrears(self, member):
        has_deficit = any(each.sale.payee == member.code and not each.cancelled for each in self.buy_ins)
        return bool(self.open_cases(member) or has_deficit or member.paid_in < 0)

    def deposit(self, account, symbol, quantity):
        sales = [each for each in self.unfinished if (each.source, each.symbol) == (account, symbol)]
        short = [each for each in sales if not each.is_cash_settled and self.is_short(each)]
        self.units[account, symbol] += quantity
        self.note("a deficit is cured in time", any(not self.is_short(each) for each in short))

    def pledge(self, account, symbol, quantity):
        self.restricted[account, symbol, "pledged"] += quantity
        self.note("units are pledged")

    def release(self, account, symbol):
        self.restricted[account, symbol, "pledged"] = 0

    def reserve_for_buy_ins(self):
        for each in self.buy_ins:
            units = min(each.wanted, self.free(each.sale.source, each.sale.symbol))
            each.wanted, each.reserved = each.wanted - units, each.reserved + units
            self.restricted[each.sale.source, each.sale.symbol, "frozen"] += units

    def offers_file(self, offers):
        self.offers += [list(offer) for offer in offers]

    def award(self):
        offers, self.offers = sorted(self.offers, key=lambda offer: offer[3]), []
        for buy_in in self.buy_ins:
            sale, seller = buy_in.sale, self.members[buy_in.sale.payee]
            for offer in offers:
                symbol, account, offered, price = offer
                if symbol != sale.symbol or not (units := min(offered, buy_in.wanted)):
                    continue
                room = buy_in.withheld - buy_in.bills.total() + seller.cash + self.lodged(seller, "guarantee")
                room -= sum(b.extra_cost for b in self.buy_ins if b is not buy_in and b.sale.payee == seller.code)
                refund = half_up((buy_in.wanted - units) * sale.price) if price > sale.price else 0
                if price > sale.price and half_up(units * price) + refund > room:
                    self.note("an offer is too dear to take")
                    break
                buy_in.wanted, offer[2] = buy_in.wanted - units, offered - units
                buy_in.bought.append((account, units, price))
                self.restricted[account, symbol, "frozen"] += units
                self.note("an offer is taken")

    def cancel_deficit(self, day, number, by_the_board, compensates):
        buy_in = next(each for each in self.buy_ins if each.sale is self.contract(day, number))
        sale, buy_in.cancelled, buy_in.wanted = buy_in.sale, buy_in.wanted, 0
        self.note("a deficit is cancelled")
        self.review_standing()
        if compensates:
            amount = min(MOST_COMPENSATION, half_up(buy_in.cancelled * self.closes[sale.symbol] * COMPENSATION_RATE))
            buyer = self.members[sale.payer]
            is_debtor, buyer.repayment = bool(self.open_cases(buyer)), None
            self.open_case(self.members[sale.payee], amount, is_deficit=True)
            if is_debtor:
                self.recover(buyer, amount)
            else:
                self.pay_out("fund", sale.payer, amount)
            self.note("a buyer is compensated")

    def deliver_buy_ins(self):
        """Returns each extra cost, with the member that owes it."""
        costs = []
        for buy_in in [each for each in self.buy_ins if each.bought or not each.wanted]:
            sale = buy_in.sale
            for account, units, _ in (*buy_in.bought, (sale.source, buy_in.reserved, None)):
                self.restricted[account, sale.symbol, "frozen"] -= units
                self.move(sale.symbol, units, account, sale.target)
                sale.delivered += units
            costs += [(self.members[sale.payee], buy_in.extra_cost)] * bool(buy_in.extra_cost)
            self.note("a buy-in costs more than the proceeds", buy_in.extra_cost)
            self.note("a seller gets what is left of its proceeds", buy_in.surplus)
            self.note("a deficit is filled in part", buy_in.wanted)
            buy_in.withheld += buy_in.extra_cost - buy_in.bills.total() - buy_in.surplus
            buy_in.bought, buy_in.reserved, buy_in.cancelled = [], 0, 0
            if not buy_in.wanted:
                sale.is_done = True
                self.buy_ins.remove(buy_in)
        return costs
