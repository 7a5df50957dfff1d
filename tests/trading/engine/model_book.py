"""How the model trades one security: a plain list of orders, sorted afresh whenever it is needed."""

from copy import copy
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from tests.trading.engine.model_rules import AMMAN, CLASSIC, NIGHT, ORIGINS, QATAR, auction_price, band, to_tick
from trading.engine.commands import New
from trading.engine.events import Held, OpeningPrice, Party, Removed, Trade, Triggered

ACTIONS = {"enter", "amend", "cancel", "cross", "declare"}
OTHER = {"buy": "sell", "sell": "buy"}


@dataclass(eq=False)
class Order:
    """`place` is "book", "stop", "limits" or "auction" for one that waits on those, "held", or "declared"."""

    new: New
    quantity: int
    left: int
    price: int | None
    time: int
    validity: str = "day"
    trigger: int | None = None
    disclosed: int | None = None
    last_day: date | None = None
    last_time: time | None = None
    place: str = "book"
    shown: int = 0
    deadline: datetime | None = None
    counterparty: str | None = None

    def __post_init__(self):
        self.name, self.side, self.serial = self.new.order, self.new.side, self.time
        self.sign = 1 if self.side == "buy" else -1

    def kind(self):
        """What it is now, for a stop and a market-to-limit order change."""
        return self.new.terms.type if self.trigger else "limit" if self.price else "market"

    def portion(self):
        return min(self.left, self.disclosed or self.left)

    def accepts(self, price):
        return self.price is None or self.sign * (self.price - price) >= 0

    def is_set_off_by(self, price):
        return price is not None and self.sign * (price - self.trigger) >= 0


class Security:
    def __init__(self, market, added):
        self.market, self.rules, self.added = market, market.rules, added
        self.share = market.securities.get(added.underlying)
        self.reference = self.last = to_tick(self.rules, added.close)
        self.floated, self.basis_points = added.is_floated, None
        self.status, self.takes_orders, self.reopens = "traded", False, None
        self.phase, self.phases_to_come, self.has_traded = NIGHT, [], False
        self.orders, self.printed = [], []
        self.limits = self.work_out_limits()

    def say(self, event):
        self.market.events.append(event)

    def at(self, *places):
        return [order for order in self.orders if order.place in places]

    def queue(self, side):
        def priority(order):
            origin = ORIGINS.index(order.new.origin) if self.rules is QATAR else 0
            return order.price is not None, -order.sign * (order.price or 0), origin, order.time

        return sorted((order for order in self.at("book") if order.side == side), key=priority)

    def permits(self):
        """A halt takes a call's kinds of order, but no action that its phase forbids."""
        if self.status == "traded":
            return self.phase.permits
        halts = {"suspended": self.rules.suspended, "reserved": self.rules.reserved, "forbidden": set()}
        return halts["reserved" if self.takes_orders else self.status] - (ACTIONS - self.phase.permits)

    def mode(self):
        if self.status == "traded":
            return self.phase.mode
        return "call" if "enter" in self.permits() else "closed"

    def percent(self):
        return self.rules.percent[(self.share or self).added.segment]

    def work_out_limits(self):
        if self.floated:
            return 1, 10**12
        if not self.share:
            return band(self.rules, self.reference, self.percent())
        low, high = (p - self.added.issue_price for p in band(self.rules, self.share.reference, self.percent()))
        return max(10, min(low, self.reference)), max(high, self.reference)

    def thresholds(self, times=1):
        low, high = self.limits
        if self.basis_points is None or self.floated:
            return low, high
        lower, upper = band(self.rules, self.last, Fraction(self.basis_points * times, 100))
        return max(low, lower), min(high, upper)

    def is_beyond_limits(self, side, price):
        low, high = self.limits
        return price is not None and (price > high if side == "buy" else price < low)

    def remove(self, orders, reason):
        for order in list(orders):
            self.orders.remove(order)
            self.say(Removed(order.name, order.left, reason))

    def print_trade(self, one, other, quantity, price, how):
        buy, sell = (one, other) if one.side == "buy" else (other, one)
        buy, sell = (Party(new.order, new.member, new.account) for new in (buy, sell))
        self.say(Trade(0, self.added.symbol, quantity, price, buy, sell, self.market.now, how))
        if how != "negotiated":
            self.last = price
            self.printed.append(price)

    def take(self, order, quantity, renewed):
        """From what a resting order shows."""
        order.left -= quantity
        order.shown -= quantity
        if not order.left:
            self.orders.remove(order)
        elif not order.shown:
            order.shown, order.time = order.portion(), next(self.market.stamps)
            renewed.append(order)

    def show_again(self, renewed):
        for order in renewed if self.rules is AMMAN else ():  # 11(d)
            order.shown = order.portion()

    def price_against(self, resting, side, limit, last):
        if self.mode() == "at_last":
            return last
        if resting.price is not None:
            return resting.price
        last = min(max(last, self.limits[0]), self.limits[1])
        best = [order.price for order in self.queue(resting.side) if order.price is not None][:1]
        return (min if side == "buy" else max)([last, *best, *([limit] if limit else [])])

    def limits_for(self, order):
        """A floated price has the limits of the first trade that this order would make."""
        if not (self.floated and (first := next(self.within_reach(order, self.last, self.limits), None))):
            return self.limits
        opened = copy(self)
        opened.floated, opened.reference = False, first[1]
        return opened.work_out_limits()

    def within_reach(self, order, last, limits):
        """The resting orders that it could trade with, each with its price."""
        low, high = limits
        for resting in self.queue(OTHER[order.side]):
            price = self.price_against(resting, order.side, order.price, last)
            if not (order.accepts(price) and resting.accepts(price) and low <= price <= high):
                return
            yield resting, price

    def arrive(self, order, least=0, confirmed=False):
        """An order comes to the book, trades if it can, and rests."""
        if self.is_beyond_limits(order.side, order.price):
            order.place = "limits"
            return
        if order.validity in ("vfa", "vfc") and not self.is_called(order):
            order.place = "auction"
            return
        if order.place != "book":
            order.place, order.shown = "book", order.portion()
        if self.mode() not in ("continuous", "at_last"):
            return
        last, renewed, limits = self.last, [], self.limits_for(order)
        low, high = self.limits if confirmed else self.thresholds()
        for resting, price in self.within_reach(order, last, limits):
            if not low <= price <= high:
                break
            least -= resting.left
        if least > 0:
            return self.remove([order], "killed")
        while order.left and (match := next(self.within_reach(order, last, limits), None)):
            resting, price = match
            if not low <= price <= high:
                order.place, order.deadline = "held", self.market.now + timedelta(seconds=30)
                self.say(Held(order.name, order.left, order.deadline))
                break
            quantity = min(order.left, resting.shown)
            how = "at_last" if self.mode() == "at_last" else "continuous"
            self.print_trade(order.new, resting.new, quantity, price, how)
            self.take(resting, quantity, renewed)
            order.left -= quantity
            order.shown = order.portion()
        self.show_again(renewed)
        if not order.left:
            self.orders.remove(order)
        elif order.validity == "ioc" and order.place == "book":
            self.remove([order], "unfilled")

    def is_called(self, order):
        return self.mode() == "call" and (order.validity == "vfa" or self.phase.closing)

    def note_first_price(self):
        if self.printed and not self.has_traded:
            self.has_traded = True
            self.say(OpeningPrice(self.added.symbol, self.printed[0]))
        if self.printed and self.floated:
            self.floated, self.reference = False, self.printed[0]
            self.limits = self.work_out_limits()
            self.set_aside()

    def follow_up(self):
        """Stops run after the order, cross or auction that set them off."""
        line = []
        while self.printed or line:
            self.note_first_price()
            printed, self.printed = self.printed, []
            line += self.set_off(stop for stop in self.at("stop") if any(map(stop.is_set_off_by, printed)))
            if line:
                line[0].time = next(self.market.stamps)
                self.arrive(line.pop(0))

    def set_off(self, stops):
        stops = sorted(stops, key=lambda stop: stop.time)
        for stop in stops:
            self.say(Triggered(stop.name))
            stop.trigger, stop.place = None, "triggered"
        return stops

    def set_aside(self):
        for order in self.at("book"):
            if self.is_beyond_limits(order.side, order.price):
                order.place = "limits"

    def apply_limits(self):
        self.limits = self.work_out_limits()
        self.set_aside()
        for order in self.queue("buy") + self.queue("sell") if self.mode() in ("continuous", "at_last") else ():
            if order.price is None and order.left:
                self.arrive(order)
                self.follow_up()
        for order in sorted(self.at("limits"), key=lambda order: order.time):
            if order.place == "limits" and not self.is_beyond_limits(order.side, order.price):
                self.arrive(order)
                self.follow_up()

    def outcome_with(self, stops):
        orders = self.at("book") + stops
        buys, sells = (tuple((o.price, o.left) for o in orders if o.side == side) for side in ("buy", "sell"))
        near = self.last if self.rules is QATAR else self.reference
        low, high = self.limits
        if self.floated:  # Further out, nothing changes but the distance.
            prices = [near, *(order.price for order in orders if order.price)]
            low, high = min(prices) - 10, max(prices) + 10
        return auction_price(self.rules.name, buys, sells, low, high, near)

    def theoretical(self):
        """The outcome, and the stops that count in it (classic 27(e))."""
        counted = []
        untried = [stop for stop in self.at("stop") if not self.is_beyond_limits(stop.side, stop.price)]
        while True:
            outcome = self.outcome_with(counted)
            staying = [stop for stop in counted if stop.is_set_off_by(outcome[0])]
            joining = [stop for stop in untried if self.rules is CLASSIC and stop.is_set_off_by(outcome[0])]
            if staying == counted and not joining:
                return outcome, counted
            counted, untried = staying + joining, [stop for stop in untried if stop not in joining]

    def auction(self, is_opening=False):
        for order in self.at("auction"):
            if order.validity == "vfa" or self.phase.closing:
                order.place, order.shown = "book", order.portion()
        self.set_aside()
        (price, volume, _), stops = self.theoretical()
        low, high = self.thresholds(times=2)
        if is_opening and volume and not low <= price <= high:
            self.status, self.takes_orders, self.reopens = "reserved", False, None
            return
        for stop in self.set_off(stops):
            stop.place, stop.shown = "book", stop.left
        buyers, sellers = self.allot("buy", volume), self.allot("sell", volume)
        while buyers:
            buyer, seller = next(iter(buyers)), next(iter(sellers))
            quantity = min(buyers[buyer], sellers[seller])
            self.print_trade(buyer.new, seller.new, quantity, price, "auction")
            for allotted, order in ((buyers, buyer), (sellers, seller)):
                allotted[order] -= quantity
                if not allotted[order]:
                    del allotted[order]
        for order in self.at("book", "limits"):
            is_for_later = order.validity == "vfc" and order.place == "limits" and not self.phase.closing
            if order.validity in ("ioc", "vfa", "vfc") and not is_for_later:
                self.remove([order], "unfilled")
        self.note_first_price()

    def allot(self, side, volume):
        allotted, renewed = {}, []
        while volume:
            order = self.queue(side)[0]
            quantity = min(volume, order.shown)
            allotted[order] = allotted.get(order, 0) + quantity
            self.take(order, quantity, renewed)
            volume -= quantity
        self.show_again(renewed)
        return allotted
