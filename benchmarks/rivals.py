"""One flow through each engine. Each builds its own orders from the same tuples, and hands back the same trades."""

import logging
from collections.abc import Callable
from typing import Any

import liquibook
import pyorderbook

from benchmarks.order_flows import MEMBER, SYMBOL, Flow, open_engine
from trading.engine.events import Trade

Trades = list[tuple[str, str, int, int]]
"""The buy order, the sell order, the quantity and the price."""

Run = Callable[[Flow], Callable[[], Trades]]
"""Only the run is timed. What it returns puts the trades that it kept into one form."""


def run_taswiya(flow: Flow) -> Callable[[], Trades]:
    engine, trades = open_engine(flow.close), []
    for name, side, quantity, price in flow.steps:
        if not quantity:
            engine.cancel(name, MEMBER)
        elif len(events := engine.enter(name, SYMBOL, MEMBER, side, quantity, price)) > 1:
            trades += events
    return lambda: [(t.buy.order, t.sell.order, t.quantity, t.price) for t in trades if type(t) is Trade]


def run_pyorderbook(flow: Flow) -> Callable[[], Trades]:
    logging.getLogger("pyorderbook").setLevel(logging.WARNING)
    book, orders, trades = pyorderbook.Book(), {}, []
    sides = {"buy": pyorderbook.Side.BID, "sell": pyorderbook.Side.ASK}
    for name, side, quantity, price in flow.steps:
        if quantity:
            order = orders[name] = pyorderbook.Order(sides[side], SYMBOL, price, quantity)
            trades += book.match(order).trades
        else:
            book.cancel(orders[name])

    def told() -> Trades:
        known = {order.id: (order.side != sides["buy"], name) for name, order in orders.items()}
        pairs = ((sorted((known[t.incoming_order_id], known[t.standing_order_id])), t) for t in trades)
        return [(buy[1], sell[1], t.fill_quantity, int(t.fill_price)) for (buy, sell), t in pairs]

    return told


class _Fills(liquibook.OrderListener):
    """Liquibook tells its trades only to a listener, which must answer its other events too."""

    def __init__(self) -> None:
        super().__init__()
        self.fills: list[tuple[int, int, int, int]] = []

    def on_fill(self, one: Any, other: Any, quantity: int, price: int) -> None:
        self.fills.append((one.order_id_, other.order_id_, quantity, price))

    def on_accept(self, order: Any) -> None:
        pass

    def on_cancel(self, order: Any) -> None:
        pass


def run_liquibook(flow: Flow) -> Callable[[], Trades]:
    book, listener, orders = liquibook.DepthOrderBook(), _Fills(), {}
    book.set_order_listener(listener)
    for name, side, quantity, price in flow.steps:
        if quantity:
            order = orders[name] = liquibook.SimpleOrder(side == "buy", price, quantity)
            book.add(order)
        else:
            book.cancel(orders[name])

    def told() -> Trades:
        known = {order.order_id_: (not order.is_buy(), name) for name, order in orders.items()}
        pairs = ((sorted((known[one], known[other])), rest) for one, other, *rest in listener.fills)
        return [(buy[1], sell[1], quantity, price) for (buy, sell), (quantity, price) in pairs]

    return told


RUNS: dict[str, Run] = {"Taswiya": run_taswiya, "pyorderbook": run_pyorderbook, "liquibook": run_liquibook}
