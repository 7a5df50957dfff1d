"""The demo's simulated brokers. Their orders pass every check, like anyone's."""

import random
import time
import uuid

from exchange.access.models import Trader
from exchange.orders.requests import Request
from exchange.service.rows import OrderRow
from exchange.service.venue import Venue
from taswiya.demo.exchange import PROVIDER, SIMULATED, traded_symbols

SECONDS_APART = 1
DEEPEST = 16
TICK = 10


class SimulatedBrokers:
    def __init__(self) -> None:
        self._chance = random.Random()
        self._traders = list(Trader.objects.filter(name=SIMULATED).select_related("member"))
        self._due = 0.0

    def visit(self, venue: Venue) -> None:
        """A thin book is filled first. Otherwise one order is sent, and about one in three trades."""
        floor = venue.floor
        symbols = [symbol for symbol in traded_symbols() if symbol in floor.board.listed]
        if time.monotonic() < self._due or not (floor.is_trading and self._traders and symbols):
            return
        self._due = time.monotonic() + SECONDS_APART
        venue.keep_time(for_orders=True)
        if not floor.is_trading:
            return
        ours = [order for order in floor.orders.values() if order.trader == SIMULATED]
        self._provide(venue, symbols[0], [order for order in ours if order.origin == "liquidity"])
        chosen = self._chance.choice(symbols)
        for symbol in symbols:
            resting = [order for order in ours if order.symbol == symbol and order.origin != "liquidity" and order.left]
            for _ in range(DEEPEST if not resting else symbol == chosen):
                side, ticks = self._chance.choice(("buy", "sell")), self._chance.choice((-2, -1, 1, 1, 2, 3, 4))
                self._order(venue, self._chance.choice(self._traders), symbol, side, ticks)
            for order in resting[:-DEEPEST]:
                owner = next(trader for trader in self._traders if trader.pk == order.trader_id)
                self._send(venue, owner, "cancel", order=str(order.id))

    def _provide(self, venue: Venue, symbol: str, quotes: list[OrderRow]) -> None:
        provider = next(trader for trader in self._traders if trader.member.code == PROVIDER)
        for side in ("buy", "sell"):
            if sum(order.left for order in quotes if order.side == side) < 500:
                self._order(venue, provider, symbol, side, 2, origin="liquidity", quantity="2000")

    def _order(self, venue: Venue, trader: Trader, symbol: str, side: str, ticks: int, **terms: str) -> None:
        """`ticks` away from the reference price, on its own side of it."""
        engine = venue.floor.engine
        quote = engine.quote(symbol, 0)
        price = max(TICK, quote.reference + TICK * (ticks if side == "sell" else -ticks))
        price = min(max(price, quote.limits.lower), quote.limits.upper) if quote.limits else price
        usual = {"quantity": str(50 * self._chance.randint(1, 20)), "price": str(engine.rulebook.in_currency(price))}
        self._send(venue, trader, "new", symbol=symbol, side=side, account="house", **usual | terms)

    def _send(self, venue: Venue, trader: Trader, act: str, **texts: str) -> None:
        if venue.floor.registry.is_in_good_standing(trader.member_id, venue.floor.trade_date):
            texts["client_order_id"] = uuid.uuid4().hex[:16]
            venue.take(Request(act, texts, "demo", trader.member_id, trader.name, trader.pk))
