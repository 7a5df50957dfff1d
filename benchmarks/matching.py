"""The matching engine beside pyorderbook and liquibook, and against itself with ten times the resting orders.

python -m benchmarks.matching [ORDER_FLOW.csv.gz] [--events N] [--resting N]
"""

import argparse
import gc
import random
import statistics
import time
import tracemalloc
from collections.abc import Iterator
from datetime import time as hour
from pathlib import Path

from benchmarks.harness import verdict
from benchmarks.order_flows import (
    CALL,
    CONTINUOUS,
    TICK,
    Flow,
    Step,
    command_for,
    generated_flow,
    open_engine,
    real_flow,
)
from benchmarks.rivals import RUNS
from trading.engine import book
from trading.engine.commands import Side
from trading.engine.engine import Engine
from trading.engine.events import Refused

BATCH, SCALING_ROUNDS = 2000, 25


def race(name: str, flow: Flow, rounds: int) -> Iterator[bool]:
    seconds: dict[str, list[float]] = {engine: [] for engine in RUNS}
    trades = {}
    gc.freeze()  # The flow itself is no engine's garbage.
    for _ in range(rounds):
        for engine, run in RUNS.items():
            gc.collect()
            began = time.perf_counter()
            told = run(flow)
            seconds[engine].append(time.perf_counter() - began)
            trades[engine] = hash(tuple(made := told())), len(made)
            del told, made
    if len(set(trades.values())) > 1:
        raise SystemExit(f"The engines made different trades: {trades}")
    rates = {engine: len(flow.steps) / statistics.median(times) for engine, times in seconds.items()}
    cancels = sum(not quantity for _, _, quantity, _ in flow.steps) / len(flow.steps)
    print(f"{name}: {len(flow.steps):,} events, {cancels:.0%} cancels, the same {trades['Taswiya'][1]:,} trades in all")
    print("  Events a second:", ", ".join(f"{engine} {rate:,.0f}" for engine, rate in rates.items()))
    print("  Latency: median {:.1f} µs, 99th percentile {:.1f} µs".format(*latency(flow)))
    over = {engine: rates["Taswiya"] / rate for engine, rate in rates.items()}
    yield verdict("  Over pyorderbook", f"{over['pyorderbook']:.2f}", over["pyorderbook"] >= 4, "at least 4")
    yield verdict("  Over liquibook", f"{over['liquibook']:.2f}", over["liquibook"] > 1, "more than 1")


def latency(flow: Flow) -> tuple[float, float]:
    apply, taken = open_engine(flow.close).apply, []
    for command in map(command_for, flow.steps):
        began = time.perf_counter_ns()
        apply(command)
        taken.append(time.perf_counter_ns() - began)
    percentiles = statistics.quantiles(taken, n=100)
    return percentiles[49] / 1000, percentiles[98] / 1000


class Crowd:
    """A book that is kept at one size, over 500 prices a side. During a call the sides overlap by 100."""

    def __init__(self, resting: int, at: hour) -> None:
        self.engine: Engine = open_engine(100_000, at)
        self._chance, self._overlap, self._count = random.Random(1), 50 * (at == CALL), 0
        self._names: list[str] = []
        self.cost([self.new() for _ in range(resting)])

    def new(self) -> Step:
        side: Side = self._chance.choice(("buy", "sell"))
        distance = (self._chance.randint(1, 500) - self._overlap) * TICK
        self._count += 1
        self._names.append(name := str(self._count))
        return Step(name, side, 100, 100_000 + (distance if side == "sell" else -distance))

    def cancel(self) -> Step:
        names, place = self._names, self._chance.randrange(len(self._names))
        names[place], names[-1] = names[-1], names[place]
        return Step(names.pop())

    def cost(self, steps: list[Step]) -> float:
        """Microseconds for each."""
        apply, began = self.engine.apply, time.perf_counter()
        for step in steps:
            if type(apply(command_for(step))[0]) is Refused:
                raise SystemExit(f"{step} was refused.")
        return (time.perf_counter() - began) * 1e6 / len(steps)

    def round(self) -> dict[str, float]:
        """It leaves the book at the size that it found."""
        costs = {
            "a new order": self.cost([self.new() for _ in range(BATCH)]),
            "a cancellation": self.cost([self.cancel() for _ in range(BATCH)]),
        }
        if not self._overlap:
            self.cost([Step(f"r{self._count}-{n}", "sell", 100, 100_000) for n in range(BATCH)])
            costs["a trade"] = self.cost([Step(f"t{self._count}-{n}", "buy", 100, 100_000) for n in range(BATCH)])
        return costs


def scaling(resting: int) -> Iterator[bool]:
    print(f"With {resting * 10:,} resting orders, over {resting:,}:")
    for phase, at in (("Continuous", CONTINUOUS), ("Call", CALL)):
        crowds = Crowd(resting, at), Crowd(resting * 10, at)
        rounds = [[crowd.round() for crowd in crowds] for _ in range(SCALING_ROUNDS)]
        for kind in rounds[0][0]:
            small, large = (statistics.median(costs[size][kind] for costs in rounds) for size in (0, 1))
            label = f"  {phase}, {kind} ({small:.1f}, {large:.1f} µs)"
            yield verdict(label, f"{large / small:.2f}", large <= 1.5 * small, "at most 1.5")


def memory(resting: int) -> float:
    """Bytes for each, with its name and its command."""
    tracemalloc.start()
    crowd = Crowd(resting, CONTINUOUS)
    engine = crowd.engine
    del crowd
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    del engine
    return size / resting


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("order_flow", nargs="?", type=Path)
    parser.add_argument("--events", type=int, default=1_000_000)
    parser.add_argument("--resting", type=int, default=10_000, help="in the smaller book")
    options = parser.parse_args()
    print("The engine is", "plain Python." if book.__file__.endswith(".py") else "compiled.")
    met = list(race("Real flow", real_flow(options.order_flow), 11)) if options.order_flow else []
    met += race("Generated flow", generated_flow(options.events), 3)
    met += scaling(options.resting)
    print(f"Memory: {memory(options.resting * 10):.0f} bytes for each resting order")
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not main())
