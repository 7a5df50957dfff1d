"""A market whose members trade and fail at random for some days, and then all pay. One seed always gives one story."""

import csv
import io
import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from django.db import transaction

from depository.models import Holding, Security
from foundation.messages import Refusal
from foundation.upkeep import keep_up
from guarantee_fund.buy_ins.models import BuyIn, Cancellation
from guarantee_fund.defaults.models import Default, Resale, Seizure
from settlement.bank.references import CONTRIBUTION, DEFAULT, GUARANTEE_CALL, Reference, settlement_reference
from settlement.models import HeldSale, TradeDay
from taswiya.steps import STEPS
from tests.cycle import HOLDINGS, OURS, T3, T
from tests.defaults import Failing
from tests.fund import COLLATERAL
from tests.market import day
from tests.settlement.bank_files import Line, camt054
from tests.tally import CURRENCIES, FUND, Deal, Tally, in_dinars, next_business_day

BROKERS, CUSTODIAN, SOUND = "ABDE", "C", "A"
FUNDS_IBAN = "FR1420041010050500013M02606"
TRADING_DAYS, MOST_DAYS = 4, 16
REFERENCES = {"contribution": CONTRIBUTION, "default": DEFAULT, "guarantee_call": GUARANTEE_CALL}

# Account 1 never runs out, and A's client keeps as much with the custodian. Account 6 sells what it does not have.
STOCK = "member,account,symbol,quantity,investor,name\n" + "".join(
    f"{member},{account},{symbol},{units},{account}00{number},Investor {account}00{number}\n"
    for member, number in zip(BROKERS + CUSTODIAN, (1, 2, 3, 4, 1), strict=True)
    for account, symbol, units in (*((1, symbol, 10_000_000) for symbol in CURRENCIES), (6, "X", 300))
)


class Step(NamedTuple):
    """Something that has just been done, and how to do it again."""

    name: str
    again: Callable
    is_tick: bool = False


class Payment(NamedTuple):
    member: str
    amount: Decimal
    currency: str
    purpose: str
    text: str
    number: str


class RandomMarket(Failing):
    """The broker A never fails. B, D, E and the custodian C do."""

    @classmethod
    def begin(cls, folder, seed):
        market, dice = cls.open(folder, start=T), random.Random(seed)
        market.must_load("members", "code,name,kind,admitted_on,iban\nE,E,broker,2020-01-01,AT611904300234573201\n")
        market.must_load("holdings", STOCK)
        market.act("set_bank_account", book="fund", iban=FUNDS_IBAN)
        cash = {code: Decimal(dice.choice((25_000, 30_000))) for code in BROKERS}
        cash[SOUND] = Decimal(dice.choice((25_000, 25_000, 900_000)))
        expiry = {code: dice.choice((T3, *["2027-12-31"] * 4)) for code in "BCDE"} | {SOUND: "2027-12-31"}
        market.must_load(
            "collateral",
            COLLATERAL
            + "".join(f"{code},cash,{amount},2024-01-01,,,\n" for code, amount in cash.items())
            + "".join(f"{code},guarantee,50000,2024-01-01,Bank,G{code},{last}\n" for code, last in expiry.items()),
        )
        units = Counter()
        for row in (row for table in (HOLDINGS, STOCK) for row in csv.DictReader(io.StringIO(table))):
            units[row["member"], row["symbol"]] += int(row["quantity"])
        market.dice, market.tally, market.today, market.hour = dice, Tally(cash, units), day(T), "00:00"
        market.ids = {code: market.member(code).pk for code in BROKERS + CUSTODIAN}
        market.events, market.reversible, market.unsold, market.late = set(), [], [], []
        market.is_winding_down = False
        return market

    def play(self):
        """Each step in turn, as soon as it is done."""
        for count in range(MOST_DAYS):
            self.is_winding_down = count > TRADING_DAYS
            if count >= 2:
                yield self.run_to("09:00", "begin_day")
                yield from self.pay_for_the_day()
                yield self.run_to("10:00", "settle")
                yield from self.after_the_cut_off()
            if self.is_winding_down and self.is_quiet():
                return
            if count < TRADING_DAYS:
                yield self.trade_for_the_day()
            else:
                self.act("declare_empty", date=self.today)
            yield self.run_to("17:00", "award", "final_nets", "close", "deadlines", "fund_payments")
            self.today = next_business_day(self.today)
        raise AssertionError("Everybody pays, and yet the cases do not close")

    def after_the_cut_off(self):
        yield from self.pay_late()
        yield from self.end_the_hold()
        yield from self.repay_defaults()
        yield from self.reverse_a_payment()
        yield from self.pursue_defaults()
        yield from self.cure_a_deficit()
        yield from self.cancel_deficits()
        yield from self.make_offers()

    def chance(self, odds):
        return self.dice.random() < odds

    def fails(self, odds):
        return not self.is_winding_down and self.chance(odds)

    def part_of(self, amount):
        return (amount * self.dice.randint(10, 90) / 100).quantize(Decimal("0.01"))

    def price(self, lowest=150, highest=250):
        return Decimal(self.dice.randint(lowest, highest)) / 100

    def in_good_standing(self):
        return [code for code, status in self.report("members", "member", "status") if status == "active"]

    def held_since(self):
        cut_offs = self.tally.cut_offs
        return min((on for on in cut_offs if (on, "10:00") <= (self.today, self.hour)), default=None)

    def is_quiet(self):
        return not (
            self.tally.cut_offs
            or Default.objects.filter(closed_on=None).exists()
            or BuyIn.objects.filter(closed_on=None).exists()
            or Resale.objects.filter(is_finished=False).exists()
            or HeldSale.objects.filter(settlement=None, cancelled_on=None, taken_over_on=None).exists()
        )

    def run_to(self, hour, *names):
        def tick():
            assert not self.run_until(f"{self.today} {hour}").has_failed, self.alerts()

        def again():
            """The timetable runs no step twice, so the steps are also called behind its back."""
            tick()
            for step in (step for step in STEPS if step.name in names):
                with suppress(Refusal), transaction.atomic():
                    step.run(self.today)
            if "settle" in names:
                with transaction.atomic():
                    keep_up()

        self.hour = hour
        tick()
        if "settle" not in names and self.held_since():
            tick()  # A held day is tried before the clock moves, so it has not yet been tried at this hour.
        return Step(f"the timetable runs to {hour}", again, is_tick="settle" in names)

    def action_step(self, action, *, is_repeatable=False, **arguments):
        """Staff may well order a second sale, or charge a second cost, so only upkeep is repeated after those."""

        def again():
            with suppress(Refusal), transaction.atomic():
                keep_up() if is_repeatable else self.act(action, **arguments)

        self.act(action, **arguments)
        return Step(f"{action} {arguments}", again)

    # Trading

    def trade_for_the_day(self):
        rows, decisions = [], []
        for seller, symbol, units, has_stock, owner in self.sales():
            broker, number = seller[0], str(next(self.numbers))
            buyer = self.dice.choice([code for code in BROKERS if code != broker])
            account = self.dice.choice((buyer, f"{buyer}/2", f"{buyer}/2", f"{buyer}/5@C"))
            payer = CUSTODIAN if "@" in account and self.chance(0.8) else buyer
            payee = CUSTODIAN if "@" in seller else broker
            decisions += [f"{number},buy,{'accept' if payer == CUSTODIAN else 'reject'}"] * ("@" in account)
            decisions += [f"{number},sell,accept"] * ("@" in seller)
            deal = Deal(symbol, units, self.price(), payer, payee, seller, has_stock, owner)
            self.tally.trade(number, deal, self.today)
            rows.append(self.row(seller, account, units, deal.price, on=self.today, symbol=symbol, number=number))
            if buyer != SOUND and "@" not in account and self.chance(0.25 if has_stock else 0.9):
                self.unsold.append((account, symbol, self.dice.choice((units, units // 2 + 1))))
        assert not self.trades(*rows).errors
        assert not (decisions and self.decide(*decisions, on=self.today).errors)
        return Step("the day's trades are loaded:\n  " + "\n  ".join(rows), partial(self.trades, *rows))

    def sales(self):
        """Each one's account, security and units, whether they are surely there, and for whom the Fund sells."""
        for _ in range(self.dice.randint(3, 5)):
            seller = self.dice.choice([*(f"{code}/1" for code in BROKERS), "A/1@C"])
            units = self.dice.randint(1, self.dice.choice((2_000, 60_000, 150_000)))
            yield seller, self.dice.choice("XYU"), units, True, ""
        for _ in range(self.dice.choice((0, 1, 1, 2))):
            yield f"{self.dice.choice('BDE')}/6", self.dice.choice("XXU"), self.dice.randint(400, 20_000), False, ""
        for _ in range(len(self.unsold)):
            if self.chance(0.6):
                yield *self.unsold.pop(0), False, ""
        for resale in Resale.objects.filter(ordered_on=self.today, ended_on=None):
            units = self.dice.choice((resale.quantity, resale.quantity // 2 + 1))
            account = f"{resale.account.member.code}/{resale.account.number}"
            yield account, resale.security.symbol, units, True, resale.default.member.code

    # Money

    def payment(self, member, amount, purpose, currency="JOD", *, is_in_time=False):
        if purpose == "settlement":
            due = TradeDay.objects.filter(settlement_date__lte=self.today, contracts__gt=0).last()
            text = settlement_reference(due.date, self.ids[member])
        else:
            text = str(Reference(REFERENCES[purpose], self.ids[member]))
        self.tally.receive(member, amount, currency, purpose, is_in_time=is_in_time)
        return Payment(member, amount, currency, purpose, text, f"IN{next(self.references)}")

    def bank_tells(self, payments):
        """Of dinars by a notification, which it may later reverse, and of dollars by a table."""
        for account in (OURS, FUNDS_IBAN):
            alike = [p for p in payments if p.currency == "JOD" and (p.purpose == "settlement") == (account == OURS)]
            self.reversible += [p for p in alike if p.amount > 0 and p.member != SOUND]
            if lines := [Line(str(p.amount), p.text, p.number, self.today, is_reversal=p.amount < 0) for p in alike]:
                yield camt054(*lines, account=account)
        if alike := [p for p in payments if p.currency == "USD"]:
            rows = (f"{p.text},{self.today},{p.member},{p.amount},{p.purpose},USD\n" for p in alike)
            yield "reference,date,member,amount,purpose,currency\n" + "".join(rows)

    def pay_in(self, payments):
        if files := list(self.bank_tells(payments)):
            for content in files:
                self.must_load("payments", content)
            told = ", ".join(f"{p.member} {p.currency} {p.amount} for {p.purpose}" for p in payments)
            yield Step(f"the bank tells of {told}", lambda: [self.load("payments", content) for content in files])

    def still_to_pay(self):
        owed = Counter()
        for due_on in [on for on in self.tally.cut_offs if on <= self.today]:
            owed.update({key: -net for key, net in self.tally.nets_of(due_on).items() if net < 0})
        owed.subtract(self.tally.paid_in_time)
        return sorted((+owed).items())

    def pay_for_the_day(self):
        payments = []
        for (member, currency), owed in self.still_to_pay():
            habit = self.dice.choice(("nothing", "part", "late")) if member != SOUND and self.fails(0.7) else "all"
            self.events.add(f"a member pays {habit}")
            if habit == "late":
                self.late.append((member, owed, "settlement", currency))
            elif habit != "nothing":
                amount = owed if habit == "all" else self.part_of(owed)
                payments.append(self.payment(member, amount, "settlement", currency, is_in_time=True))
        yield from self.pay_in(payments)

    def pay_late(self):
        late, self.late = self.late, []
        yield from self.pay_in([self.payment(*each, is_in_time=bool(self.held_since())) for each in late])

    def reverse_a_payment(self):
        if self.reversible and self.fails(0.6):
            weights = [1 if each.purpose == "settlement" else 4 for each in self.reversible]
            [paid] = self.dice.choices(self.reversible, weights)
            self.reversible.remove(paid)
            self.events.add(f"a payment for {paid.purpose} is reversed")
            self.tally.receive(paid.member, -paid.amount, "JOD", paid.purpose)
            yield from self.pay_in([paid._replace(amount=-paid.amount, number=f"OUT{next(self.references)}")])

    def end_the_hold(self):
        """A contributes what the Fund lacks, or those who are short pay after all, or the day goes on waiting."""
        while self.held_since():
            self.events.add("the Fund lacks cash")
            if self.fails(0.5):
                self.events.add("a day is held overnight")
                return
            if self.chance(0.25) and (short := self.still_to_pay()):
                payments = [self.payment(m, owed, "settlement", c, is_in_time=True) for (m, c), owed in short]
            else:
                lacking = self.tally.cash_needed(self.held_since()) - self.tally.bank[FUND]
                payments = [self.payment(SOUND, lacking, "contribution")] if lacking > 0 else []
            yield from self.pay_in(payments)
            yield self.run_to("10:00", "settle")

    def repay_defaults(self):
        """Each member and each bank reads what it is asked for."""
        owed, called, payments = Counter(), Counter(), []
        for member, amount in self.figures("defaults", "member", "owed"):
            owed[member] += amount
        for member, amount in self.figures("guarantee_calls", "member", "outstanding"):
            called[member] += amount
        for member, amount in sorted((+called).items()):
            if self.chance(0.4):
                self.events.add("a bank pays a call")
                amount = self.dice.choice((amount, amount, self.part_of(amount) or amount))
                payments.append(self.payment(member, amount, "guarantee_call"))
            else:
                self.events.add("a bank leaves a call unpaid")
        for member, amount in sorted((+owed).items()):
            if self.is_winding_down or self.chance(0.2):
                payments.append(self.payment(member, amount + self.dice.choice((0, 0, 500)), "default"))
            elif self.chance(0.4) and (part := self.part_of(amount)):
                self.events.add("a default is repaid in part")
                payments.append(self.payment(member, part, "default", self.dice.choice(("JOD", "JOD", "USD"))))
        self.dice.shuffle(payments)
        yield from self.pay_in(payments)

    # The Fund's staff, and the brokers who answer its calls

    def pursue_defaults(self):
        fresh = Seizure.objects.filter(taken_on=self.today, returned=0, default__closed_on=None)
        if (seizure := fresh.first()) and self.fails(0.8):
            case, costs = seizure.default, Decimal(self.dice.randint(1, 90_000)) / 1000
            broker = self.dice.choice([code for code in self.in_good_standing() if code != CUSTODIAN])
            units = {"symbol": seizure.security.symbol, "quantity": seizure.quantity}
            yield self.action_step("order_resale", default=case.pk, broker=broker, is_repeatable=True, **units)
            if costs <= self.tally.bank[FUND]:
                self.events.add("costs are charged")
                self.tally.charge(case.member.code, costs)
                yield self.action_step(
                    "charge_costs", default=case.pk, amount=costs, description="Commission", is_repeatable=True
                )

    def cure_a_deficit(self):
        short = list(HeldSale.objects.filter(state="suspended", from_account__number="6").order_by("day", "number"))
        if short and self.fails(0.25):
            deal = self.tally.deals[self.dice.choice(short).number]
            units = self.dice.choice((deal.units, deal.units // 2))
            self.events.add("a short seller brings units")
            self.tally.units[deal.payee, deal.symbol] += units
            deposit = {"member": deal.payee, "account": "6", "symbol": deal.symbol, "quantity": units}
            yield self.action_step("deposit", reference="Late", is_repeatable=True, **deposit)

    def cancel_deficits(self):
        for buy_in in BuyIn.objects.filter(wanted__gt=0).order_by("sale__day", "sale__number"):
            buy_in.refresh_from_db()
            is_resold = HeldSale.objects.filter(from_account=buy_in.sale.to_account_id, state="waiting").exists()
            if buy_in.wanted and self.chance(0.5 if is_resold else 0.2):
                deal = self.tally.deals[buy_in.sale.number]
                due_on = next_business_day(self.today)
                self.tally.pay_for_deficit(buy_in.sale, deal.payer, buy_in.wanted, deal.price, due_on)
                yield self.action_step("cancel_deficit", buy_in=buy_in.pk, reason="No offers", decision="Board 3")
                yield from self.grant_compensation(buy_in, deal)

    def grant_compensation(self, buy_in, deal):
        close = Security.objects.get(symbol=deal.symbol).close
        amount = in_dinars(buy_in.wanted * close / 100, deal.currency)
        if self.chance(0.9) and amount <= self.tally.bank[FUND]:
            number = Cancellation.objects.get(buy_in=buy_in).pk
            self.act("request_compensation", cancellation=number, grounds="The client lost a rise")
            self.tally.compensate(deal, amount)
            yield self.action_step("decide_compensation", cancellation=number, outcome="granted", decision="Board 4")

    def make_offers(self):
        if not (calls := self.figures("calls", "symbol", "quantity")):
            return
        brokers, rows = [code for code in self.in_good_standing() if code != CUSTODIAN], []
        for symbol, wanted in sorted(calls):
            offers = [(SOUND, wanted, self.price(100, 150))] if self.is_winding_down else []
            for _ in range(self.dice.choice((0, 1, 2, 3))):
                price = self.price(900, 3000) if self.chance(0.15) else self.price(150, 350)
                offers.append((self.dice.choice(brokers), self.dice.randint(1, int(wanted) * 2 // 3 + 1), price))
            rows += [f"{symbol},{broker},1,{units},{price}" for broker, units, price in offers]
            self.tally.prices += [(broker, price) for broker, _, price in offers]
        if rows:
            assert not self.offer(*rows).errors
            yield Step(f"brokers offer {rows}", partial(self.offer, *rows))

    def units_held(self):
        """Free, pledged, liened and frozen, for each account and security."""
        states = ("free", "pledged", "liened", "frozen")
        rows = Holding.objects.values_list("account__member__code", "account__number", "security__symbol", *states)
        return {row[:3]: row[3:] for row in rows}
