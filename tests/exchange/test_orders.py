"""The checks before an order is accepted, and what becomes of it. Amman's call is at 10:00 and it opens at 10:30."""

import pytest
from django.db import DatabaseError, transaction

from brokers.access.administration import change_user
from brokers.models import User
from exchange.orders.models import Order
from exchange.service.rate import RateLimit
from foundation.messages import Refusal
from tests.cycle import T1, T2, T3, T
from trading.models import Contract


def test_orders_trade_in_the_auction_and_after_it_and_settle_on_the_second_day(amman):
    assert amman.at("09:00").bid("b", 10) == "not_in_phase"
    amman.at("10:05")
    sale, purchase = amman.offer("a", 100, "1.02"), amman.bid("b", 60, "1.02")
    assert amman.contracts() == []

    amman.at("11:00").bid("d", 50, "1.05")

    assert amman.contracts() == [("A", "B", 60, "1.02"), ("A", "D", 40, "1.02")]
    assert (amman.life(sale), amman.state(purchase)) == (["accepted", "traded", "traded"], "filled")
    amman.at("15:00")
    assert (amman.net("B"), amman.net("D"), amman.net("A")) == ("-61.200", "-40.800", "102.000")
    assert amman.bid("b", 1) == "market_closed"
    amman.at("09:00", T2)
    amman.pay("B", "61.2")
    amman.pay("D", "40.8")
    amman.at("10:01", T2)
    assert (amman.units("B/house"), amman.units("D/house"), amman.payouts()) == (60, 1040, [(T2, "A", "102.000")])


def test_a_matched_contract_is_stored_as_a_files_would_be(amman):
    amman.at("11:00").offer("a", 7, "1.03", account=101, custodian="C")
    amman.bid("b", 7, "1.03", account=201)
    amman.sell("A/101@C", "B/201", 7, "1.03")

    apart = {"number", "time", "how", "load_id", "line"}
    matched, loaded = ({k: v for k, v in row.items() if k not in apart} for row in Contract.objects.values())
    assert matched == loaded
    amman.sell("A", "B", 1, "1.07", number=99999)
    assert amman.at("09:00", T1).report("bulletin", "reference")[0] == ("1.030",)
    assert amman.trades(amman.row("A", "B", 1, number="M9")).errors[0]["message"]["code"] == "engines_number"


def test_orders_that_outlive_the_day_keep_their_priority(amman):
    amman.at("11:00")
    lasting = {"validity": "gtc"}
    first, second = amman.bid("b", 10, **lasting), amman.bid("d", 10, **lasting)
    for_the_day, iceberg = amman.bid("b", 5, "1.01"), amman.bid("d", 200, "0.99", disclosed=20, **lasting)
    amman.ask("amend", "b", order=first, quantity=12)

    amman.at("11:00", T2).offer("a", 15)

    assert amman.contracts() == [("A", "D", 10, "1"), ("A", "B", 5, "1")]
    assert (amman.state(for_the_day), amman.life(second)) == (
        "expired: expired",
        ["accepted", "carried", "carried", "traded"],
    )
    assert amman.venue.floor.engine.order(str(iceberg)).shown == 20
    assert (amman.status(T), amman.status(T1)) == ("settled", "closed")


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"account": "999"}, "unregistered_account"),
        ({"account": "101"}, "unregistered_account"),
        ({"symbol": "NONE"}, "unknown_security"),
        ({"custodian": "D", "account": 201}, "bad_custodian"),
        ({"custodian": "C", "account": 201}, "bad_custodian"),
        ({"origin": "client"}, "wrong_origin"),
        ({"origin": "liquidity"}, "not_a_provider"),
        ({"price": "1.005"}, "off_tick"),
        ({"price": "1.08"}, "outside_limits"),
        ({"type": "market", "price": ""}, "not_offered"),
        ({"counterparty": "A"}, "conflicting_terms"),
        ({"account": 202}, "no_margin_agreement"),
    ],
)
def test_a_refused_order_is_on_record_with_its_reason(amman, terms, code):
    assert amman.at("11:00").enter("buy", "b", 10, "1", terms) == code
    assert [amman.state(order.pk) for order in Order.objects.all()] == [f"refused: {code}"]
    amman.at("11:01")


def test_the_record_has_qatars_fields_and_cannot_be_changed(qatar):
    qatar.at("10:00").bid("b", 500, "1.01", account=201, disclosed=50, validity="ioc")
    qatar.bid("b", 500, "1.01", account=201, disclosed=50, validity="gtd", until=T1)

    columns = ("trader", "member", "account", "exchange", "symbol", "side", "quantity", "disclosed", "price", "until")
    assert qatar.report("orders", *columns)[1] == ("b", "B", "201", "Qatar", "X", "buy", "500", "50", "1.01", T1)
    for change in (Order.objects.all().delete, lambda: Order.objects.filter(pk=1).update(quantity=1)):
        with pytest.raises(DatabaseError), transaction.atomic():
            change()


def test_two_orders_or_an_order_and_a_pledge_cannot_use_the_same_units(amman):
    client = {"member": "A", "account": 101, "symbol": "X"}
    first = amman.at("11:00").offer("a", 40, account=101)

    assert amman.offer("a", 21, account=101) == "not_enough_free"
    assert amman.said == "101 has 20 free units of X, and 21 are needed."
    assert amman.holdings()["A/101 X"] == (60, 20)
    with pytest.raises(Refusal, match="free"):
        amman.perform("pledge", **client, quantity=21)
    amman.perform("pledge", **client, quantity=15)
    assert amman.ask("amend", "a", order=first, quantity=46) == "not_enough_free"

    amman.bid("b", 30)
    amman.ask("cancel", "a", order=first)

    assert amman.holdings()["A/101 X"] == (60, 15)
    assert amman.at("11:30").offer("a", 16, account=101) == "not_enough_free"
    assert amman.at("11:00", T1).offer("a", 16, account=101) == "not_enough_free"
    assert amman.state(amman.offer("a", 15, account=101)) == "open"


def test_a_sale_through_a_custodian_reserves_its_units_and_does_not_tell_how_many_there_are(amman):
    assert amman.at("11:00").offer("a", 501, account=101, custodian="C") == "not_enough_free"
    assert "500" not in amman.said
    amman.offer("a", 200, account=101, custodian="C")
    assert (amman.holdings()["C/900 X"], amman.holdings()["A/101 X"]) == ((500, 300), (60, 60))


def test_purchases_stay_within_the_settlement_limit(amman):
    amman.perform("set_settlement_limit", member="B", amount=100)
    amman.at("11:00").offer("a", 30)
    resting = amman.bid("b", 70)

    assert amman.bid("b", 31) == "over_settlement_limit"
    assert amman.said == "With this order you could owe JOD 101.000, and your settlement limit is JOD 100.000."
    assert amman.ask("amend", "b", order=resting, quantity=101) == "over_settlement_limit"

    # The day's 30 are still owed tomorrow, when the rest of the order has expired. A sale is set off on its own day.
    assert amman.at("11:00", T1).bid("b", 71) == "over_settlement_limit"
    amman.offer("b", 10, symbol="Y")
    amman.bid("d", 10, symbol="Y")
    assert (amman.bid("b", 81), amman.state(amman.bid("b", 80))) == ("over_settlement_limit", "open")


def test_a_purchase_on_margin_needs_the_initial_margin(amman):
    """Cash of 50 and 10 Y make equity of 60. At 60% that carries 100 of securities, so 90 more."""
    for symbol in "XY":
        amman.act("authorise_margin_security", symbol=symbol, decision="1")
    amman.perform("record_margin_agreement", member="B", account=202, days=2, cash=50)
    amman.at("11:00").offer("a", 20)
    amman.bid("b", 50, account=202)
    assert (amman.bid("b", 41, account=202), amman.state(amman.bid("b", 40, account=202))) == ("initial_margin", "open")


def test_a_member_that_the_fund_suspends_loses_its_orders_at_once(amman):
    amman.at("11:00").offer("a", 10)
    amman.bid("b", 10)
    own, other = (amman.bid(who, 5, "0.99", validity="gtc") for who in "bd")

    amman.at("10:01", T2)

    assert (amman.state(own), amman.state(other)) == ("cancelled: member_suspended", "open")
    assert amman.at("11:00", T3).bid("b", 1) == "not_in_good_standing"


def test_only_approved_traders_trade_and_their_orders_go_with_their_approval(amman):
    User.objects.create_user("clerk", role="member", member=amman.member("B"))
    order = amman.at("11:00").bid("b", 10)
    assert (amman.bid("clerk", 10), amman.ask("cancel", "clerk", order=order)) == ("not_a_trader",) * 2
    assert amman.ask("cancel", "d", order=order) == "unknown_order"

    amman.direct("withdraw_trader", member="B", trader="b")

    assert (amman.state(order), amman.bid("b", 10)) == ("cancelled: not_a_trader", "not_a_trader")
    amman.perform("approve_trader", member="B", trader="b")
    assert amman.state(amman.bid("b", 10)) == "open"


@pytest.mark.parametrize("change", [{"is_active": False}, {"role": "member_reader"}])
def test_a_trader_who_is_switched_off_or_made_read_only_loses_their_orders(amman, change):
    order = amman.at("11:00").bid("b", 10)
    change_user(User.objects.get(username="b"), by=amman.client("member_admin", member="B").user, **change)
    amman.turn()
    assert amman.state(order) == "cancelled: not_a_trader"


def test_a_repeated_request_gets_its_first_answer_even_days_later(amman):
    same = {"client_order_id": "one"}
    first = amman.at("11:00").bid("b", 10, **same)
    assert amman.bid("b", 10, "1.00", **same) == amman.at("11:00", T1).bid("b", 10, **same) == first
    assert (amman.bid("b", 11, **same), amman.bid("d", 10, **same)) == ("duplicate_order", first + 1)


def test_the_rate_limit_refills_and_spares_cancellations():
    limit = RateLimit()
    for _ in range(4):
        limit.check(1, False, 4, 0.0)
    with pytest.raises(Refusal, match="may send 4 requests a second"):
        limit.check(1, False, 4, 0.2)
    limit.check(1, True, 4, 0.2)
    limit.check(2, False, 4, 0.2)
    limit.check(1, False, 4, 0.25)


def test_a_cross_and_a_block_trade(amman):
    amman.at("11:00").offer("a", 5, type="cross", other_account=101)
    amman.at("13:35")
    block = {"type": "block", "quantity": 250_000, "price": "1.02"}
    declined = amman.ask("new", "a", symbol="X", side="sell", account="house", counterparty="D", **block)
    assert amman.report("declarations", "counterparty", "side", member="D") == [("A", "buy")]
    assert (amman.report("declarations", "id", member="B"), amman.ask("decline", "b", order=declined)) == (
        [],
        "unknown_order",
    )
    amman.ask("decline", "d", order=declined)
    amman.ask("new", "a", symbol="X", side="sell", account="house", counterparty="B", **block)

    amman.at("13:36").ask("new", "b", symbol="X", side="buy", account=201, counterparty="A", **block)

    assert amman.state(declined) == "cancelled: declined"
    assert amman.contracts() == [("A", "A", 5, "1"), ("A", "B", 250_000, "1.02")]
    assert amman.at("15:00").report("block_trades", "quantity", "value") == [("250000", "255000.000")]
    assert amman.report("bulletin", "close", "volume", "block_volume")[0] == ("1.000", "5", "250000")


def test_a_day_that_becomes_a_holiday_or_a_market_that_is_switched_off_ends_at_once(amman):
    today, lasting = amman.at("10:10").bid("b", 5), amman.bid("b", 5, validity="gtc")
    amman.offer("a", 5)
    amman.must_load("holidays", f"date,name\n{T},Snow\n")
    amman.turn()
    assert (amman.state(today), amman.state(lasting)) == ("cancelled: purged", "open")

    amman.at("11:00", T1).set_rule("market.live", "no", T1)
    amman.turn()

    assert (amman.state(lasting), amman.contracts()) == ("cancelled: purged", [])
