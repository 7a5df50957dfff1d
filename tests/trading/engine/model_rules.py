"""The model's own reading of the three rulebooks, and its arithmetic. Nothing here comes from the engine."""

from datetime import time
from fractions import Fraction
from functools import lru_cache
from math import floor
from types import SimpleNamespace
from typing import NamedTuple

ORIGINS = ["client", "house", "staff", "insider"]
RESTING = {"day", "gtd", "gtm", "gtc", "sliding"}
STOPS = {"stop_limit", "stop_loss"}


class Phase(NamedTuple):
    """`permits` holds actions, order types and validities alike."""

    at: time
    mode: str
    permits: set
    closing: bool


def phase(at, mode, permits="", closing=False):
    return Phase(time.fromisoformat(at), mode, set(permits.split()), closing)


NIGHT = phase("00:00", "closed")
AMMAN_CALL = "enter amend cancel limit stop_limit day gtd gtm gtc"
CLASSIC_CALL = "enter amend cancel limit stop_limit day gtd gtc sliding ioc"
QATAR_ENTRY = "enter limit market stop_limit stop_loss day gtd gtc vfa vfc"
QATAR_CALL = f"{QATAR_ENTRY} amend cancel"


def amman_day(until):
    return [
        phase("07:30", "closed", "cancel"),
        phase("10:00", "call", AMMAN_CALL),
        phase("10:30", "auction"),
        phase("10:30", "continuous", f"{AMMAN_CALL} cross minimum ioc fok"),
        phase(until, "closed", "cancel"),
        phase("13:30", "closed", "declare"),
        phase("13:45", "closed", "cancel"),
        phase("14:30", "end"),
    ]


def classic_day(openings, mode, permits):
    calls = zip(["10:00", *openings], openings, strict=False)
    return [
        phase("07:30", "closed", "amend cancel"),
        *(each for start, end in calls for each in (phase(start, "call", CLASSIC_CALL), phase(end, "auction"))),
        phase(openings[-1], mode, permits),
        phase("13:30", "closed", "amend cancel declare"),
        phase("13:45", "end"),
    ]


def qatar_call(start, no_cancel, end, closing):
    return [
        phase(start, "call", f"{QATAR_CALL} declare", closing),
        phase(no_cancel, "call", f"{QATAR_ENTRY} declare", closing),
        phase(end, "auction", "", closing),
    ]


AMMAN = SimpleNamespace(
    name="amman",
    sessions={"listed": amman_day("13:30"), "short": amman_day("12:00")},
    percent={"first": Fraction(15, 2), "second": 5, "bonds": 20, "unlisted": 10, "restricted": 3, "main": 10},
    suspended={"cancel"},
    reserved=set(AMMAN_CALL.split()),
    loses_priority={"worse price", "larger total", "new validity"},
    least_disclosed=Fraction(5, 100),
    least_negotiated=200_000_000,
    declaration_waits=15 * 60,
)
CLASSIC_AT_LAST = "enter amend cancel cross limit day gtd gtc sliding ioc"
CLASSIC = SimpleNamespace(
    name="amman-classic",
    sessions={
        "continuous": classic_day(["10:30"], "continuous", f"{CLASSIC_CALL} cross minimum market_to_limit"),
        "fixing": classic_day(["13:00"], "at_last", CLASSIC_AT_LAST),
        "multi_fixing": classic_day(["11:00", "12:00", "13:00"], "at_last", CLASSIC_AT_LAST),
    },
    percent=AMMAN.percent,
    suspended={"cancel"},
    reserved=set(CLASSIC_CALL.split()),
    loses_priority={"worse price", "larger display"},
    least_disclosed=Fraction(1, 1000),
    least_negotiated=200_000_000,
    declaration_waits=5 * 60,
)
QATAR = SimpleNamespace(
    name="qatar",
    sessions={
        "continuous": [
            *qatar_call("09:00", "09:25", "09:30", closing=False),
            phase("09:30", "continuous", f"{QATAR_CALL} declare market_to_limit minimum ioc fok"),
            *qatar_call("13:00", "13:05", "13:10", closing=True),
            phase("13:10", "at_last", "enter amend cancel declare limit minimum day gtd gtc ioc fok"),
            phase("13:15", "end"),
        ],
        "auction_only": [*qatar_call("09:00", "13:05", "13:10", closing=True), phase("13:10", "end")],
    },
    percent=AMMAN.percent,
    suspended=set(QATAR_CALL.split()),
    reserved=set(QATAR_CALL.split()),
    loses_priority={"worse price", "better price", "larger total", "larger display"},
    least_disclosed=Fraction(1, 1000),
    least_negotiated=10_000_000_000,
    declaration_waits=15 * 60,
)
RULES = {rules.name: rules for rules in (AMMAN, CLASSIC, QATAR)}


def tick_at(rules, price):
    return 1 if rules is QATAR and price < 10_000 else 10


@lru_cache(1000)
def ticks_between(name, low, high):
    return [price for price in range(max(low, 1), high + 1) if price % tick_at(RULES[name], price) == 0]


def to_tick(rules, price):
    tick = tick_at(rules, price)
    return max(tick, floor(Fraction(price) / tick + Fraction(1, 2)) * tick)


def band(rules, reference, percent):
    """Amman 5(c) to 5(e)."""
    reach = floor(reference * Fraction(percent) / 100)
    inside = ticks_between(rules.name, reference - reach, reference + reach)
    if inside == [reference]:
        inside = ticks_between(
            rules.name, reference - tick_at(rules, reference - 1), reference + tick_at(rules, reference)
        )
    return inside[0], inside[-1]


def adjusted(price, action):
    """Amman 15(a). Each formula is the company's worth over its new capital."""
    worth = (action.old_capital - action.treasury) * price - action.refunded
    return Fraction(worth + (action.new_capital - action.old_capital) * action.issue_price, action.new_capital)


@lru_cache(100)
def auction_price(name, buys, sells, low, high, near):
    """(price, volume, imbalance), by trying every tick. An order is (limit, quantity), and a market order's is None."""
    best, outcome = (0,), (None, 0, 0)
    for price in ticks_between(name, low, high) if buys and sells else ():
        demand = sum([quantity for limit, quantity in buys if limit is None or limit >= price])
        supply = sum([quantity for limit, quantity in sells if limit is None or limit <= price])
        volume = min(demand, supply)
        if volume and volume >= best[0]:
            above = [(limit, quantity) for limit, quantity in buys if limit is None or limit > price]
            below = [(limit, quantity) for limit, quantity in sells if limit is None or limit < price]
            fills_better = all(
                sum(quantity for _, quantity in better) <= volume or not any(limit for limit, _ in better)
                for better in (above, below)
            )
            merit = (volume, -abs(demand - supply), fills_better, -abs(price - near))
            if merit > best:
                best, outcome = merit, (price, volume, demand - supply)
    return outcome
