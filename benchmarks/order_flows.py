"""Flows of orders that every engine can take: limit orders, and cancellations of orders that are still open."""

import csv
import gzip
import random
from collections.abc import Iterator
from datetime import date, time
from pathlib import Path
from typing import NamedTuple

from trading.engine.commands import AddSecurity, Advance, BeginDay, Cancel, New, Side
from trading.engine.engine import Engine
from trading.engine.rulebook_file import read_trading_rulebook

SYMBOL, MEMBER, TICK = "X", "B01", 10
CONTINUOUS, CALL = time(11), time(10, 15)


class Step(NamedTuple):
    """No quantity makes it a cancellation. Prices are in fils."""

    order: str
    side: Side = "buy"
    quantity: int = 0
    price: int = 0


class Flow(NamedTuple):
    close: int
    steps: list[tuple[str, Side, int, int]]


def open_engine(close: int, at: time = CONTINUOUS, rulebook: str = "amman") -> Engine:
    engine = Engine(read_trading_rulebook(rulebook))
    for command in (AddSecurity(SYMBOL, "first", "JOD", close), BeginDay(date(2025, 6, 30)), Advance(at)):
        engine.apply(command)
    return engine


def command_for(step: tuple[str, Side, int, int]) -> New | Cancel:
    name, side, quantity, price = step
    return New(name, SYMBOL, MEMBER, side, quantity, price) if quantity else Cancel(name, MEMBER)


def _sound(close: int, steps: Iterator[Step]) -> Flow:
    """Without the cancellations of orders that have traded, which one rival answers with an exception."""
    engine, kept = open_engine(close), []
    for step in steps:
        if step.quantity or engine.order(step.order):
            engine.apply(command_for(step))
            kept.append(step)
    return Flow(close, [(*step,) for step in kept])


def real_flow(path: Path) -> Flow:
    """LOBSTER's messages. An execution becomes the order that caused it, and reductions are left out."""

    def steps() -> Iterator[Step]:
        with gzip.open(path, "rt") as file:
            for line, (_, kind, order, quantity, price, side) in enumerate(csv.reader(file)):
                if kind == "1":
                    yield Step(order, "buy" if side == "1" else "sell", int(quantity), int(price) // 10)
                elif kind == "3":
                    yield Step(order)
                elif kind == "4":
                    yield Step(f"x{line}", "sell" if side == "1" else "buy", int(quantity), int(price) // 10)
                    yield Step(f"x{line}")

    return _sound(585_330, steps())


def generated_flow(count: int) -> Flow:
    """Three in ten cancel an open order. The others are priced around a middle that wanders near 100."""
    chance, engine = random.Random(count), open_engine(100_000)
    steps: list[Step] = []
    names: list[str] = []
    middle = 10_000
    while len(steps) < count:
        if chance.random() < 0.3 and (name := _an_open_order(names, engine, chance)):
            step = Step(name)
        else:
            middle = min(max(middle + chance.choice((-1, 1)) * (chance.random() < 0.02), 9_600), 10_400)
            side: Side = chance.choice(("buy", "sell"))
            price = middle + round(chance.gauss(8, 10)) * (-1 if side == "buy" else 1)
            step = Step(str(len(steps)), side, chance.randint(1, 10) * 100, price * TICK)
            names.append(step.order)
        engine.apply(command_for(step))
        steps.append(step)
    return Flow(100_000, [(*step,) for step in steps])


def _an_open_order(names: list[str], engine: Engine, chance: random.Random) -> str | None:
    while names:
        place = chance.randrange(len(names))
        names[place], names[-1] = names[-1], names[place]
        if engine.order(name := names.pop()):
            return name
    return None
