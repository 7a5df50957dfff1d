"""A market with two years of made-up history, and a back-test that shares no code with the product's."""

import random
from datetime import timedelta
from decimal import Decimal

from guarantee_fund.requirements.in_force import in_force
from tests.fund import Fund
from tests.market import amman_days, day

START = "2025-07-01"
DAYS = amman_days("2025-06-30", 520)[::9]
QUARTER_ENDS = [(3, 31), (6, 30), (9, 30), (12, 31)]


def with_history(folder, days=DAYS):
    """N begins trading half way. Some of the trades are in dollars."""
    market, draw = Fund.create(folder, start=day(START)), random.Random(9)
    for on in days:
        brokers = ["A", "B", "D", *["N"] * (on > day("2024-05-01"))]
        for buyer in brokers:
            value = Decimal(int(draw.paretovariate(1.5) * 9_000_000)) / 100
            currency = "USD" if draw.random() < 0.2 else "JOD"
            market.trade(buyer=buyer, seller=draw.choice(brokers), value=value, on=on, currency=currency)
    market.close()
    return market


def misses_by_real_recalculations(market):
    """Walk the days, recalculate for real on each due date, and test each day against what is then in force."""
    payable = {}
    for (on, code, currency), (_, _, net) in market.nets().items():
        payable[on, code] = payable.get((on, code), 0) - Decimal(net) * (Decimal("0.709") if currency == "USD" else 1)
    misses, on, has_begun = {}, DAYS[0], False
    while on <= DAYS[-1]:
        if has_begun and on in DAYS:
            held = {}
            for requirement in in_force(on - timedelta(days=1)).select_related("member"):
                held[requirement.member.code] = held.get(requirement.member.code, 0) + requirement.amount
            for code, amount in held.items():
                misses.setdefault(code, []).append(max(0, payable.get((str(on), code), 0) - amount))
        if (on.month, on.day) == (11, 30):
            market.recalculate(str(on), only="guarantee")
        if (on.month, on.day) in QUARTER_ENDS:
            market.recalculate(str(on), only="cash")
            has_begun = True
        on += timedelta(days=1)
    return misses
