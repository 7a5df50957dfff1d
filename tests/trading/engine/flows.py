"""Seeded flows of commands. They look at the model only to choose prices and orders that make much happen."""

from datetime import date, datetime, time, timedelta
from itertools import count, pairwise
from random import Random

from tests.trading.engine.model_book import OTHER
from tests.trading.engine.model_rules import AMMAN, ORIGINS, QATAR, RESTING, STOPS, ticks_between
from trading.engine import commands as c
from trading.engine.adjustments import CorporateAction

DAYS = [
    date(2025, 11, 27),
    date(2025, 11, 30),
    date(2025, 12, 1),
    date(2025, 12, 30),
    date(2026, 1, 4),
    date(2026, 1, 5),
]
MEMBERS = ["B1", "B2", "B3"]
TYPES = ["limit"] * 10 + ["market", "market_to_limit", "stop_limit", "stop_limit", "stop_loss"]
VALIDITIES = ["day"] * 8 + ["gtd", "gtd", "gtc", "gtm", "sliding", "ioc", "fok", "vfa", "vfc"]
SECURITIES = {
    "amman": [
        c.AddSecurity("A", "first", "JOD", 1_004, "listed"),
        c.AddSecurity("B", "restricted", "JOD", 300, "short", unit=5),
        c.AddSecurity("C", "first", "JOD", 500, "listed", underlying="A", issue_price=500),
    ],
    "amman-classic": [
        c.AddSecurity("A", "first", "JOD", 1_005, "continuous"),
        c.AddSecurity("B", "second", "JOD", 800, "fixing", unit=5),
        c.AddSecurity("C", "unlisted", "JOD", 500, "multi_fixing"),
    ],
    "qatar": [
        c.AddSecurity("A", "main", "QAR", 60, "continuous"),
        c.AddSecurity("B", "main", "QAR", 50, "auction_only", unit=5),
        c.AddSecurity("C", "main", "QAR", 10_000, "continuous"),
    ],
}
ACTIONS = [
    CorporateAction("bonus", 100, 104),
    CorporateAction("placement", 100, 110, issue_price=500),
    CorporateAction("losses", 100, 95),
    CorporateAction("refund", 100, 92, refunded=150),
    CorporateAction("treasury", 100, 94, treasury=2),
    CorporateAction("split", 100, 105),
]


class Flow:
    def __init__(self, model, seed):
        self.model, self.rules = model, model.rules
        self.random = Random(f"{self.rules.name} {seed}")
        self.pick, self.names = self.random.choice, (f"o{number}" for number in count())
        self.bells = sorted({phase.at for phases in self.rules.sessions.values() for phase in phases})

    def chance(self, percent):
        return self.random.random() * 100 < percent

    def __iter__(self):
        for added in SECURITIES[self.rules.name]:
            yield added._replace(is_floated=self.chance(10))
        for day, next_day in pairwise(DAYS):
            yield c.BeginDay(day, next_day if self.chance(85) else None)
            for bell in self.bells[: -1 if self.chance(10) else None]:
                if self.model.now.time() <= bell:
                    yield c.Advance(bell)
                open_now = [each for each in self.model.securities.values() if "enter" in each.phase.permits]
                is_trading = any(each.phase.mode == "continuous" for each in open_now)
                is_declaring = bell == time(13, 30)
                for _ in range(self.random.randrange(120 if is_trading else 40 if open_now or is_declaring else 6)):
                    securities = open_now if open_now and self.chance(95) else list(self.model.securities.values())
                    yield self.command(self.pick([*securities, securities[0]]))
        yield c.Advance(time(23))

    def command(self, security):
        if security.status != "traded" and self.chance(15):
            return c.SetStatus(security.added.symbol, "traded")
        if security.at("held") and self.chance(50):
            held = self.owned(security.at("held"))
            return self.pick([c.Confirm(*held)] * 4 + [c.Amend(*held, quantity=200), c.Cancel(*held)])
        if security.at("declared") and self.chance(20 if self.rules is QATAR else 70):
            return self.answer(self.pick(security.at("declared")))
        weights = {
            self.new: 60 if "enter" in security.phase.permits else 5,
            self.amend: 18,
            self.withdraw: 6,
            self.cross: 4 if "cross" in security.phase.permits else 0.3,
            self.declare: 0.3 if "declare" not in security.phase.permits else 3 if self.rules is QATAR else 60,
            self.wait: 4,
            self.supervise: 5,
        }
        command = self.random.choices(list(weights), list(weights.values()))[0](security)
        return self.spoil(command) if self.chance(8) else command

    def price(self, security, lean=0):
        """A few ticks from the last price, or now and then at or about a limit."""
        centre = self.pick(security.limits) if self.chance(6) and not security.floated else security.last
        ticks = ticks_between(self.rules.name, centre - 80, centre + 80)
        if security.phase.mode == "at_last" and self.chance(85):
            return security.last
        return ticks[max(0, ticks.index(centre) + self.random.randint(-3, 3) + lean)]

    def quantity(self, security):
        return security.added.unit * self.pick([10, 10, 20, 20, 30, 50, 100, self.random.randint(1, 120)])

    def later(self):
        """Often the very moment at which a phase begins."""
        if (ahead := [bell for bell in self.bells if bell > self.model.now.time()]) and self.chance(30):
            return self.pick(ahead)
        moment = self.model.now + timedelta(seconds=self.pick([10, 30, 60, 300, 900, 1800]))
        return min(moment, datetime.combine(self.model.now.date(), time(22))).time()

    def offered(self, security, words):
        permitted = [word for word in words if word in security.phase.permits]
        return self.pick(permitted if permitted and self.chance(95) else words)

    def expiry(self, validity):
        if validity != "gtd":
            return {}
        until = self.model.now.date() + timedelta(self.pick([-1, 0, 0, 0, 1, 1, 3, 3, 5, 33, 364, 365, 366]))
        hour = self.pick([self.later(), self.pick(self.bells)])
        return {"until": until, "until_time": hour if self.chance(60 if self.rules is QATAR else 2) else None}

    def new(self, security):
        side, kind, quantity = self.pick(["buy", "sell"]), self.offered(security, TYPES), self.quantity(security)
        sign = 1 if side == "buy" else -1
        validity = self.offered(security, VALIDITIES)
        terms = c.Terms(kind, validity, **self.expiry(validity))
        price = self.price(security)
        if kind in STOPS:
            terms = terms._replace(trigger=self.price(security, lean=2 * sign))
            price = self.pick([terms.trigger, self.price(security, lean=4 * sign)])
        if self.chance(30 if kind == "limit" else 2):
            terms = terms._replace(disclosed=security.added.unit * self.pick([10, 10, 15, 25]))
            quantity *= self.pick([1, 2, 3])
        if self.chance(10 if "minimum" in security.phase.permits else 1):
            terms = terms._replace(minimum=self.pick([quantity, self.quantity(security)]))
        if terms == c.PLAIN:
            terms = c.PLAIN  # The engine has a quicker way in for this very object.
        price = price if kind in ("limit", "stop_limit") else None
        name, member, origin = next(self.names), self.pick(MEMBERS), self.pick(["client", *ORIGINS])
        return c.New(name, security.added.symbol, member, side, quantity, price, terms, origin, "1")

    def owned(self, orders):
        order = self.pick(orders) if orders else None
        return (order.name, order.new.member) if order else ("o1", "B1")

    def amend(self, security):
        orders = self.pick([security.orders, security.orders, [o for o in security.orders if o.disclosed or o.trigger]])
        if security.at("stop") and self.chance(10):
            stop = self.pick(security.at("stop"))
            trigger = self.price(security, lean=2 * stop.sign)
            return c.Amend(*self.owned([stop]), trigger=trigger, price=stop.price and trigger)
        validity = self.offered(security, sorted(RESTING) if self.chance(90) else VALIDITIES)
        choices = [
            *[{"price": self.price(security)}] * 4,
            *[{"quantity": self.quantity(security)}] * 3,
            {"validity": validity, **self.expiry(validity)},
            self.pick([self.expiry("gtd"), {"type": self.pick(TYPES)}, {}]),
            {"trigger": self.price(security)},
            {"disclosed": security.added.unit * self.pick([5, 10, 15, 25])},
        ]
        changes = self.pick(choices) | (self.pick(choices) if self.chance(30) else {})
        return c.Amend(*self.owned(orders or security.orders), **changes)

    def withdraw(self, security):
        return self.pick([c.Cancel] * 9 + [c.Confirm])(*self.owned(security.orders))

    def cross(self, security):
        symbol, price = security.added.symbol, self.pick([security.last, self.price(security)])
        return c.Cross(next(self.names), symbol, "B1", self.quantity(security), price, "1", self.pick("12222"))

    def declare(self, security):
        name, symbol, price = next(self.names), security.added.symbol, self.price(security)
        quantity = self.rules.least_negotiated // price // 5 * 5 + self.pick([0, 5, 5, 500])
        member, other, side = self.pick(MEMBERS), self.pick(MEMBERS), self.pick(["buy", "sell"])
        return c.Declare(name, symbol, member, side, quantity, price, other, "1", self.pick("1222"))

    def answer(self, order):
        name, member, other = next(self.names), order.counterparty, order.new.member
        match = c.Declare(name, order.new.symbol, member, OTHER[order.side], order.quantity, order.price, other, "3")
        near_miss = match._replace(**self.pick([{"side": order.side}, {"quantity": order.quantity + 5}]))
        either = self.pick([member, other])
        return self.pick([match, near_miss, c.Decline(order.name, either), c.Cancel(order.name, either)])

    def wait(self, security):
        seconds = self.pick([0, 1, 15, 29, 30, 60, 300, -1 if self.model.now.hour else 0])
        return c.Advance((self.model.now + timedelta(seconds=seconds)).time())

    def supervise(self, security):
        symbol, status = security.added.symbol, self.pick(["suspended", "suspended", "reserved", "forbidden"])
        action = self.pick([each for each in ACTIONS if each.issue_price < security.last])
        thresholds = c.SetThresholds(symbol, self.pick([None, 1, 2, 10, 200, 400]))
        return self.pick(
            [
                *[
                    c.SetStatus(
                        symbol, status, self.chance(50 if status == "suspended" else 5), self.pick([None, self.later()])
                    )
                ]
                * 3,
                *[c.SetReference(symbol, self.price(security, lean=self.pick([-4, 0, 4])))] * 3,
                *[thresholds] * (4 if self.rules is QATAR else self.rules is AMMAN),
                c.AdjustReference(symbol, action),
                c.FloatPrice(symbol),
                self.pick([c.Purge(symbol, "B2"), c.Purge(member="B3"), c.Purge(order=self.owned(security.orders)[0])]),
            ]
        )

    def spoil(self, command):
        wrong = {
            "order": ["o1", "o300"],
            "symbol": ["Z"],
            "member": MEMBERS,
            "quantity": [0, -10, 7],
            "price": [0, -10, 1_001, 10_001, 30_000],
        }
        if isinstance(command, c.New):
            wrong["price"] += [None]
            terms = [{"trigger": None}, {"trigger": 1_000}, {"disclosed": 5}, {"minimum": 0}, {"until": DAYS[1]}]
            wrong["terms"] = [command.terms._replace(**each) for each in [*terms, {"until": None}]]
        elif isinstance(command, c.SetReference):
            wrong["price"] = [0, -10]
        fields = [field for field in wrong if field in command._fields]
        if not fields:
            return command
        field = self.pick(fields)
        return command._replace(**{field: self.pick(wrong[field])})
