"""Priority, amendments, and each kind of order."""

import pytest

from tests.trading.engine.desk import RULEBOOKS, Desk
from trading.engine.commands import Cancel, New
from trading.engine.events import Refused, Trade


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_a_trade_is_at_the_resting_price_and_a_part_filled_order_stays_first(rulebook):
    desk = Desk(rulebook)
    desk.sell(100, "1", "first")
    desk.sell(100, "1", "second")
    desk.buy(40, "1.05")
    desk.buy(70, "1.05")
    assert (desk.trades(), desk.sellers()) == (["40@1", "60@1", "10@1"], ["first", "first", "second"])


@pytest.mark.parametrize(
    ("starts_at", "change", "kept_by"),
    [
        ("1.02", {"quantity": 500}, RULEBOOKS),
        ("1.03", {"price": "1.02"}, ("amman", "amman-classic")),
        ("1.01", {"price": "1.02"}, ()),
        ("1.02", {"quantity": 1500}, ("amman-classic",)),
        ("1.02", {"validity": "gtc"}, ("amman-classic", "qatar")),
    ],
)
@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_what_costs_an_amended_iceberg_its_place(rulebook, starts_at, change, kept_by):
    desk = Desk(rulebook)
    desk.sell(1000, starts_at, "amended", disclosed=100)
    desk.sell(100, "1.02", "later")
    assert not desk.amend("amended", **change)
    assert desk.queue() == (["amended", "later"] if rulebook in kept_by else ["later", "amended"])


@pytest.mark.parametrize(
    ("rulebook", "refusal", "first"), [("amman", "disclosed_is_fixed", "a"), ("amman-classic", None, "b")]
)
def test_showing_more_is_refused_under_one_amman_text_and_costs_priority_under_the_other(rulebook, refusal, first):
    desk = Desk(rulebook)
    desk.sell(1000, "1", "a", disclosed=100)
    desk.sell(100, "1", "b")
    assert (desk.amend("a", disclosed=200), desk.queue()[0]) == (refusal, first)


def test_an_amendment_gives_the_total_with_what_has_traded():
    desk = Desk()
    desk.sell(100, "1", "s")
    desk.buy(40, "1")
    assert (desk.amend("s", quantity=40), desk.amend("s", quantity=50)) == ("below_traded", None)
    assert desk.engine.order("s").left == 10


@pytest.mark.parametrize("rulebook", RULEBOOKS)
def test_only_qatar_puts_origin_before_time(rulebook):
    desk, origins = Desk(rulebook), ["insider", "staff", "house", "client"]
    for origin in origins:
        desk.sell(10, "1", origin, origin)
    assert desk.queue() == (origins[::-1] if rulebook == "qatar" else origins)


@pytest.mark.parametrize(("rulebook", "shown"), [("amman", 100), ("amman-classic", 70), ("qatar", 70)])
def test_an_icebergs_new_portion_goes_to_the_back_and_is_bitten_into(rulebook, shown):
    desk = Desk(rulebook)
    desk.sell(1000, "1", "iceberg", disclosed=100)
    desk.sell(50, "1", "plain")
    desk.buy(180, "1")
    assert (desk.trades(), desk.sellers()) == (["100@1", "50@1", "30@1"], ["iceberg", "plain", "iceberg"])
    desk.buy(5, "1")
    assert desk.engine.quote("X").offers == [(1000, shown - 5, 1)]


def test_an_iceberg_shows_at_least_five_percent_and_ten_units():
    desk, asked = Desk(), ((1000, 49), (1000, 50), (100, 9), (100, 101))
    assert [desk.sell(total, "1", disclosed=shown) for total, shown in asked] == [
        "bad_disclosed",
        None,
        *["bad_disclosed"] * 2,
    ]


@pytest.mark.parametrize(
    ("terms", "quantity", "traded", "end"),
    [
        ({"validity": "fok"}, 300, 300, None),
        ({"validity": "fok"}, 301, 0, "killed"),
        ({"minimum": 300}, 400, 300, None),
        ({"minimum": 301}, 400, 0, "killed"),
        ({"validity": "ioc"}, 400, 300, "unfilled"),
    ],
)
def test_conditions_count_hidden_quantity(terms, quantity, traded, end):
    desk = Desk()
    desk.sell(300, "1", disclosed=100)
    desk.buy(quantity, "1", "b", **terms)
    assert (sum(trade.quantity for trade in desk.of(Trade)), desk.removed().get("b")) == (traded, end)


def test_stops_run_after_the_order_that_triggered_them_in_order_of_entry_and_trigger_others():
    desk = Desk()
    for price in ("1.01", "1.02", "1.03", "1.04", "1.05"):
        desk.sell(10, price)
    for name, trigger in (("third", "1.03"), ("first", "1.02"), ("second", "1.01")):
        desk.buy(10, "1.05", name, type="stop_limit", trigger=trigger)
    desk.buy(20, "1.02", "incoming")
    assert [trade.buy.order for trade in desk.of(Trade)] == ["incoming", "incoming", "first", "second", "third"]


@pytest.mark.parametrize("rulebook", ["amman-classic", "qatar"])
def test_a_market_to_limit_order_takes_one_price_and_rests_at_it(rulebook):
    desk = Desk(rulebook)
    assert desk.buy(30, None, type="market_to_limit") == "no_opposite_order"
    desk.sell(10, "1.01")
    desk.sell(10, "1.02")
    desk.buy(30, None, type="market_to_limit")
    assert (desk.trades(), desk.engine.quote("X").bids) == (["10@1.01"], [(1010, 20, 1)])


def test_a_stop_loss_becomes_a_market_order():
    desk = Desk("qatar")
    desk.buy(10, "0.99")
    desk.buy(10, "0.9")
    desk.sell(10, "M", type="stop_loss", trigger="0.99")
    desk.sell(10, "0.99")
    assert desk.trades() == ["10@0.99", "10@0.9"]


def test_a_cross_may_be_at_the_bid_or_the_offer_unless_the_bid_is_at_the_upper_limit():
    desk = Desk()
    desk.buy(10, "0.99")
    desk.sell(10, "1.02")
    assert [desk.cross(price) for price in ("0.98", "0.99", "1.02", "1.03")] == [
        "outside_spread",
        None,
        None,
        "outside_spread",
    ]
    assert desk.cross("1", accounts=("7", "7")) == "same_account"
    desk.buy(20, "1.07")
    assert (desk.cross("1.07"), desk.trades()[:2]) == ("cross_at_limit", ["10@0.99", "10@1.02"])


def test_the_classic_waiting_time_runs_from_each_amendment(tmp_path):
    (path := tmp_path / "ours.toml").write_text('extends = "amman-classic"\n[rules]\nwait_to_amend = 60\n')
    desk = Desk(path)
    desk.sell(10, "1", "s")
    desk.at("11:00:59")
    assert (desk.amend("s", quantity=5), desk.send(Cancel("s", "B1"))) == ("too_soon", "too_soon")
    desk.at("11:01")
    assert (desk.amend("s", quantity=5), desk.send(Cancel("s", "B1"))) == (None, "too_soon")


def test_a_long_queue_keeps_its_order_when_most_of_it_is_cancelled():
    desk = Desk()
    desk.sell(1, "1.01", "oldest")
    for number in range(300):
        desk.sell(1, "1", str(number))
    desk.buy(5, "1")
    for number in (number for number in range(5, 300) if number % 10):
        desk.send(Cancel(str(number), "B1"))
    desk.amend("oldest", "1")
    desk.buy(100, "1")
    assert desk.sellers()[5:] == ["oldest", *map(str, range(10, 300, 10))]


@pytest.mark.parametrize(
    ("change", "code", "article"),
    [
        ({"order": "good"}, "duplicate_order", "7(a)"),
        ({"symbol": "Y"}, "unknown_security", "8(a)"),
        ({"member": ""}, "incomplete_order", "8(a)"),
        ({"side": None}, "incomplete_order", "8(a)"),
        ({"quantity": 0}, "bad_quantity", "8(a)"),
        ({"quantity": 10.0}, "bad_quantity", "8(a)"),
        ({"quantity": 15}, "not_in_units", "8(a)"),
        ({"price": 1000.0}, "bad_price", "8(a)"),
        ({"price": 1005}, "off_tick", "17(a)"),
        ({"price": 1080}, "outside_limits", "5(f)"),
    ],
)
def test_a_bad_order_is_refused_by_name_and_article_and_leaves_the_book_alone(change, code, article):
    desk, good = Desk(unit=10), New("good", "X", "B1", "buy", 10, 1000)
    desk.send(good)
    before = desk.engine.quote("X")
    [event] = desk.engine.apply(good._replace(**{"order": "bad", **change}))
    assert (type(event), event.reason.code, event.article) == (Refused, code, f"Amman Trading Rulebook {article}")
    assert desk.engine.quote("X") == before


def test_another_members_order_cannot_be_cancelled():
    desk = Desk()
    desk.sell(10, "1", "s")
    assert (desk.send(Cancel("s", "B2")), desk.queue()) == ("unknown_order", ["s"])
