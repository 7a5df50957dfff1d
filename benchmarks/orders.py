"""Durable, acknowledged orders from 20 clients, against one committed INSERT for each order.

python -m benchmarks.orders [--orders N]
"""

import argparse
import json
import os
import random
import selectors
import socket
import statistics
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date
from http.client import HTTPConnection
from itertools import count, islice
from typing import NamedTuple

import django

from benchmarks.demo_server import serving
from benchmarks.harness import Bench, fresh_market, verdict
from taswiya.home import VARIABLE
from taswiya.servers.processes import HOST, free_port

DAY = date(2040, 1, 2)
CODES, SYMBOLS = [f"B{number}" for number in range(20)], [f"S{number}" for number in range(10)]
RUNS, WINDOW = 3, 25


class Order(NamedTuple):
    client_order_id: str
    symbol: str
    side: str
    quantity: int
    price: str


class Run(NamedTuple):
    rate: float
    latencies: list[float]


def orders_of(code: str) -> Iterator[Order]:
    """Limit orders around 2.00, of which about three in ten cross the spread."""
    chance = random.Random(code)
    for number in count():
        side, ticks = chance.choice(("buy", "sell")), chance.randint(-2, 7)
        cents = 200 + (ticks if side == "sell" else -ticks)
        yield Order(str(number), chance.choice(SYMBOLS), side, 100 * chance.randint(1, 5), f"{cents / 100:.2f}")


def baseline(bench: Bench, total: int) -> float:
    with bench.connect() as database:
        database.autocommit = True
        database.execute("VACUUM ANALYZE")  # Or the server would tidy up after the last run during this one.
        database.execute("CHECKPOINT")
        database.execute(
            "CREATE TABLE plain (id text PRIMARY KEY, symbol text, side text, quantity int, price numeric)"
        )
        rows, began = list(islice(orders_of("baseline"), total)), time.perf_counter()
        for row in rows:
            database.execute("INSERT INTO plain VALUES (%s, %s, %s, %s, %s)", row)
        seconds = time.perf_counter() - began
        database.execute("DROP TABLE plain")
    return total / seconds


class FixClient:
    def __init__(self, code: str, password: str, port: int) -> None:
        self.code, self.orders, self.numbers = code, orders_of(code), count(1)
        self.socket = socket.create_connection((HOST, port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.sendall(self._framed("A", f"98=0|108=300|554={password}|"))
        if b"\x0135=A\x01" not in (answer := self.socket.recv(1000)):
            raise SystemExit(f"The logon was refused: {answer!r}")
        self.waiting: list[bytes] = []
        self.sent_at: deque[float] = deque()
        self.tail = b""

    def _framed(self, kind: str, fields: str) -> bytes:
        body = f"35={kind}|49={self.code}|56=TASWIYA|34={next(self.numbers)}|52=20400102-08:00:00|{fields}"
        message = f"8=FIX.4.4|9={len(body)}|{body}".replace("|", "\x01").encode()
        return message + b"10=%03d\x01" % (sum(message) % 256)

    def prepare(self, total: int) -> None:
        self.waiting = [
            self._framed("D", f"11={name}|1=house|55={symbol}|54={1 + (side == 'sell')}|38={units}|40=2|44={price}|")
            for name, symbol, side, units, price in islice(self.orders, total)
        ]

    def send(self, most: int) -> None:
        if orders := self.waiting[:most]:
            del self.waiting[:most]
            self.sent_at += [time.perf_counter()] * len(orders)
            self.socket.sendall(b"".join(orders))

    def acknowledged(self) -> list[float]:
        """The latencies of the orders that have just been acknowledged."""
        data, now = self.tail + (more := self.socket.recv(2**20)), time.perf_counter()
        if not more or b"\x01150=8\x01" in data:
            raise SystemExit(f"An order was not taken: {data[:2000]!r}")
        self.tail = data[-6:]
        return [now - self.sent_at.popleft() for _ in range(data.count(b"\x01150=0\x01"))]


def by_fix(clients: list[FixClient], total: int, window: int) -> Run:
    """Each client keeps `window` orders unacknowledged."""
    latencies: list[float] = []
    with selectors.DefaultSelector() as selector:
        for client in clients:
            client.prepare(total // len(clients))
            selector.register(client.socket, selectors.EVENT_READ, client)
        began = time.perf_counter()
        for client in clients:
            client.send(window)
        while len(latencies) < total:
            for key, _ in selector.select():
                latencies += (found := key.data.acknowledged())
                key.data.send(len(found))
    return Run(total / (time.perf_counter() - began), latencies)


def by_api(tokens: list[str], port: int, total: int) -> Run:
    def trade(token: str) -> list[float]:
        headers, latencies = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}, []
        with closing(HTTPConnection(HOST, port)) as web:
            for order in islice(orders_of(token), total // len(tokens)):
                terms = order._asdict() | {"account": "house", "client_order_id": f"api{order.client_order_id}"}
                began = time.perf_counter()
                web.request("POST", "/api/v1/orders/", json.dumps(terms), headers)
                answer = (response := web.getresponse()).read()
                if response.status != 201:
                    raise SystemExit(f"An order was not taken: {answer!r}")
                latencies.append(time.perf_counter() - began)
        return latencies

    began = time.perf_counter()
    with ThreadPoolExecutor(len(tokens)) as pool:
        latencies = [each for found in pool.map(trade, tokens) for each in found]
    return Run(total / (time.perf_counter() - began), latencies)


def wait_for(port: int) -> None:
    for _ in range(300):
        with socket.socket() as probe:
            if not probe.connect_ex((HOST, port)):
                break
        time.sleep(1)
    time.sleep(5)  # The workers finish starting.


def show(name: str, runs: list[Run]) -> float:
    rate = statistics.median(run.rate for run in runs)
    cuts = statistics.quantiles([each for run in runs for each in run.latencies], n=100)
    print(f"{name}: {rate:,.0f} a second. Median {cuts[49] * 1000:.1f} ms, 99th percentile {cuts[98] * 1000:.1f} ms")
    return rate


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=30_000, help="in each run by FIX")
    total = parser.parse_args().orders // 400 * 400
    with fresh_market(DAY) as bench:
        os.environ |= {VARIABLE: str(bench.home.path), "DJANGO_SETTINGS_MODULE": "taswiya.settings"}
        os.environ.pop("DATABASE_URL", None)
        django.setup()
        from benchmarks.live_market import open_market

        secrets, port, fix_port = open_market(DAY, CODES, SYMBOLS), free_port(0), free_port(0)
        with serving(bench.home.path, "--port", port, "--fix-port", fix_port):
            wait_for(fix_port)
            clients = [FixClient(code, password, fix_port) for code, (password, _) in secrets.items()]
            runs = [
                (baseline(bench, total // 4), by_fix(clients, total // 4, 1), by_fix(clients, total, WINDOW))
                for _ in range(RUNS)
            ]
            plain, one_by_one, fix = zip(*runs, strict=True)
            api = by_api([token for _, token in secrets.values()], port, total // 20)
        with bench.connect() as database:
            [(stored, contracts)] = database.execute(
                "SELECT (SELECT count(*) FROM exchange_order), (SELECT count(*) FROM trading_contract)"
            )
        if stored != RUNS * (total + total // 4) + total // 20:
            raise SystemExit("Not every acknowledged order was stored.")
        bench.taswiya("verify")
        django.db.connection.close()
    print(f"{stored:,} orders made {contracts:,} contracts.\nBaseline: {statistics.median(plain):,.0f} a second")
    show("By the API", [api])
    show("By FIX, one at a time", list(one_by_one))
    ratio = show(f"By FIX, {WINDOW} at a time", list(fix)) / statistics.median(plain)
    return verdict("Orders by FIX, over the baseline", f"{ratio:.2f}", ratio >= 3, "at least 3")


if __name__ == "__main__":
    raise SystemExit(not main())
