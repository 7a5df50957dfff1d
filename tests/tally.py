"""A second, simple set of books, kept by the test from what it has itself traded, paid and offered.

From the system it learns only decisions: which cut-offs settled, which sales were held back and which offers won. It
prices them itself. It also plays the bank, which does whatever it is instructed to.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal

from guarantee_fund.buy_ins.models import BuyIn, Fill
from settlement.bank.models import Payout, Transfer
from settlement.models import HeldSale, Settlement

RATES = {"JOD": Decimal(1), "USD": Decimal("0.709")}
CURRENCIES = {"X": "JOD", "Y": "JOD", "U": "USD"}
FUND = ("fund", "JOD")


def in_dinars(amount, currency):
    return (amount * RATES[currency]).quantize(Decimal("0.001"), ROUND_HALF_UP)


def next_business_day(day):
    return day + timedelta(days={3: 3, 4: 2}.get(day.weekday(), 1))


@dataclass
class Deal:
    """`payer` and `payee` are the members whose nets have it. `owner` is the defaulter, if the Fund is the seller."""

    symbol: str
    units: int
    price: Decimal
    payer: str
    payee: str
    account: str
    has_stock: bool
    owner: str = ""
    spent: Decimal = Decimal()

    @property
    def currency(self):
        return CURRENCIES[self.symbol]

    @property
    def value(self):
        return self.units * self.price


@dataclass
class CutOff:
    """`nets` is by member and currency, and positive for a receiver. `earned` says whose money it is in the end."""

    nets: Counter = field(default_factory=Counter)
    earned: Counter = field(default_factory=Counter)
    contracts: list = field(default_factory=list)
    deficit_costs: Decimal = Decimal()


@dataclass
class Settled:
    """The least that each receiver was due in a settlement, and the most that each payer can have been short."""

    settlement: Settlement
    due: dict
    short: dict
    paid_out: Counter


class Tally:
    def __init__(self, contributions, units):
        self.contributed = Counter(contributions)
        self.worth = Counter(contributions)
        self.bank = Counter({FUND: sum(contributions.values())})
        self.units = Counter(units)
        self.paid_in_time, self.paid_by_banks = Counter(), Counter()
        self.deals, self.prices, self.cut_offs = {}, [], defaultdict(CutOff)
        self.at_fault, self.seen, self.conversions = set(), defaultdict(set), 0
        self.just_settled, self.just_transferred, self.funds_outlay = [], [], 0

    def trade(self, number, deal, on):
        self.deals[number] = deal
        cut_off, seller = self.cut_offs[next_business_day(next_business_day(on))], deal.owner or deal.payee
        cut_off.contracts.append(number)
        cut_off.nets[deal.payer, deal.currency] -= deal.value
        cut_off.nets[deal.payee, deal.currency] += 0 if deal.owner else deal.value
        self._pass(cut_off.earned, deal.payer, seller, deal.value * RATES[deal.currency])
        self._pass(self.units, (seller, deal.symbol), (deal.payer, deal.symbol), deal.units)

    def receive(self, member, amount, currency, purpose, *, is_in_time=False):
        """A reversal is a negative amount."""
        if purpose == "settlement":
            self.bank["settlement", currency] += amount
            self.worth[member] += amount * RATES[currency]
            self.paid_in_time[member, currency] += amount if is_in_time or amount < 0 else 0
            return
        self.bank[FUND] += in_dinars(amount, currency)
        self.worth[member] += in_dinars(amount, currency)
        self.contributed[member] += amount if purpose == "contribution" else 0
        self.paid_by_banks[member] += amount if purpose == "guarantee_call" else 0

    def charge(self, member, costs):
        self.bank[FUND] -= costs
        self.worth[member] -= costs

    def compensate(self, deal, amount):
        self._pass(self.worth, deal.payee, deal.payer, amount)

    def pay_for_deficit(self, sale, member, units, price, due_on):
        """That member supplies the units in the seller's place, or is the buyer and goes without them."""
        deal, cut_off, amount = self.deals[sale.number], self.cut_offs[due_on], units * price
        proceeds = max(0, (deal.value if sale.withheld_on else 0) - deal.spent)
        deal.spent += amount
        cut_off.deficit_costs += in_dinars(max(Decimal(), amount - proceeds), deal.currency)
        cut_off.nets[member, deal.currency] += amount
        self._pass(cut_off.earned, deal.payee, member, amount * RATES[deal.currency])
        self._pass(self.units, (member, deal.symbol), (deal.payee, deal.symbol), units)

    def nets_of(self, due_on):
        """Without the proceeds of the sales that are held back."""
        nets, contracts = self.cut_offs[due_on].nets.copy(), self.cut_offs[due_on].contracts
        for sale in HeldSale.objects.filter(number__in=contracts).select_related("day"):
            if sale.withheld_on or (sale.state == "suspended" and sale.day.status != "settled"):
                deal = self.deals[sale.number]
                assert not deal.has_stock, f"Contract {sale.number} is held back, and its seller has the units"
                nets[deal.payee, deal.currency] -= deal.value
        return nets

    def shortfalls(self, nets):
        return {key: max(Decimal(), -nets[key] - self.paid_in_time[key]) for key in {*nets, *self.paid_in_time}}

    def cash_needed(self, due_on):
        """At most, since it leaves out what that settlement brings the Fund."""
        short = self.shortfalls(self.nets_of(due_on))
        return self.cut_offs[due_on].deficit_costs + sum(in_dinars(short[key], key[1]) for key in short)

    def follow(self, today):
        """Take in what the system has decided since the last step."""
        for buy_in in self._new(BuyIn.objects.select_related("sale")):
            self.at_fault.add(self.deals[buy_in.sale.number].payee)
        for fill in self._new(Fill.objects.select_related("adjustment", "buy_in__sale", "offer__account__member")):
            broker, units = fill.offer.account.member.code, fill.adjustment.quantity
            assert (broker, fill.offer.price) in self.prices, "The Fund bought at a price that nobody offered"
            self.pay_for_deficit(fill.buy_in.sale, broker, units, fill.offer.price, next_business_day(today))
        payouts, before = self._new(Payout.objects.select_related("member")), self.bank[FUND]
        for payout in payouts:
            self.bank[payout.book, payout.currency] -= payout.amount
            self.worth[payout.member.code] -= payout.amount * RATES[payout.currency]
        self.just_transferred = self._new(Transfer.objects.all())
        for transfer in self.just_transferred:
            sign = 1 if transfer.to_book == "settlement" else -1
            self.bank["settlement", transfer.currency] += sign * transfer.amount
            self.bank[FUND] -= sign * transfer.at_home
            self.conversions += transfer.currency != "JOD"
        self.funds_outlay = before - self.bank[FUND]
        self.just_settled = [self._settle(each, payouts, today) for each in self._new(Settlement.objects.all())]

    def _settle(self, settlement, payouts, today):
        nets = self.nets_of(settlement.due_on)
        self.worth.update(self.cut_offs.pop(settlement.due_on).earned)
        for each in settlement.adjustments.filter(kind="refund_withheld").select_related("member"):
            assert each.member.code in self.at_fault, f"{each.member.code} has no deficit, and its refund is withheld"
            nets[each.member.code, each.currency] += each.amount
        short, paid_out = self.shortfalls(nets), Counter()
        due = {key: nets[key] + min(0, self.paid_in_time[key]) for key in nets}
        self.at_fault |= {member for (member, _), amount in short.items() if amount}
        is_more_due = any(due_on <= today for due_on in self.cut_offs)
        for key, paid in self.paid_in_time.items():
            self.paid_in_time[key] = max(0, paid + min(0, nets[key])) if is_more_due else 0
        for payout in payouts:
            if payout.remittance == f"Settlement of {settlement.due_on}":
                paid_out[payout.member.code, payout.currency] += payout.amount
        return Settled(settlement, due, short, paid_out)

    def _new(self, records):
        seen = self.seen[records.model]
        found = list(records.exclude(pk__in=seen).order_by("pk"))
        seen.update(each.pk for each in found)
        return found

    @staticmethod
    def _pass(balances, giver, taker, amount):
        balances[giver] -= amount
        balances[taker] += amount
