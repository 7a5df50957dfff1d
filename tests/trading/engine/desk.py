"""One security, X, traded by hand. Prices are written as people write them."""

from datetime import date, time
from decimal import Decimal
from itertools import count

from trading.engine.commands import AddSecurity, Advance, Amend, BeginDay, Cross, Declare, New, Terms
from trading.engine.engine import Engine
from trading.engine.events import Refused, Removed, Trade
from trading.engine.rulebook_file import read_trading_rulebook

MONDAY = date(2025, 6, 16)
RULEBOOKS = ("amman", "amman-classic", "qatar")
CALL = {"amman": "10:10", "amman-classic": "10:10", "qatar": "09:10"}


def fils(price):
    return None if price in (None, "M") else int(Decimal(price) * 1000)


class Desk:
    def __init__(self, rulebook="amman", close="1", at="11:00", segment=None, day=MONDAY, next_day=None, **more):
        self.engine, self.events, self._names = Engine(read_trading_rulebook(str(rulebook))), [], count(1)
        self.segment = segment or next(iter(self.engine.rulebook.segments))
        self.currency = next(iter(self.engine.rulebook.least_negotiated))
        self.list("X", close, **more)
        self.begin(day, at, next_day)

    def send(self, command):
        """The name of its refusal, if it had one."""
        events = self.engine.apply(command)
        self.events += events
        return next((event.reason.code for event in events if isinstance(event, Refused)), None)

    def list(self, symbol, close, **more):
        assert not self.send(AddSecurity(symbol, self.segment, self.currency, fils(close), **more))

    def begin(self, day, at="11:00", next_day=None):
        assert not self.send(BeginDay(day, next_day))
        self.at(at)

    def at(self, hour):
        assert not self.send(Advance(time.fromisoformat(hour)))

    def order(self, side, quantity, price, name=None, origin="client", trigger=None, **terms):
        terms = Terms(**{"type": "market" if price == "M" else "limit", "trigger": fils(trigger), **terms})
        return self.send(New(name or f"#{next(self._names)}", "X", "B1", side, quantity, fils(price), terms, origin))

    def buy(self, *arguments, **terms):
        return self.order("buy", *arguments, **terms)

    def sell(self, *arguments, **terms):
        return self.order("sell", *arguments, **terms)

    def amend(self, name, price=None, **changes):
        return self.send(Amend(name, "B1", price=fils(price), **changes))

    def cross(self, price, accounts=("1", "2")):
        return self.send(Cross(f"#{next(self._names)}", "X", "B1", 10, fils(price), *accounts))

    def declare(self, name, member, side, counterparty, quantity=200_000, price="1"):
        return self.send(Declare(name, "X", member, side, quantity, fils(price), counterparty))

    def of(self, kind):
        return [event for event in self.events if type(event) is kind]

    def trades(self):
        return [f"{trade.quantity}@{Decimal(trade.price) / 1000}" for trade in self.of(Trade)]

    def sellers(self):
        return [trade.sell.order for trade in self.of(Trade)]

    def removed(self):
        return {event.order: event.reason for event in self.of(Removed)}

    def queue(self, side="sell"):
        return [order.party.order for order in self.engine.queue("X", side)]

    def limits(self, symbol="X"):
        return tuple(self.engine.quote(symbol).limits)
