"""The auction's price. The first six books are from Xetra's market model and Euronext's trading manual."""

import pytest

from tests.trading.engine.desk import CALL, RULEBOOKS, Desk, fils
from trading.engine.commands import Cancel
from trading.engine.events import ClosingPrice, OpeningPrice, Theoretical, Trade, Triggered

LIMIT_BOOKS = [
    ("200@202 200@201 300@200", "100@200 200@198 400@197", "200", "200", 700),
    ("400@202 200@201", "300@199 200@198", "200", "201", 500),
]
MARKET_BOOKS = [
    ("50@M 90@10.10 10@9.90", "40@M 100@10.08 60@10.15", "10", "10.08", 140),
    ("40@M 20@M", "45@M", "10", "10", 45),
    ("40@M", "40@9.98", "10", "10", 40),
    ("40@M", "41@9.98", "10", "9.98", 40),
]


@pytest.mark.parametrize(
    ("rulebook", "buys", "sells", "reference", "price", "volume"),
    [(rulebook, *book) for rulebook in RULEBOOKS for book in LIMIT_BOOKS] + [("qatar", *book) for book in MARKET_BOOKS],
)
def test_published_books_open_at_their_published_prices(rulebook, buys, sells, reference, price, volume):
    desk = Desk(rulebook, reference, CALL[rulebook])
    for side, orders in (("buy", buys), ("sell", sells)):
        for quantity, limit in (order.split("@") for order in orders.split()):
            assert not desk.order(side, int(quantity), limit)
    assert (desk.of(Theoretical)[-1][1:3], desk.trades()) == ((fils(price), volume), [])

    desk.at("10:30")

    assert {trade.price for trade in desk.of(Trade)} == {fils(price)}
    assert (sum(trade.quantity for trade in desk.of(Trade)), desk.of(OpeningPrice)) == (volume, [("X", fils(price))])


def test_the_theoretical_price_follows_each_change_and_counts_hidden_quantity():
    desk = Desk(at="10:10")
    desk.sell(1000, "1.02", disclosed=100)
    desk.buy(600, "1.05", "b")
    desk.amend("b", quantity=1500)
    desk.send(Cancel("b", "B1"))
    assert [event[1:] for event in desk.of(Theoretical)] == [(1020, 600, -400), (1050, 1000, 500), (None, 0, 0)]
    assert desk.engine.quote("X").offers == [(1020, 100, 1)]


@pytest.mark.parametrize(
    ("rulebook", "in_price", "how"),
    [("amman", 100, "continuous"), ("amman-classic", 150, "auction"), ("qatar", 100, "continuous")],
)
def test_only_the_classic_manual_counts_stops_in_the_auction(rulebook, in_price, how):
    desk = Desk(rulebook, at=CALL[rulebook])
    desk.buy(50, "1.03", "stop", type="stop_limit", trigger="1.02")
    desk.sell(150, "1.02")
    assert desk.of(Theoretical) == []
    desk.buy(100, "1.02")
    assert desk.of(Theoretical)[-1].volume == in_price
    desk.at("10:30")
    assert desk.of(Triggered) == [("stop",)]
    assert [(t.quantity, t.price, t.how) for t in desk.of(Trade) if t.buy.order == "stop"] == [(50, 1020, how)]


@pytest.mark.parametrize(
    ("rulebook", "refusal"), [("amman", "not_in_phase"), ("amman-classic", None), ("qatar", "not_in_phase")]
)
def test_only_the_classic_manual_takes_immediate_or_cancel_during_a_call(rulebook, refusal):
    desk = Desk(rulebook, at=CALL[rulebook])
    assert desk.buy(100, "1", "b", validity="ioc") == refusal
    desk.sell(30, "1")
    desk.at("10:30")
    assert (desk.trades(), desk.removed()) == (([], {}) if refusal else (["30@1"], {"b": "unfilled"}))


def test_qatars_closing_auction_takes_closing_orders_and_sets_the_only_price_that_follows():
    desk = Desk("qatar", "20")
    desk.buy(100, "20.5", "closing", validity="vfc")
    desk.sell(60, "20.2")
    assert (desk.trades(), desk.queue("buy")) == ([], [])
    desk.at("13:06")
    assert (desk.send(Cancel("closing", "B1")), desk.sell(10, "20.6", "late")) == ("not_in_phase", None)
    desk.at("13:10")
    assert (desk.trades(), desk.removed()) == (["60@20.5"], {"closing": "unfilled"})
    assert (desk.buy(10, "20.6"), desk.buy(10, "20.5"), desk.sell(4, "20.5")) == ("not_the_last_price", None, None)
    desk.at("13:15")
    assert (desk.trades()[1:], desk.of(ClosingPrice)) == (["4@20.5"], [("X", 20_500, True)])


def test_a_multi_fixing_security_trades_only_at_its_three_openings():
    desk = Desk("amman-classic", at="10:00", session="multi_fixing")
    for hour in ("10:30", "11:30", "12:30"):
        desk.at(hour)
        desk.buy(10, "1")
        desk.sell(10, "1")
    desk.at("13:45")
    assert [f"{trade.at:%H:%M}" for trade in desk.of(Trade)] == ["11:00", "12:00", "13:00"]
