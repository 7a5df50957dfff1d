"""What becomes of prices and open orders when the records change under them."""

from decimal import Decimal

import pytest

from exchange.access.models import FixSession
from exchange.fix.messages import texts_of
from exchange.orders.requests import Request
from exchange.service.models import Quote
from foundation.messages import Refusal
from tests.cycle import T1, T2, T
from tests.market import errors

FIRST = {"trade_date": T, "symbol": "X", "contract": "M1"}


def price(name):
    return getattr(Quote.objects.get(security__symbol="X"), name)


def trade(market, at):
    market.offer("a", 10, at)
    market.bid("d", 10, at)


def test_a_restart_cancels_a_disconnected_sessions_orders_before_the_auction_that_it_missed(amman):
    amman.act("open_fix_session", session="B1", member="B", trader="b", cancel_on_disconnect="on")
    session, texts = (
        FixSession.objects.get(),
        {"client_order_id": "1", "symbol": "X", "side": "buy", "account": "house"},
    )
    amman.at("10:10").offer("a", 10)
    request = Request(
        "new", texts | {"quantity": "10", "price": "1"}, "fix", session.member_id, "b", session.trader_id, session.pk
    )
    order = amman.turn(request).order
    assert (amman.at("10:40").state(order), amman.contracts()) == ("cancelled: disconnected", [])


@pytest.mark.parametrize(
    ("action", "arguments", "code"),
    [
        ("take_out_margin", {"member": "B", "account": 202, "amount": 600, "reference": "1"}, "initial_margin"),
        ("end_margin_agreement", {"member": "B", "account": 202, "reference": "1"}, "no_margin_agreement"),
        ("revoke_margin_security", {"symbol": "X", "decision": "2", "procedure": "Sell"}, "not_marginable"),
    ],
)
def test_an_open_purchase_goes_when_its_margin_does(amman, action, arguments, code):
    for symbol in "XY":
        amman.act("authorise_margin_security", symbol=symbol, decision="1")
    amman.perform("record_margin_agreement", member="B", account=202, days=2, cash=600)
    order = amman.at("11:00").bid("b", 1000, account=202)
    assert amman.at("11:01").state(order) == "open"
    amman.act(action, **arguments)
    assert amman.at("11:02").state(order) == f"cancelled: {code}"


@pytest.mark.parametrize(("hour", "on"), [("12:00", T), ("16:00", T), ("08:00", T1)])
def test_a_cancelled_contracts_price_is_neither_the_last_nor_the_close(qatar, hour, on):
    trade(qatar.at("10:00"), "1.10")
    qatar.at(hour, on).direct("cancel_contract", **FIRST)
    assert hour != "12:00" or price("last") is None
    qatar.at("10:00", T1)
    assert price("reference") == 1
    assert "Contract M1 in X" in qatar.notices("B")[-1]


def test_a_reference_that_staff_set_stands_until_the_next_trade(amman):
    trade(amman.at("11:00"), "1")
    amman.direct("set_reference_price", symbol="X", price="2")
    amman.at("11:00", T1)
    assert price("reference") == 2

    amman.direct("set_reference_price", symbol="X", price="3")
    amman.direct("cancel_contract", **FIRST)
    amman.at("11:00", T2)
    assert price("reference") == 3

    amman.direct("set_reference_price", symbol="X", price="4")
    trade(amman, "4.01")
    amman.at("09:00", "2025-02-05")
    assert price("reference") == Decimal("4.01")


def test_a_close_that_is_loaded_counts_only_before_the_first_orders(amman):
    for hour, close in (("08:00", 5), ("10:10", 7)):
        amman.at(hour).must_load("securities", f"symbol,name,segment,currency,close\nX,X,first,JOD,{close}\n")
        amman.turn()
        assert price("reference") == 5


def test_floating_a_price_withdraws_an_unpriced_purchase_that_a_limit_held(qatar):
    qatar.perform("set_settlement_limit", member="B", amount=120)
    limited, free = (qatar.at("09:10").bid(who, 100, "", type="market") for who in "bd")
    qatar.direct("float_price", symbol="X")
    assert (qatar.state(limited), qatar.state(free)) == ("cancelled: price_needed", "open")


def test_a_file_cannot_take_the_units_of_a_matched_sale(amman):
    amman.at("11:00").offer("a", 60, account=101)
    amman.bid("b", 60)
    amman.sell("A/101", "D", 60, number=7)
    assert amman.at("15:00").deficits() == {"7": "suspended"}


def test_an_order_fixes_its_securitys_currency(amman):
    amman.at("11:00").offer("a", 1)
    load = amman.load("securities", "symbol,name,segment,currency,close\nX,X,first,USD,1\n")
    assert errors(load) == [(2, "currency_in_use")]


@pytest.mark.parametrize(("text", "cause"), [("places = 2", "cannot set places"), (r'title = "a\u0000b"', "null")])
def test_a_change_of_rules_that_the_engine_could_not_carry_is_refused(amman, text, cause):
    with pytest.raises(Refusal, match=cause):
        amman.act("change_trading_rules", since=T1, text=text, source="Notice")


def test_a_new_broker_can_buy_for_itself(amman):
    amman.must_load("members", "code,name,kind,admitted_on\nE,E,broker,2020-01-01\n")
    name = amman.client(member="E").user.username
    amman.perform("approve_trader", member="E", trader=name)
    assert amman.state(amman.at("11:00").bid(name, 1)) == "open"


def test_a_halt_given_at_night_may_name_tomorrows_hour(amman):
    amman.at("16:00").direct("halt_security", symbol="X", status="reserved", until="12:00")
    assert [amman.at(hour, T1) and price("status") for hour in ("11:00", "12:00")] == ["reserved", "traded"]


def test_no_term_is_dropped_in_silence(amman):
    order = amman.at("11:00").bid("b", 10)
    assert amman.ask("amend", "b", order=order, price="1.01", minimum=5) == "field_is_fixed"
    assert amman.ask("amend", "b", order=order, price="1.01", origin="house") == order
    assert texts_of("new", {"9003": "gtm", "59": "6"}, None) == {"validity": "gtm"}
    with pytest.raises(Refusal, match="9003 cannot go with 59=3"):
        texts_of("new", {"59": "3", "9003": "gtc"}, None)
