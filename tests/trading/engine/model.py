"""A slow, plain market, written from the rulebooks and the manual. It shares only commands and events with the engine.

It does not number trades, and announces no phase, status, limits or theoretical price. Those are read from its state.
"""

from copy import copy
from datetime import datetime, time, timedelta
from itertools import count

from tests.trading.engine import model_checks as checks
from tests.trading.engine.model_book import OTHER, Order, Security
from tests.trading.engine.model_rules import NIGHT, QATAR, RESTING, RULES, STOPS, adjusted, band, to_tick
from trading.engine.commands import New
from trading.engine.events import Accepted, Amended, ClosingPrice


class Refuses(Exception):
    """Its arguments are all the causes."""


def refuse(*causes):
    if found := {cause for some in causes for cause in some}:
        raise Refuses(*found)


class Model:
    def __init__(self, rulebook):
        self.rules = RULES[rulebook]
        self.securities, self.names, self.events = {}, set(), []
        self.stamps, self.serials = count(), count(1)
        self.now = self.next_day = None

    def apply(self, command):
        self.events = []
        getattr(self, f"on_{type(command).__name__.lower()}")(command)
        for security in self.securities.values():
            security.follow_up()
        return self.events

    def security(self, symbol):
        refuse(["unknown_security"] * (symbol not in self.securities))
        return self.securities[symbol]

    def find(self, name, fits, otherwise="unknown_order"):
        for security in self.securities.values():
            for order in security.orders:
                if order.name == name and fits(order):
                    return security, order
        raise Refuses(otherwise)

    def accept(self, command, faults):
        security = self.security(command.symbol)
        refuse(faults(security, command), ["duplicate_order"] * (command.order in self.names))
        self.names.add(command.order)
        self.events.append(Accepted(command.order, next(self.serials)))
        return security

    def on_new(self, new):
        security, terms = self.accept(new, checks.new_faults), new.terms
        price = checks.best_opposite_price(security, new.side) if terms.type == "market_to_limit" else new.price
        order = Order(new, new.quantity, new.quantity, price, next(self.stamps), terms.validity, terms.trigger)
        order.disclosed, order.last_time = terms.disclosed, terms.until_time
        order.last_day = checks.last_day(self.rules, self.now.date(), terms.validity, terms.until)
        order.shown = order.portion()
        security.orders.append(order)
        if terms.type in STOPS:
            order.place = "stop"
        else:
            security.arrive(order, least=new.quantity if terms.validity == "fok" else terms.minimum or 0)

    def on_amend(self, amend):
        security, old = self.find(amend.order, lambda o: o.new.member == amend.member and o.place != "declared")
        new, faults = copy(old), []
        for term in ("quantity", "price", "validity", "trigger", "disclosed"):
            if getattr(amend, term) is not None:
                setattr(new, term, getattr(amend, term))
        if old.trigger is None and amend.trigger == old.new.terms.trigger:
            new.trigger = None
        new.left += new.quantity - old.quantity
        if new.validity != old.validity or amend.until or amend.until_time:
            until = amend.until or (old.last_day if new.validity == old.validity == "gtd" else None)
            new.last_time = amend.until_time or (old.last_time if until == old.last_day else None)
            faults = list(checks.expiry_faults(self.rules, self.now, new.validity, until, new.last_time))
            faults += ["conflicting_terms"] * (old.validity not in RESTING)
            if not faults:
                new.last_day = checks.last_day(self.rules, self.now.date(), new.validity, until)
        refuse(faults, checks.amendment_faults(security, old, new, amend))
        gain = new.sign * (new.price - old.price) if old.price else 0
        changes = {
            "worse price": gain < 0 or new.trigger != old.trigger,
            "better price": gain > 0,
            "larger total": new.quantity > old.quantity,
            "larger display": (new.disclosed or new.left) > (old.disclosed or old.left),
            "new validity": (new.validity, new.last_day) != (old.validity, old.last_day),
        }
        keeps_priority = not any(changes[change] for change in self.rules.loses_priority)
        self.events.append(Amended(new.name, new.quantity, new.price, keeps_priority))
        if keeps_priority:
            new.shown = min(old.shown, new.portion()) if new.disclosed else new.left
        else:
            new.shown, new.time = new.portion(), next(self.stamps)
        if new.trigger is not None:
            new.new = new.new._replace(terms=new.new.terms._replace(trigger=new.trigger))
        security.orders[security.orders.index(old)] = new
        if new.place != "stop" and (new.price != old.price or not keeps_priority):
            security.arrive(new)

    def on_cancel(self, cancel):
        security, order = self.find(cancel.order, lambda order: order.new.member == cancel.member)
        refuse(checks.permission(security, "declare" if order.place == "declared" else "cancel"))
        security.remove([order], "cancelled")

    def on_confirm(self, confirm):
        security, order = self.find(confirm.order, lambda o: o.new.member == confirm.member and o.place != "declared")
        permission = checks.permission(security, "enter", order.kind(), order.validity)
        refuse(["nothing_to_confirm"] * (order.place != "held"), permission)
        self.events.append(Accepted(order.name, next(self.serials)))
        order.time, order.deadline = next(self.stamps), None
        security.arrive(order, confirmed=True)

    def on_cross(self, cross):
        buy = New(
            cross.order, cross.symbol, cross.member, "buy", cross.quantity, cross.price, account=cross.buy_account
        )
        sell = buy._replace(side="sell", account=cross.sell_account)
        self.accept(cross, checks.cross_faults).print_trade(buy, sell, cross.quantity, cross.price, "cross")

    def on_declare(self, declare):
        security = self.accept(declare, checks.declaration_faults)
        name, symbol, member, side, quantity, price, counterparty, account, other_account = declare
        new = New(name, symbol, member, side, quantity, price, account=account)
        if counterparty == member:
            other = new._replace(side=OTHER[side], account=other_account)
            return security.print_trade(new, other, quantity, price, "negotiated")
        wanted = (counterparty, member, OTHER[side], quantity, price)
        for other in security.at("declared"):
            if (other.new.member, other.counterparty, other.side, other.quantity, other.price) == wanted:
                security.orders.remove(other)
                return security.print_trade(new, other.new, quantity, price, "negotiated")
        order = Order(new, quantity, quantity, price, 0, place="declared", counterparty=counterparty)
        order.deadline = self.now + timedelta(seconds=self.rules.declaration_waits)
        security.orders.append(order)

    def on_decline(self, decline):
        security, order = self.find(decline.order, lambda o: o.counterparty == decline.member, "unknown_declaration")
        security.remove([order], "declined")

    def on_addsecurity(self, added):
        self.securities[added.symbol] = Security(self, added)

    def on_beginday(self, begin):
        if self.now:
            refuse(["clock_went_back"] * (begin.day <= self.now.date()))
            self.run_until(time.max)
        self.now, self.next_day = datetime.combine(begin.day, time.min), begin.next_day or begin.day + timedelta(1)
        for security in self.securities.values():
            security.remove([order for order in security.orders if order.last_day < begin.day], "expired")
            security.reference, security.has_traded = security.last, False
            security.phase, security.phases_to_come = NIGHT, list(self.rules.sessions[security.added.session])
        for security in self.securities.values():
            security.apply_limits()
        self.names = {order.name for security in self.securities.values() for order in security.orders}

    def on_advance(self, advance):
        refuse(["clock_went_back"] * (advance.to < self.now.time()))
        self.run_until(advance.to)

    def deadlines(self, order):
        if order.deadline:
            yield order.deadline
        if order.last_time:
            yield datetime.combine(order.last_day, order.last_time)

    def run_until(self, until):
        today = self.now.date()
        end = datetime.combine(today, until)
        while True:
            moments = []
            for security in self.securities.values():
                moments += [datetime.combine(today, phase.at) for phase in security.phases_to_come[:1]]
                moments += [security.reopens] if security.reopens else []
                moments += [moment for order in security.orders for moment in self.deadlines(order)]
            if not moments or min(moments) > end:
                break
            self.now = min(moments)
            for security in self.securities.values():
                while security.phases_to_come and security.phases_to_come[0].at == self.now.time():
                    self.begin_phase(security, security.phases_to_come.pop(0))
                if security.reopens == self.now:
                    self.set_status(security, "traded")
                security.remove([o for o in security.orders if self.now in self.deadlines(o)], "expired")
        self.now = end

    def begin_phase(self, security, phase):
        security.phase = phase
        if phase.mode == "auction":
            if security.status == "traded":
                security.auction(is_opening=not phase.closing)
            return
        self.tidy(security)
        if phase.mode == "end":
            self.events.append(ClosingPrice(security.added.symbol, security.last, security.has_traded))
            security.remove([order for order in security.orders if order.last_day < self.next_day], "expired")
            if self.rules is QATAR and not security.floated:
                low, high = band(self.rules, security.last, security.percent())
                security.remove(
                    [o for o in security.orders if o.price and not low <= o.price <= high], "outside_limits"
                )

    def tidy(self, security):
        """After a change of phase or status."""
        if any(checks.permission(security, "declare")):
            security.remove(security.at("declared"), "expired")
        for order in security.at("auction"):
            if security.is_called(order):
                security.arrive(order)
        security.follow_up()

    def on_setstatus(self, command):
        security = self.security(command.symbol)
        refuse(
            ["bad_setting"] * bool(command.until and (command.until <= self.now.time() or command.status == "traded"))
        )
        refuse(["bad_setting"] * (command.takes_orders and command.status != "suspended"))
        reopens = command.until and datetime.combine(self.now.date(), command.until)
        self.set_status(security, command.status, command.takes_orders, reopens)

    def set_status(self, security, status, takes_orders=False, reopens=None):
        was_halted = security.status != "traded"
        security.status, security.takes_orders, security.reopens = status, takes_orders, reopens
        if was_halted and security.mode() in ("continuous", "at_last"):
            security.auction()
        self.tidy(security)

    def refer(self, moved, price):
        moved.reference, moved.last, moved.floated = price, price, False
        for security in self.securities.values():
            if moved in (security, security.share):
                security.apply_limits()

    def on_setreference(self, command):
        security = self.security(command.symbol)
        refuse(checks.tick_faults(security, command.price))
        self.refer(security, command.price)

    def on_adjustreference(self, command):
        security, action = self.security(command.symbol), command.action
        if self.rules is QATAR:
            security.remove([order for order in security.orders if order.place != "declared"], "corporate_action")
        price = to_tick(self.rules, adjusted(security.last, action))
        for right in self.securities.values():
            if right.share is security and right.added.issue_price == action.issue_price:
                right.reference = right.last = to_tick(self.rules, price - action.issue_price)
        self.refer(security, price)

    def on_floatprice(self, command):
        security = self.security(command.symbol)
        security.floated = True
        security.apply_limits()

    def on_setthresholds(self, command):
        security = self.security(command.symbol)
        refuse(["not_offered"] * (self.rules is not QATAR))
        security.basis_points = command.basis_points

    def on_purge(self, purge):
        for security in [self.security(purge.symbol)] if purge.symbol else self.securities.values():
            fitting = [
                o for o in security.orders if purge.member in (None, o.new.member) and purge.order in (None, o.name)
            ]
            security.remove(fitting, "purged")
