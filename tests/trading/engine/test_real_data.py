"""The limits against Amman's published prices, and the book against an hour of Nasdaq's orders."""

import csv
import gzip
from collections import Counter

from tests.trading.engine.desk import Desk, fils
from trading.engine.commands import Amend, Cancel, New
from trading.engine.prices import limits_around
from trading.engine.rulebook_file import read_trading_rulebook


def test_the_limits_contain_ammans_highs_and_lows_and_are_often_reached(real_data):
    rulebook, closes, counts = read_trading_rulebook("amman"), {}, Counter()
    with (real_data / "amman" / "daily-prices.csv").open(encoding="utf-8") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["trade_date"])
    for row in rows:
        reference, closes[row["symbol"]] = closes.get(row["symbol"]), fils(row["close_price"])
        if reference and row["trade_date"] >= "2022":
            percent = rulebook.segments[{"1": "first", "2": "second"}[row["market"]]].percent
            (lower, upper), low, high = (
                limits_around(reference, percent, rulebook.ticks),
                fils(row["low"]),
                fils(row["high"]),
            )
            counts.update(days=1, within=lower <= low and high <= upper, up=high == upper, down=low == lower)
    assert counts == {"days": 8299, "within": 8294, "up": 450, "down": 963}


def test_nasdaqs_executions_name_the_order_that_is_first_in_line(real_data):
    engine, counts = Desk(close="585.33", at="10:00").engine, Counter()
    with gzip.open(real_data / "order-flow" / "aapl-2012-06-21-messages.csv.gz", "rt") as file:
        for _, kind, name, quantity, price, side in csv.reader(file):
            if kind == "1":
                engine.apply(New(name, "X", "B1", "buy" if side == "1" else "sell", int(quantity), int(price) // 10))
            elif kind in "234" and (order := engine.order(name)):
                if kind == "4":
                    counts.update(known=1, first=next(engine.queue("X", order.side)).party.order == name)
                is_gone = kind == "3" or int(quantity) >= order.left
                engine.apply(Cancel(name, "B1") if is_gone else Amend(name, "B1", order.quantity - int(quantity)))
    assert counts == {"known": 4055, "first": 4031}
