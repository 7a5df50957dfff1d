"""What staff do to the market, its bulletin, sponsored access and liquidity providers."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from exchange.access.models import Trader
from exchange.liquidity.quoting import Shown, Trading, measure
from exchange.orders.quotes import quote_row, quotes
from exchange.orders.requests import Request
from exchange.state import watch_engine
from foundation.market import the_market
from foundation.messages import Refusal
from tests.cycle import T1, T2, T


def quoted(*names):
    row = quote_row(quotes()[0])
    return tuple(None if row[name] is None else str(row[name]) for name in names)


def letters_to_the_commission(market):
    return [text for to, text in market.report("notices", "recipient", "subject") if to == "commission"]


def test_a_suspension_outlasts_the_day_and_a_reserved_security_reopens_by_auction(amman):
    amman.at("11:00").direct("halt_security", symbol="X", status="suspended")
    assert amman.bid("b", 10) == amman.at("11:00", T1).bid("b", 10) == "not_in_status"

    amman.direct("halt_security", symbol="X", status="reserved", until="12:00")
    amman.bid("b", 10, "1.03")
    amman.offer("a", 10, "1.03")
    assert (amman.contracts(), quoted("status", "theoretical")) == ([], ("reserved", "1.030"))

    assert amman.at("12:00", T1).contracts() == [("A", "B", 10, "1.03")]
    assert letters_to_the_commission(amman)[0] == "The status of X becomes: Suspended"
    assert "It reopens by auction at 12:00." in amman.notices("D")[-1]


def test_a_directive_given_at_night_waits_for_the_day(amman):
    amman.at("16:00").direct("halt_security", symbol="X", status="suspended")
    assert amman.report("directives", "status") == [("waiting",)]
    assert amman.at("11:00", T1).bid("b", 10) == "not_in_status"
    amman.direct("reopen_security", symbol="X")
    assert amman.state(amman.bid("b", 10)) == "open"


def test_staff_set_and_float_the_reference_price(amman):
    amman.at("10:40").direct("set_reference_price", symbol="X", price="2")
    assert quoted("reference", "lower", "upper") == ("2.000", "1.850", "2.150")
    assert amman.at("10:40", T1).bid("b", 1, "3") == "outside_limits"

    amman.direct("float_price", symbol="X")
    assert (quoted("reference", "upper"), amman.state(amman.bid("b", 1, "3"))) == (("2.000", None), "open")


@pytest.mark.parametrize(
    ("action", "arguments", "code"),
    [
        ("set_reference_price", {"symbol": "X", "price": "1.005"}, "off_tick"),
        ("set_thresholds", {"symbol": "X", "percent": "2"}, "not_offered"),
        ("halt_security", {"symbol": "X", "status": "reserved", "until": "10:00"}, "clock_went_back"),
        ("cancel_orders", {}, "nothing_named"),
        ("cancel_orders", {"member": "A"}, "no_such_orders"),
    ],
)
def test_a_directive_that_cannot_be_followed_is_refused_at_once(amman, action, arguments, code):
    amman.at("11:00")
    with pytest.raises(Refusal) as refused:
        amman.direct(action, **arguments)
    assert (refused.value.code, amman.report("directives", "id")) == (code, [])


def test_an_order_beyond_a_dynamic_threshold_waits_to_be_confirmed(qatar):
    qatar.at("10:00").direct("set_thresholds", symbol="X", percent="2")
    qatar.offer("a", 10, "1.05")
    order = qatar.bid("b", 10, "1.05")
    assert qatar.state(order) == "held"
    qatar.at("10:00:10").ask("confirm", "b", order=order)
    assert qatar.life(order)[:3] == ["accepted", "held", "confirmed"]


def test_staff_cancel_orders_and_a_contract_which_corrects_the_nets(amman):
    amman.at("11:00").offer("a", 30)
    purchase, _ = amman.bid("b", 10), amman.bid("b", 20)
    orders = [amman.bid("b", 5), amman.bid("b", 5, symbol="Y"), amman.bid("d", 5)]
    amman.direct("cancel_orders", symbol="X", member="B")
    assert [amman.state(order) for order in orders] == ["cancelled: purged", "open", "open"]
    assert amman.report("directives", "outcome") == [("Orders cancelled: 1",)]

    amman.at("15:00").direct("cancel_contract", trade_date=T, symbol="X", contract="M1")

    assert (amman.net("B"), amman.life(purchase)[-1]) == ("-20.000", "annulled")
    assert letters_to_the_commission(amman) == [f"Contract M1 in X on {T} was cancelled"]
    assert amman.at("11:00", T1).report("bulletin", "volume", on=T)[0] == ("20",)


def test_the_bulletin(amman):
    amman.at("11:00")
    for quantity, price in [(10, "1.02"), (20, "1.05"), *[(1, "0.97")] * 7, (3, "1.01")]:
        amman.offer("a", quantity, price)
        amman.bid("b", quantity, price)
    columns = ("symbol", "reference", "open", "high", "low", "close", "change", "contracts", "volume", "value")

    assert amman.report("bulletin", *columns) == [
        ("X", "1.000", "1.020", "1.050", "0.970", "1.010", "1.00", "10", "40", "41.020"),
        ("Y", "1.000", None, None, None, "1.000", "0.00", "0", "0", "0.000"),
    ]
    assert amman.at("09:00", T1).report("bulletin", "date", "reference")[0] == (T1, "1.010")


def test_the_exchange_changes_its_hours_from_a_later_day(amman):
    def change(since, ends):
        hours = f'[sessions]\nlisted = ["08:00 uncrossing", "08:00 continuous", "{ends} end"]'
        amman.act("change_trading_rules", since=since, text=hours, source="Notice 1")

    amman.at("09:00")
    for since, ends, cause in [
        (T, "12:00", "already begun"),
        (T1, "16:00", "after the day's close"),
        (T1, "noon", "noon"),
    ]:
        with pytest.raises(Refusal, match=cause):
            change(since, ends)
    change(T1, "12:00")
    assert amman.state(amman.at("09:00", T1).bid("b", 1)) == "open"


def test_a_live_market_with_no_engine_raises_an_alert(amman):
    watch_engine()
    assert amman.alerts() == ["The engine is not running, so no order is taken."]


def test_sponsored_access_has_its_limits_and_its_switch(qatar):
    who = {"member": "B", "trader": "Quant"}
    limits = {"most_quantity": 100, "most_value": 105, "position_limit": 150, "symbols": "X"}
    qatar.perform("sponsor_access", **who, account=201, contact="Desk", **limits)
    trader = Trader.objects.get(name="Quant")

    def bid(quantity, **terms):
        texts = {"symbol": "X", "side": "buy", "account": "201", "price": "1", "quantity": str(quantity)} | terms
        texts["client_order_id"] = str(next(qatar.numbers))
        answer = qatar.turn(Request("new", texts, "fix", trader.member_id, trader.name, trader.pk))
        return answer.refusal.code if answer.refusal else answer.order

    qatar.at("10:00").offer("a", 60)
    assert [bid(101), bid(100, price="1.06")] == ["sponsored_size"] * 2
    assert (bid(1, symbol="Y"), bid(1, account="house")) == ("sponsored_security", "sponsored_account")
    resting, brokers_own = bid(100), qatar.bid("b", 5)
    assert (bid(51), qatar.state(bid(50))) == ("over_position_limit", "open")

    portal = qatar.signed_in("b")
    assert portal.post("/portal/approvals/new/cut_off_access/", who).status_code == 302
    assert (bid(1), qatar.state(resting), qatar.state(brokers_own)) == ("cut_off", "cancelled: cut_off", "open")

    qatar.act("cut_off_access", **who)
    assert "only the Exchange can restore it" in portal.post("/portal/approvals/new/restore_access/", who).text
    qatar.act("restore_access", **who)
    assert qatar.state(bid(1)) == "open"


def test_a_providers_day_is_measured_against_its_agreement(qatar):
    """Continuous trading is the 210 minutes from 09:30. It quotes 2% wide from 10:00, and 4% from 11:00 to 11:30."""
    terms = {"least_quantity": 100, "most_spread": 3, "least_presence": 30, "since": T}
    qatar.perform("appoint_provider", member="A", account="house", symbol="X", **terms)
    quote = {"origin": "liquidity"}
    bid = qatar.at("10:00").bid("a", 120, "0.99", **quote)
    offer = qatar.offer("a", 1000, "1.01", disclosed=150, **quote)
    qatar.bid("a", 900, "1")
    qatar.at("11:00").ask("amend", "a", order=bid, price="0.98")
    qatar.ask("amend", "a", order=offer, price="1.02")
    qatar.at("11:30").offer("d", 921, "0.98")

    qatar.at("15:00")

    columns = ("presence", "spread", "bid_size", "offer_size", "quoted_seconds", "status")
    assert qatar.report("liquidity", *columns) == [("28.57", "2.67", "120", "150", "5400", "failed")]
    assert "for 28.57% of continuous trading" in " ".join(qatar.notices("A"))
    assert qatar.report("liquidity", "date", member="B") == []
    assert qatar.report("liquidity_providers", "provider", member="B") == [("A",)]


def test_a_quote_is_at_the_price_where_orders_add_up_to_the_size():
    def at(seconds):
        return datetime(2025, 2, 2, tzinfo=UTC) + timedelta(seconds=seconds)

    orders = [("buy", "9.90", 60), ("buy", "9.50", 40), ("sell", "10.50", 100)]
    changes = [Shown(at(0), n, side, Decimal(price), size) for n, (side, price, size) in enumerate(orders)]
    halts = [Trading(at(10), True), Trading(at(20), False), Trading(at(50), True), Trading(at(55), False)]

    found = measure([*halts, *changes], size=100, most_spread=Decimal(10))

    assert (found.trading, found.kept, found.spread) == (15, 15, Fraction(10))


@pytest.mark.parametrize(("rulebook", "fate"), [("amman", "open"), ("qatar", "cancelled: corporate_action")])
def test_a_corporate_action_adjusts_the_market_and_credits_a_buyer_who_has_not_settled(request, rulebook, fate):
    market = request.getfixturevalue(rulebook)
    capital = {"old_capital": 2_000_000, "new_capital": 2_500_000, "fractions_account": "C/900"}
    market.perform("announce_bonus", symbol="X", ex_date=T1, **capital)
    market.at("11:00").offer("a", 100)
    market.bid("b", 100)
    lasting = market.bid("d", 10, "0.95", validity="gtc")

    market.at("11:00", T1)

    assert (Decimal(*quoted("reference")), market.state(lasting)) == (Decimal("0.8"), fate)
    assert market.bid("b", 1, "1") == "outside_limits"
    market.pay("B", 100, on=T1, currency=the_market().currency)
    market.at("10:01", T2)
    assert market.units("B/house") == 125


def test_a_reduction_withdraws_a_sale_that_its_units_no_longer_cover(amman):
    capital = {"old_capital": 2_000_000, "new_capital": 1_000_000, "fractions_account": "C/900"}
    amman.perform("announce_reduction", kind="losses", symbol="X", ex_date=T1, **capital)
    first, second = (amman.at("11:00").offer("a", 30, "1.05", account=101, validity="gtc") for _ in range(2))
    amman.at("09:00", T1)
    assert (amman.state(first), amman.state(second)) == ("open", "cancelled: not_enough_free")
