"""Ticks, limits and reference prices."""

from datetime import timedelta

import pytest

from tests.trading.engine.desk import MONDAY, RULEBOOKS, Desk, fils
from trading.engine.adjustments import CorporateAction
from trading.engine.commands import AdjustReference, Confirm, FloatPrice, SetThresholds
from trading.engine.events import Held

M = 1_000_000


@pytest.mark.parametrize(
    ("segment", "reference", "lower", "upper"),
    [
        ("first", "1.00", "0.93", "1.07"),
        ("second", "0.10", "0.09", "0.11"),
        ("second", "0.01", "0.01", "0.02"),
        ("bonds", "100", "80", "120"),
        ("unlisted", "1.05", "0.95", "1.15"),
        ("restricted", "2", "1.94", "2.06"),
    ],
)
def test_limits_round_inwards_and_leave_at_least_a_tick(segment, reference, lower, upper):
    assert Desk(segment=segment, close=reference).limits() == (fils(lower), fils(upper))


@pytest.mark.parametrize(("close", "limits"), [("1.00", (850, 1150)), ("1.30", (850, 1300)), ("0.50", (500, 1150))])
def test_a_right_moves_as_far_as_its_share_and_its_limits_reach_its_own_close(close, limits):
    desk = Desk(close="2")
    desk.list("R", close, underlying="X", issue_price=1000)
    assert desk.limits("R") == limits


@pytest.mark.parametrize(
    ("action", "close", "reference"),
    [
        (CorporateAction("bonus", 10 * M, 12 * M), "3.00", "2.50"),
        (CorporateAction("placement", 10 * M, 15 * M, issue_price=1500), "3.00", "2.50"),
        (CorporateAction("losses", 10 * M, 8 * M), "0.60", "0.75"),
        (CorporateAction("refund", 10 * M, 8 * M, refunded=fils(2 * M)), "2.00", "2.25"),
        (CorporateAction("treasury", 10 * M, 8 * M, treasury=M), "1.60", "1.80"),
        (CorporateAction("split", 10 * M, 20 * M), "3.00", "1.50"),
        (CorporateAction("split", 10 * M, 20 * M), "3.01", "1.51"),
    ],
)
def test_the_six_adjustments(action, close, reference):
    desk = Desk(close=close, at="07:00")
    desk.send(AdjustReference("X", action))
    assert desk.engine.quote("X").reference == fils(reference)


def test_a_placement_gives_its_right_a_reference_too():
    desk = Desk(close="3", at="07:00")
    desk.list("R", "9", underlying="X", issue_price=1500)
    desk.send(AdjustReference("X", CorporateAction("placement", 10 * M, 15 * M, issue_price=1500)))
    assert desk.engine.quote("R").reference == 1000


@pytest.mark.parametrize(
    "action",
    [
        CorporateAction("bonus", 10, 8),
        CorporateAction("split", 10, 0),
        CorporateAction("placement", 10, 12),
        CorporateAction("refund", 10, 8, refunded=10_000),
        CorporateAction("treasury", 10, 8, treasury=3),
    ],
)
def test_figures_that_fit_no_such_action_are_refused(action):
    assert Desk().send(AdjustReference("X", action)) == "bad_corporate_action"


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_amman_refuses_only_the_side_that_could_trade_outside_the_limits(rulebook):
    desk, far = Desk(rulebook), "outside_limits" if rulebook == "qatar" else None
    assert (desk.buy(1, "1.2"), desk.sell(1, "0.8")) == ("outside_limits", "outside_limits")
    assert (desk.buy(1, "0.8"), desk.sell(1, "1.2")) == (far, far)


def test_qatars_tick_changes_at_ten_riyals():
    desk = Desk("qatar", "10")
    assert [desk.buy(1, price) for price in ("9.999", "10.001", "10.01")] == [None, "off_tick", None]


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_an_order_left_above_the_next_days_limit_waits_in_amman_and_is_cancelled_in_qatar(rulebook):
    desk = Desk(rulebook)
    desk.sell(1, "0.93")
    desk.buy(1, "0.93")
    desk.buy(10, "1.07", "high", validity="gtc")
    desk.begin(MONDAY + timedelta(1))
    desk.sell(1, "0.99")
    assert (desk.trades(), desk.removed().get("high")) == (
        ["1@0.93"],
        "outside_limits" if rulebook == "qatar" else None,
    )
    desk.buy(1, "0.99")
    desk.begin(MONDAY + timedelta(2))
    desk.sell(1, "1.06")
    desk.buy(1, "1.06")
    desk.begin(MONDAY + timedelta(3))
    assert desk.queue("buy") == ([] if rulebook == "qatar" else ["high"])


def test_a_floated_price_has_no_limits_until_it_opens():
    desk = Desk(at="10:10")
    desk.send(FloatPrice("X"))
    desk.buy(10, "4")
    desk.sell(10, "4")
    desk.at("10:30")
    assert (desk.trades(), desk.limits()) == (["10@4"], (3700, 4300))


@pytest.mark.parametrize(
    ("confirms_at", "answer", "more"), [("11:00:29", None, ["20@20.5"]), ("11:00:30", "unknown_order", [])]
)
def test_what_would_trade_beyond_the_dynamic_thresholds_waits_for_confirmation(confirms_at, answer, more):
    desk = Desk("qatar", "20")
    desk.send(SetThresholds("X", 200))
    desk.sell(10, "20.4")
    desk.sell(50, "20.5")
    desk.buy(30, "21", "b")
    assert (desk.trades(), [held[:2] for held in desk.of(Held)]) == (["10@20.4"], [("b", 20)])
    desk.at(confirms_at)
    assert (desk.send(Confirm("b", "B1")), desk.trades()[1:]) == (answer, more)


def test_only_the_first_price_is_floated_even_within_one_order():
    desk = Desk(is_floated=True)
    for price in ("2", "2.15", "5"):
        desk.sell(10, price)
    desk.buy(30, "5", "b")
    assert (desk.trades(), desk.limits(), desk.engine.order("b").place) == (
        ["10@2", "10@2.15"],
        (1850, 2150),
        "outside_limits",
    )
