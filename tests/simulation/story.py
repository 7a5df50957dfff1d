"""What members, banks, issuers and staff do. They look only at the model, so a seed alone decides the story."""

import itertools
import random
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from tests.simulation.model.basics import DAY, FUND, TICK, half_up, member_of
from tests.simulation.model.market import Model

BROKERS, CUSTODIAN, SOUND, SYMBOLS = "ABDE", "C", "A", "XYZ"
# Each is shortly before a recalculation, so that a short run meets one.
STARTS = (date(2024, 11, 26), date(2024, 12, 29), date(2025, 3, 26), date(2025, 12, 28))
NEVER, PLENTY = date(2040, 1, 1), 20_000_000
# Accounts 1, and 7 at the custodian, never run out. The thin ones sell short or resell, one sale at a time.
THIN = ("2", "3", "4")
RULES = {
    "settlement.period": (2, 3),
    "custody.silence_accepts": ("no", "yes"),
    "cash.minimum": (25_000, 32_000),
    "guarantee.minimum": (50_000, 60_000),
    "claim.cash_days": (3, 1),
    "claim.guarantee_days": (10, 2),
    "default.possession": (120, 150),
    "delay.rate": (1, 25),
    "delay.cap": (50, 2),
    "delay.on_whole": ("no", "yes"),
    "delay.business_days": ("no", "yes"),
    "fees.shares.center": (Decimal("0.04"), Decimal("0.037")),
}


class Story:
    """Iterating gives each event's name and terms, after the model has taken it in. "day_ends" is no event."""

    def __init__(self, seed, days):
        self.dice, self.days, self.start = random.Random(seed), days, STARTS[seed % len(STARTS)]
        self.model, self.numbers = Model(self.start), itertools.count(1)
        self.late, self.used, self.to_resell = [], [], []
        # In half of the markets B buys so much that its requirements rise above the minimum.
        self.is_busy = self.chance(0.5)

    def __iter__(self):
        for event, terms in self._events():
            if event != "day_ends":
                self.model.do(event, terms)
            yield event, terms

    def _events(self):
        yield "open_market", self.opening()
        yield from self.local_rules()
        for count in range(self.days):
            self.is_stormy = count % 32 < 14
            day = self.model.calendar.after(self.model.today, 1)
            yield "run_to", {"day": day, "hour": 9}
            yield from itertools.chain(self.answer_for_custody(), self.amend(), self.cure(), self.pay_for_the_day())
            yield "run_to", {"day": day, "hour": 11}
            yield from itertools.chain(self.reverse(), self.pay_debts(), self.look_after_collateral(), self.pledge())
            yield from itertools.chain(self.cancel_deficits(), self.place_orders(), self.trade(), self.make_offers())
            yield from self.run_corporate_actions()
            yield "run_to", {"day": day, "hour": 17}
            yield from self.surprise()
            yield "day_ends", {}

    def opening(self):
        cash = {code: Decimal(self.dice.choice((25_000, 30_000))) for code in BROKERS} | {SOUND: Decimal(20_000_000)}
        soon = self.start + timedelta(days=self.dice.randint(2, self.dice.choice((8, 60))))
        guarantees = {code: (Decimal(50_000), NEVER) for code in BROKERS + CUSTODIAN}
        guarantees |= {code: (Decimal(50_000), soon) for code in self.dice.sample(BROKERS, 2)}
        holdings = {(f"{code}/1", symbol): PLENTY + self.dice.randint(0, 99) for code in BROKERS for symbol in SYMBOLS}
        holdings |= {(f"{CUSTODIAN}/7", symbol): PLENTY + 1 for symbol in SYMBOLS}
        holdings |= {(f"{code}/house", "X"): self.dice.randint(1000, 9000) for code in BROKERS + CUSTODIAN}
        closes = {symbol: self.dice.randint(150, 250) * TICK for symbol in SYMBOLS}
        return {"start": self.start, "cash": cash, "guarantees": guarantees, "closes": closes, "holdings": holdings}

    def local_rules(self):
        """Each market begins with some rules of its own."""
        chosen = {name: values[1] for name, values in RULES.items() if self.chance(0.25)}
        for name, value in (chosen | ({"guarantee.dates": "12-31"} if self.start.day == 28 else {})).items():
            yield "set_rule", {"name": name, "value": value, "since": self.start}

    def chance(self, odds, until=None):
        """What is rare is more likely until it has happened once, so that a short story meets much."""
        return self.dice.random() < (max(odds, 0.5) if until and not self.model.happened[until] else odds)

    def trouble(self, odds):
        """Stormy weeks alternate with calm ones, in which members recover."""
        return self.chance(odds if self.is_stormy else odds / 4)

    def part_of(self, amount):
        return half_up(amount * self.dice.randint(10, 90) / 100) or amount

    def near_close(self, symbol, ticks=4):
        return max(Decimal("0.80"), half_up(self.model.closes[symbol], TICK) + self.dice.randint(-ticks, ticks) * TICK)

    def active_brokers(self):
        return [code for code in BROKERS if not self.model.members[code].suspended_for]

    # Trading

    def place_orders(self):
        if not self.chance(0.3, "orders match"):
            return
        symbol = self.dice.choice(SYMBOLS)
        for _ in range(self.dice.randint(4, 7)):
            broker, side = self.dice.choice(BROKERS), self.dice.choice(("buy", "sell"))
            account, price = self.dice.choice(("1", "house")) if side == "buy" else "1", self.near_close(symbol, 2)
            if self.chance(0.15, "an order outside the limits is refused"):
                account, price = ("1", price + 1) if side == "buy" else ("9", price)
            terms = {"account": f"{broker}/{account}", "side": side, "symbol": symbol, "price": price}
            yield "order", {"name": f"o{next(self.numbers)}", "quantity": self.dice.randint(1, 9000), **terms}
            if self.model.book and self.chance(0.15):
                order = self.dice.choice(self.model.book)
                yield "cancel_order", {"name": order.name, "broker": member_of(order.account)}

    def row(self, seller, buyer, symbol, quantity, **more):
        terms = {"symbol": symbol, "quantity": quantity, "price": self.near_close(symbol)}
        return {"number": str(next(self.numbers)), "seller": seller, "buyer": buyer, **terms, **more}

    def buyer(self):
        """The Market lets a suspended broker trade now and then."""
        brokers = BROKERS if self.chance(0.3) else [*self.active_brokers(), SOUND]
        return f"{self.dice.choice(brokers)}/{self.dice.choice(('1', '1', 'house'))}"

    def trade(self):
        rows = []
        for terms in self.resales():
            yield "order_resale", terms
            rows.append(self.row(f"{terms['broker']}/{FUND}", f"{SOUND}/1", terms["symbol"], terms["quantity"]))
        if not self.chance(0.06):
            rows += [*self.plain_rows(), *self.custody_rows(), *self.thin_rows()]
        if rows:
            yield "trade_file", {"rows": rows}
        elif not self.model.days.get(self.model.today):
            yield "declare_empty", {}

    def plain_rows(self):
        if self.is_busy and self.chance(0.01, "a lien is placed") and not self.model.members["B"].suspended_for:
            yield self.row(f"{SOUND}/1", "B/1", self.dice.choice(SYMBOLS), self.dice.randint(250_000, 400_000))
        for _ in range(self.dice.randint(2, 4)):
            seller, buyer, symbol = f"{self.dice.choice(BROKERS)}/1", self.buyer(), self.dice.choice(SYMBOLS)
            if self.is_busy and self.chance(0.3):
                buyer = "B/1"
            if seller == buyer:
                continue
            units = self.dice.randint(1, self.dice.choice((2_000, 40_000, 120_000)))
            if self.chance(0.2):
                # Its value must be rounded. The next contract keeps the close on a tick.
                price = self.near_close(symbol) + Decimal(self.dice.choice((5, 5, 15, 37))) / 10_000
                yield self.row(seller, buyer, symbol, self.dice.randint(1, 999), price=price)
            yield self.row(seller, buyer, symbol, units)
            if self.chance(0.1) and member_of(seller) != member_of(buyer):
                yield self.row(seller, buyer, symbol, self.dice.randint(1, 5000), is_direct=True)

    def custody_rows(self):
        units, symbol = self.dice.randint(1, self.dice.choice((3_000, 50_000))), self.dice.choice(SYMBOLS)
        if self.chance(0.5):
            yield self.row(f"{SOUND}/1", "D/5", symbol, units, custody={"buy": f"{CUSTODIAN}/5"})
        if self.trouble(0.4) and self.is_idle("E/7") and symbol not in self.model.actions:
            yield self.row("E/7", f"{SOUND}/1", symbol, units // 3 + 1, custody={"sell": f"{CUSTODIAN}/7"})

    def is_idle(self, account):
        is_taken = any(account == each[0] for case in self.all_cases() for each in case.taken)
        return not (is_taken or any(account in (each.seller, each.buyer) for each in self.model.unfinished))

    def thin_rows(self):
        """A short sale, a purchase that is resold before it settles, or both in a chain."""
        earlier, self.to_resell = self.to_resell, []
        for account, symbol, units in earlier:
            yield self.row(account, f"{SOUND}/1", symbol, units)
        idle = [f"{code}/{number}" for code in "BDE" for number in THIN if self.is_idle(f"{code}/{number}")]
        symbols = [symbol for symbol in SYMBOLS if symbol not in self.model.actions]
        if len(idle) < 2 or not symbols:
            return
        (short, middle), symbol = self.dice.sample(idle, 2), self.dice.choice(symbols)
        is_short, is_resold = self.trouble(0.4), self.chance(0.35)
        units = self.model.units[short, symbol] + self.dice.randint(100, 20_000)
        if is_short or is_resold:
            yield self.row(short if is_short else f"{SOUND}/1", middle if is_resold else self.buyer(), symbol, units)
        if is_resold and self.chance(0.5):
            yield self.row(middle, f"{SOUND}/1", symbol, units)
        elif is_resold:
            self.to_resell.append((middle, symbol, units))

    def not_final(self):
        return [each for each in self.model.unfinished if each.day not in self.model.final_days]

    def answer_for_custody(self):
        sides = [(each, side) for each in self.not_final() for side in each.custody if self.chance(0.85)]
        if sides:
            decisions = [(each.number, side, self.chance(0.7)) for each, side in sides]
            yield "custody_file", {"day": sides[0][0].day, "decisions": decisions}

    def amend(self):
        """Of a plain contract that did not set the close."""
        contracts = self.not_final()
        for each in contracts:
            is_plain = each.seller.endswith("/1") and each.buyer.endswith(("/1", "/house")) and each.rank[1]
            later = (other for other in contracts if other.rank > each.rank and not other.is_direct)
            if is_plain and any(other.symbol == each.symbol for other in later) and self.chance(0.2):
                which = {"day": each.day, "symbol": each.symbol, "number": each.number}
                if self.chance(0.5):
                    yield "cancel_contract", which
                else:
                    yield "correct_contract", which | {"quantity": each.quantity + self.dice.randint(1, 500)}
                return

    def pledge(self):
        account, symbol = f"{self.dice.choice(BROKERS)}/1", self.dice.choice(SYMBOLS)
        if self.chance(0.15, "units are pledged") and symbol not in self.model.actions:
            if self.model.restricted[account, symbol, "pledged"]:
                yield "release", {"account": account, "symbol": symbol}
            else:
                yield "pledge", {"account": account, "symbol": symbol, "quantity": self.dice.randint(1, 99_999)}

    # Money

    def pay_for_the_day(self):
        lines, reversals, funding = [], [], self.model.funding()
        day = max((each.day for each in self.model.due_today()), default=None)
        for code, member in self.model.members.items():
            if (owed := -funding[code] - member.paid_in) <= 0 or not day:
                continue
            habits = ("nothing", "nothing", "part", "a fils short", "late", "reversed", "too much")
            fails = code != SOUND and self.trouble(0.8 if owed > 400_000 else 0.4)
            habit = self.dice.choice(habits) if fails else "all"
            amounts = {"part": self.part_of(owed), "a fils short": owed - Decimal("0.001"), "too much": owed + 77}
            line = code, amounts.get(habit, owed), "settlement", day
            if habit == "late":
                self.late.append(line)
            elif habit != "nothing" and line[1]:
                lines.append(line)
                reversals += [(code, -owed, "settlement", day)] * (habit == "reversed")
                self.used += [line] * (habit == "all" and code != SOUND and self.trouble(0.1))
        yield from self.bank_tells(lines)
        yield from self.bank_tells(reversals)

    def bank_tells(self, lines):
        if lines:
            yield "payments", {"lines": lines}

    def reverse(self):
        lines, self.used = [(code, -amount, purpose, day) for code, amount, purpose, day in self.used], []
        for code, member in self.model.members.items():
            if (paid := member.repayment) and self.chance(0.3, "a closed default reopens") and self.can_reverse(member):
                lines.append((code, -paid.amount, "default", None))
        yield from self.bank_tells(lines)

    def can_reverse(self, member):
        """Not once securities have been given back, or once what it restored has been drawn on."""
        shares = member.repayment.shares
        is_open = bool(self.model.open_cases(member))
        refilled = sum(share for case, part, share, _ in shares if part is case.refill)
        return (is_open or not any(case.waterfall[2] for case in member.cases[-3:])) and refilled <= member.cash

    def pay_debts(self):
        lines, self.late = self.late, []
        yield from self.bank_tells(lines)
        lines = []
        for code, member in self.model.members.items():
            owed, called = self.model.owed_by(member), sum(call.left for case in member.cases for call in case.calls)
            if called and self.chance(0.25):
                lines.append((code, self.dice.choice((called, self.part_of(called))), "guarantee_call", None))
            elif owed and self.chance(0.55 if member.suspended_for else 0.15):
                principal = sum(case.unpaid for case in member.cases) or owed
                amount = self.dice.choice((owed, owed, owed + 500, principal, self.part_of(owed)))
                lines.append((code, amount, "default", None))
            elif "cash" in member.claims and self.chance(0.4):
                lacking = self.model.lacking(member, "cash")
                amount = self.dice.choice((lacking, lacking + 900, self.part_of(lacking)))
                lines.append((code, amount, "contribution", None))
            if (fees := self.model.unpaid_fees(member)) and self.chance(0.2):
                lines.append((code, self.dice.choice((fees, fees, self.part_of(fees))), "fees", None))
        yield from self.bank_tells(lines)

    def look_after_collateral(self):
        model = self.model
        for code, member in model.members.items():
            if "guarantee" in member.claims and self.chance(0.3):
                expires_on = self.dice.choice((NEVER, NEVER, model.today + timedelta(days=self.dice.randint(20, 60))))
                terms = {"reference": f"G{next(self.numbers)}", "amount": model.lacking(member, "guarantee")}
                yield "lodge_guarantee", {"code": code, "expires_on": expires_on, **terms}
            for each in model.usable_guarantees(member):
                if each.expires_on < model.today + 7 * DAY and not each.used and self.chance(0.2):
                    later = each.expires_on + timedelta(days=self.dice.randint(40, 90))
                    yield "renew_guarantee", {"code": code, "reference": each.reference, "expires_on": later}
            surplus = member.cash - member.required.get("cash", 0)
            if member.is_broker and surplus > 0 and model.is_clear(member) and self.chance(0.08):
                yield "request_refund", {"code": code, "amount": min(surplus, Decimal(40_000))}
            if (cases := model.open_cases(member)) and self.chance(0.08, "costs are charged"):
                amount = Decimal(self.dice.randint(1, 90_000)) / 1000
                yield "charge_costs", {"code": code, "place": member.cases.index(cases[-1]), "amount": amount}
        if self.chance(0.1 if model.revenue else 0.5):
            yield "record_revenue", {"amount": Decimal(self.dice.randint(1, 900_000)) / 1000}

    # The Fund's cases

    def all_cases(self):
        return [case for member in self.model.members.values() for case in member.cases]

    def resales(self):
        for case in self.all_cases():
            if case.taken and self.model.owed_on(case) and self.chance(0.5):
                symbol, brokers = case.taken[0][1], self.active_brokers()
                units = sum(units for _, each, units in case.taken if each == symbol)
                is_within = units * self.model.closes[symbol] <= self.model.owed_on(case)
                if brokers and is_within and symbol not in self.model.actions:
                    which = {"code": case.member.code, "place": case.member.cases.index(case)}
                    yield which | {"symbol": symbol, "quantity": units, "broker": self.dice.choice(brokers)}

    def cure(self):
        wanted = [(each, each.quantity) for each in self.model.unfinished if not each.is_cash_settled]
        wanted = [(sale, units) for sale, units in wanted if self.model.is_short(sale)]
        for sale, units in wanted + [(each.sale, each.wanted) for each in self.model.buy_ins if each.wanted]:
            if self.chance(0.15, "a deficit is cured in time") and sale.symbol not in self.in_effect():
                quantity = self.dice.choice((units, units, units // 2 + 1))
                yield "deposit", {"account": sale.source, "symbol": sale.symbol, "quantity": quantity}

    def in_effect(self):
        return [symbol for symbol, action in self.model.actions.items() if action.in_hand is not None]

    def cancel_deficits(self):
        for each in list(self.model.buy_ins):
            is_due = self.model.calendar.after(each.day, 5) <= self.model.today
            is_resold = each.sale.target.partition("/")[2] in THIN
            if each.wanted and not is_resold and self.chance(0.7 if is_due else 0.12, "a buyer is compensated"):
                which = {"day": each.sale.day, "number": each.sale.number}
                yield "cancel_deficit", which | {"by_the_board": not is_due, "compensates": self.chance(0.7)}

    def make_offers(self):
        offers, brokers = {}, self.active_brokers()
        for each in (each for each in self.model.buy_ins if each.wanted and brokers):
            for _ in range(self.dice.choice((0, 1, 2, 3))):
                price = self.near_close(each.sale.symbol, 30)
                price *= 40 if self.chance(0.15, "an offer is too dear to take") else 1
                units = self.dice.choice((each.wanted, self.dice.randint(1, each.wanted)))
                offers[each.sale.symbol, f"{self.dice.choice(brokers)}/1", units, price] = None
        if offers:
            yield "offers_file", {"offers": list(offers)}

    # Issuers, the Board and the calendar

    def is_troubled(self, symbol):
        """Whether the security is in a deficit, a default or a thin account's open contract."""
        model = self.model
        sellers = (each.seller for each in model.unfinished if each.symbol == symbol)
        is_held = any(each[1] == symbol for case in self.all_cases() for each in (*case.taken, *case.liens))
        return is_held or any(not each.endswith("/1") for each in sellers) or symbol in [e[1] for e in self.to_resell]

    def run_corporate_actions(self):
        model = self.model
        for symbol, action in list(model.actions.items()):
            is_awaited = action.in_hand is None
            if is_awaited and (self.is_troubled(symbol) or self.chance(0.1, "a corporate action is withdrawn")):
                yield "withdraw_action", {"symbol": symbol}
            elif action.dividend and not (is_awaited or action.is_funded) and self.chance(0.5):
                yield "issuer_pays", {"symbol": symbol, "amount": action.cost}
        symbol = self.dice.choice(SYMBOLS)
        has_room = len(model.actions) < 2 and symbol not in model.actions
        if self.trouble(0.5) and has_room and not self.is_troubled(symbol):
            ex_date = model.calendar.after(model.today, self.dice.randint(1, 3))
            yield "announce", {"symbol": symbol, "ex_date": ex_date, **self.action_terms(symbol, ex_date)}

    def action_terms(self, symbol, ex_date):
        if self.chance(0.3):
            dividend = Decimal(self.dice.randint(1000, 9999)) / 100_000
            pay_date = self.model.calendar.after(ex_date, self.dice.randint(1, 3))
            return {"kind": "dividend", "dividend": dividend, "pay_date": pay_date}
        if self.model.closes[symbol] < Decimal("1.9"):
            return {"kind": "reduction", "ratio": self.dice.choice((Fraction(2, 3), Fraction(4, 5)))}
        kind, ratio = self.dice.choice((("bonus", Fraction(8, 7)), ("split", Fraction(3, 2))))
        return {"kind": kind, "ratio": ratio}

    def surprise(self):
        model = self.model
        if self.chance(0.06, "a holiday moves a settlement"):
            yield "add_holiday", {"day": model.calendar.after(model.today, self.dice.choice((1, 1, 2)))}
        if self.chance(0.3):
            name = self.dice.choice([*RULES, "delay.cap"])
            name = "settlement.period" if self.chance(0.1, "two trade dates settle together") else name
            value = next(each for each in RULES[name] if each != model.rule(name))
            yield "set_rule", {"name": name, "value": value, "since": model.today + DAY}
