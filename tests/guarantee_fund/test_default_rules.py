"""The rules of defaults and buy-ins, each against a model that goes one fils, one unit or one day at a time."""

from collections import Counter
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

from hypothesis import example, given
from hypothesis import strategies as st

from foundation.calendar import Calendar
from foundation.money import Money
from guarantee_fund.buy_ins.auction import Bid, choose_offers, compensation
from guarantee_fund.defaults.delay import DelayTerms, delay_charge
from guarantee_fund.defaults.repayment import COST, FROM_BANK, PAID, RECEIVED, RETURNED, Debt, Flow, apply_flows
from guarantee_fund.defaults.waterfall import Waterfall, units_to_take, value_to_take, waterfall

FILS = Decimal("0.001")
TUESDAY = date(2025, 2, 4)
USUAL_TERMS = DelayTerms(rate=Decimal(1), cap=Decimal(50))
AMMAN = Calendar(((TUESDAY, frozenset({4, 5})),))


def fils(most, least=0):
    return st.integers(least, most).map(lambda count: count * FILS)


def rounded(amount):
    return amount.quantize(FILS, ROUND_HALF_UP)


def after(days):
    return TUESDAY + timedelta(days)


@given(fils(200), fils(80), fils(80))
def test_each_fils_comes_from_cash_then_from_the_guarantee_and_only_then_is_excess(unpaid, cash, guarantee):
    purse = ["cash"] * int(cash / FILS) + ["guarantee"] * int(guarantee / FILS) + ["excess"] * 200
    used = Counter(purse[: int(unpaid / FILS)])
    assert waterfall(unpaid, cash=cash, guarantee=guarantee) == tuple(
        used[layer] * FILS for layer in ("cash", "guarantee", "excess")
    )


@given(fils(60_000), st.integers(100, 150), st.lists(st.tuples(st.integers(0, 20), fils(3000, 1)), max_size=5))
@example(Decimal(5), 120, [(3, Decimal(2)), (1, Decimal(1))])
def test_units_are_taken_one_by_one_until_they_are_worth_enough(excess, percent, lots):
    taken, worth = Counter(), 0
    for lot, (units, price) in enumerate(lots):
        for _ in range(units):
            if worth * 100 < excess * percent:
                taken[lot] += 1
                worth += price

    offered = [(lot, units, Fraction(price)) for lot, (units, price) in enumerate(lots)]
    found = units_to_take(value_to_take(excess, Decimal(percent)), offered)
    assert list(found) == [(lot, units, offered[lot][2]) for lot, units in taken.items()]


@st.composite
def repayments(draw):
    """What the Fund paid, the member's payments by day, and a day on or after the last."""
    paid = unpaid = draw(fils(10**9, 1))
    days, made = 0, []
    for wait, share in draw(st.lists(st.tuples(st.integers(0, 20), st.integers(1, 10)), max_size=4)):
        days += wait
        if amount := rounded(unpaid * share / 10):
            made.append((after(days), amount))
            unpaid -= amount
    return paid, made, after(days + draw(st.integers(0, 60)))


@given(
    repayments(),
    st.builds(
        DelayTerms,
        rate=st.sampled_from([Decimal(1), Decimal("0.35"), Decimal(3)]),
        cap=st.sampled_from([Decimal(50), Decimal("12.5")]),
        on_whole=st.booleans(),
        calendar=st.sampled_from([None, AMMAN]),
    ),
)
@example((Decimal(100_000), [(after(2), Decimal(40_000)), (after(5), Decimal(60_000))], after(9)), USUAL_TERMS)
@example((Decimal(100_000), [], after(50)), USUAL_TERMS)
def test_the_delay_charge_is_the_sum_of_its_days_rounded_once_and_capped(story, terms):
    paid, made, today = story
    accrued = Decimal()
    for day in map(after, range(1, (today - TUESDAY).days + 1)):
        unpaid = paid - sum(amount for on, amount in made if on < day)
        if unpaid and not (terms.calendar and day.weekday() in (4, 5)):
            accrued += (paid if terms.on_whole else unpaid) * terms.rate / 100
    cap = paid * terms.cap / 100

    charge = delay_charge(Money(paid, "JOD"), TUESDAY, made, today, terms)

    assert (charge.amount, charge.is_capped) == (rounded(min(accrued, cap)), accrued >= cap)
    assert sum(stretch.base * stretch.days for stretch in charge.stretches) * terms.rate / 100 == accrued


class Slate:
    """One default, as a clerk would keep it: what is left to pay of each thing, in the order in which it is paid."""

    def __init__(self, layers):
        self.amount, self.accrued, self.in_account = sum(layers), Decimal(), -layers.from_cash
        self.left = {
            "excess": layers.excess,
            "account": layers.from_cash,
            "call": layers.from_guarantee,
            "costs": 0,
            "charge": 0,
        }

    def pass_a_day(self):
        before = rounded(self.accrued)
        unpaid = self.left["excess"] + self.left["account"] + self.left["call"]
        self.accrued = min(self.accrued + unpaid / 100, self.amount / 2)
        self.left["charge"] += rounded(self.accrued) - before

    def bank_pays(self, amount):
        """The member owes that to its own account instead. What was not needed goes there at once."""
        needed = min(amount, self.left["call"])
        self.left["call"] -= needed
        self.left["account"] += needed
        self.in_account += amount - needed

    def take(self, money):
        for name, left in self.left.items():
            used = min(money, left)
            self.left[name] -= used
            self.in_account += used if name == "account" else 0
            money -= used
        return money


AMOUNTS = st.one_of(fils(9_000_000), st.integers(0, 5).map(lambda thousands: Decimal(thousands * 1000)))
LAYERS = st.builds(Waterfall, AMOUNTS, AMOUNTS, AMOUNTS)
HAPPENINGS = st.lists(
    st.tuples(
        st.sampled_from([0, 0, 1, 3, 30]),
        st.sampled_from([PAID, COST, FROM_BANK, RETURNED, RECEIVED, RECEIVED, RECEIVED]),
        AMOUNTS,
        LAYERS,
        st.integers(0, 5),
    ),
    min_size=3,
    max_size=10,
)


@given(LAYERS, HAPPENINGS)
def test_money_goes_to_the_oldest_default_in_order_and_none_is_made_or_lost(first, happenings):
    debts, slates, flows, spare, days, net_paid_in = {}, [], [], Decimal(), 0, Decimal()
    for wait, kind, amount, layers, choice in [(0, PAID, 0, first, 0), *happenings]:
        days += wait
        for slate in slates * wait:
            slate.pass_a_day()
        case = choice % len(slates) if kind in (COST, FROM_BANK) else None
        if kind == PAID:
            case, amount = len(slates), sum(layers)
            debts[case] = Debt(layers, "JOD", USUAL_TERMS)
            slates.append(Slate(layers))
        elif kind == COST:
            slates[case].left["costs"] += amount
        elif kind == FROM_BANK:
            slates[case].bank_pays(amount)
        elif kind == RECEIVED:
            spare += amount
        else:
            slates[-1].left["costs"] += max(0, amount - spare)
            spare = max(0, spare - amount)
        for slate in slates:
            spare = slate.take(spare)
        flows.append(Flow(after(days), kind, amount, case))
        net_paid_in += amount if kind in (RECEIVED, FROM_BANK) else -amount

    assert apply_flows(debts, flows) == spare

    for debt, slate in zip(debts.values(), slates, strict=True):
        left = slate.left
        assert (debt.excess_left, debt.call_left, debt.drawn) == (left["excess"], left["call"], -slate.in_account)
        assert (debt.costs - debt.costs_paid, debt.owed(after(days))) == (left["costs"], sum(left.values()))
    assert net_paid_in == spare + sum(debt.charge_paid - debt.drawn - debt.receivable for debt in debts.values())


def test_nothing_is_owed_until_the_fund_has_paid():
    debt = Debt(Waterfall(Decimal(25), Decimal(50), Decimal(25)), "JOD", USUAL_TERMS)
    flows = [Flow(TUESDAY, FROM_BANK, Decimal(50), 1), Flow(after(1), RECEIVED, Decimal(7))]
    assert (apply_flows({1: debt}, flows), debt.owed(after(9)), debt.drawn, debt.receivable) == (7, 0, 0, 0)


PRICES = st.sampled_from([Decimal(price) for price in ("1.9", "2", "2.0005", "2.05", "9.5")])
OFFERS = (
    st.lists(st.tuples(PRICES, st.integers(0, 12)), max_size=6)
    .map(lambda terms: [Bid(price, number, units) for number, (price, units) in enumerate(terms)])
    .flatmap(st.permutations)
)


@given(st.integers(0, 40), OFFERS)
def test_with_money_enough_a_buy_in_takes_the_cheapest_units_and_at_one_price_the_earliest(wanted, offers):
    units = sorted((offer.price, offer.number) for offer in offers for _ in range(offer.units))
    assert list(choose_offers(wanted, offers, Money(Decimal(1000), "JOD"))) == [
        (number, count, Money(rounded(price * count), "JOD"))
        for (price, number), count in Counter(units[:wanted]).items()
    ]


@given(st.integers(0, 40), OFFERS, fils(60_000))
@example(10, [Bid(Decimal("9.5"), 0, 10)], Decimal(95))
@example(10, [Bid(Decimal("1.9"), 0, 5), Bid(Decimal("1.9"), 1, 5)], Decimal(10))
@example(10, [Bid(Decimal(2), 0, 10), Bid(Decimal("2.05"), 1, 3), Bid(Decimal("2.05"), 2, 3)], Decimal(7))
def test_a_buy_in_stops_at_the_first_offer_that_would_leave_too_little_for_it_and_the_refund(wanted, offers, budget):
    bought = {each.offer: each for each in choose_offers(wanted, offers, Money(budget, "JOD"), Fraction(2))}
    left, has_stopped = budget, False
    for price, number, units in sorted(offers):
        units = min(units, wanted)
        refund = 2 * (wanted - units) if price > 2 else 0
        has_stopped |= units > 0 and rounded(units * price) + refund > left
        assert (bought[number].units if number in bought else 0) == (0 if has_stopped else units)
        wanted, left = (wanted, left) if has_stopped else (wanted - units, left - rounded(units * price))
    assert sum(each.cost.amount for each in bought.values()) <= budget


@given(fils(5 * 10**9))
@example(Decimal("0.050"))
@example(Decimal(3_000_000))
def test_compensation_is_one_percent_rounded_half_up_and_at_most_25_000(value):
    found = compensation(Fraction(value), Decimal(1), Money(Decimal(25_000), "JOD"))
    assert found.amount == min(rounded(value / 100), 25_000)
