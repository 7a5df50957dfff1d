"""Securities deficits: offers, the award, cancellation and compensation."""

import io
import zipfile

import pytest

from foundation.models import Outgoing
from settlement.documents.confirmations import write_confirmations
from tests.cycle import T1, T2, T3, T4, T
from tests.fund import refused
from tests.market import errors, warnings

SUNDAY, FIFTH_DAY = "2025-02-09", "2025-02-11"


@pytest.fixture
def short(failing):
    """B's client has sold D 10,000 X at 2.00, and has none. D has paid, and the cut-off has passed."""
    failing.sell("B/8", "D", 10_000, "2")
    failing.pay("D", "20000")
    failing.run_until(f"{T2} 10:00")
    return failing


def cancel(market, row=0, **more):
    return market.act("cancel_deficit", buy_in=market.number_of("buy_ins", row), reason="No offers", **more)


def compensate(market):
    number = market.number_of("cancellations")
    market.act("request_compensation", cancellation=number, grounds="The client lost a rise")
    market.act("decide_compensation", cancellation=number, outcome="granted", decision="Board 4")


def test_the_worked_example_buys_for_20_850_and_the_seller_owes_850(short):
    assert (short.deficits(), short.balance("settlement", "withheld", "B")) == ({"1": "buying_in"}, 20_000)
    assert short.report("calls", "symbol", "quantity", "settlement_date") == [("X", "10000", T3)]
    assert ["call_for_offers" in short.letters(code) for code in "ABCD"] == [True, True, False, True]
    short.offer("X,A,7,4000,2.10", "X,D,9,5000,2.05", "X,A,7,6000,2.20")
    assert short.holdings()["A/7 X"] == (1_000_000, 990_000)

    short.run_until(f"{T2} 14:00")

    assert short.figures("offers", "taken") == [(4000,), (5000,), (1000,)]
    assert (short.holdings()["A/7 X"], short.report("calls", "symbol")) == ((1_000_000, 995_000), [])
    assert short.figures("funding", "member", "adjusted", "payout") == [
        ("A", 10_600, 10_600),
        ("B", 0, 0),
        ("D", 10_250, 10_250),
    ]

    short.run_until(f"{T3} 10:00")

    assert (short.paid_out(), short.deficits()) == ([(T3, "A", 10_600), (T3, "D", 10_250)], {"1": "bought_in"})
    assert (short.units("D/house"), short.units("A/7"), short.units("FUND/house")) == (10_000, 995_000, 0)
    assert (short.defaults(), short.lodged("B"), short.balance("settlement", "withheld")) == (
        [(850, 850, 0, 0)],
        (24_150, 50_000),
        0,
    )
    assert short.report("obligations", "trade_date") == [(T,)] * 2
    short.run_until("2025-02-10 16:59")
    assert short.standing("B") == "active"
    short.run_until("2025-02-10 17:00")
    assert short.standing("B") == "suspended"
    short.repay("B", "892.5", "2025-02-10")
    assert short.standing("B") == "active"


def test_at_one_price_the_earliest_offer_wins_and_a_surplus_goes_to_the_seller(short):
    short.offer("X,D,9,8000,1.9", "X,A,7,8000,1.9", "X,A,7,10,1.95")
    short.run_until(f"{T3} 10:00")
    assert short.figures("offers", "taken", "status") == [(8000, "accepted"), (2000, "accepted"), (0, "lapsed")]
    assert (short.paid_out(), short.defaults()) == ([(T3, "A", 3800), (T3, "B", 1000), (T3, "D", 15_200)], [])


def test_a_purchase_joins_the_nets_of_its_settlement_date(short):
    short.sell("D/9", "A", 30_000, on=T1, symbol="Y")
    short.offer("X,A,7,10000,2")
    short.run_until(f"{T2} 14:00")
    assert f"Pay JOD 10,000.000 before {T3} 10:00" in short.notices("A")[-1]


def test_what_the_seller_has_is_reserved_and_parts_arrive_over_several_days(failing):
    failing.sell("A/101", "D", 100, "2")
    failing.pay("D", "200")
    failing.run_until(f"{T2} 10:00")
    assert (failing.holdings()["A/101 X"], failing.figures("calls", "quantity")) == ((60, 0), [(40,)])
    failing.offer("X,D,9,15,2")
    failing.run_until(f"{T3} 10:00")
    assert (failing.units("D/house"), failing.deficits(), failing.figures("delayed", "quantity")) == (
        75,
        {"1": "buying_in"},
        [(25,)],
    )
    write_confirmations(
        Outgoing.objects.filter(kind="sese.025", member_id=failing.member("D").pk).first(), out := io.BytesIO()
    )
    [confirmation] = (zipfile.ZipFile(out).read(name) for name in zipfile.ZipFile(out).namelist())
    assert b"<Unit>75</Unit>" in confirmation
    failing.offer("X,D,9,20,2")
    failing.perform("deposit", member="A", account="101", symbol="X", quantity=12)
    failing.run_until(f"{T4} 10:00")
    assert (failing.units("D/house"), failing.deficits()) == (100, {"1": "bought_in"})
    assert failing.paid_out() == [(T3, "D", 30), (T4, "A", 144), (T4, "D", 26)]


def test_a_seller_that_cures_late_is_paid_and_the_offers_lapse(short):
    short.offer("X,A,7,4000,2.10")
    short.perform("deposit", member="B", account="8", symbol="X", quantity=10_000)
    assert (short.deficits(), short.report("offers", "status")) == ({"1": "cured"}, [("lapsed",)])
    short.run_until(f"{T3} 10:00")
    assert (short.paid_out(), short.units("D/house")) == ([(T3, "B", 20_000)], 10_000)


def test_a_longer_cure_period_delays_the_call(failing):
    failing.set_rule("deficit.cure_days", "2", since=T)
    failing.sell("B/8", "D", 10)
    failing.pay("D", "10")
    failing.run_until(f"{T4} 09:59")
    assert failing.deficits() == {"1": "suspended"}
    failing.run_until(f"{T4} 10:00")
    assert failing.deficits() == {"1": "buying_in"}


@pytest.mark.parametrize(("price", "taken"), [("9.5", 10_000), ("9.5001", 0)])
def test_no_offer_is_taken_beyond_the_proceeds_and_the_collateral(short, price, taken):
    short.offer(f"X,A,7,10000,{price}")
    short.run_until(f"{T3} 10:00")
    assert (short.units("D/house"), short.defaults()) == (taken, [(75_000, 25_000, 50_000, 0)] * bool(taken))


def test_two_deficits_share_the_offers_and_the_sellers_collateral(failing):
    failing.trades(failing.row("B/8", "D", 10_000), failing.row("B/8", "A", 10_000))
    failing.pay("D", "10000")
    failing.pay("A", "10000")
    failing.run_until(f"{T2} 10:00")
    failing.offer("X,A,7,20000,6")
    failing.run_until(f"{T3} 10:00")
    assert failing.deficits() == {"1": "bought_in", "2": "buying_in"}


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("Y,D,9,5,2", "no_buy_in"),
        ("NOPE,D,9,5,2", "unknown_security"),
        ("X,D,9,20001,2", "not_enough_free"),
        ("X,D,404,5,2", "unknown_account"),
        ("X,C,900,5,2", "not_in_good_standing"),
    ],
)
def test_a_bad_offer_is_refused_at_its_line_and_nothing_is_reserved(short, row, code):
    assert errors(short.offer("X,A,7,1,2", row)) == [(3, code)]
    assert short.holdings()["A/7 X"] == (1_000_000, 1_000_000)


def test_an_offer_needs_the_clients_particulars_and_its_units_stay_reserved_until_it_is_withdrawn(short):
    offer = {"member": "D", "account": "9", "symbol": "X", "quantity": 20_000, "price": "2"}
    client = {"investor": "9009", "investor_name": "Ninth Investor"}
    for more, code in (
        ({}, "client_not_named"),
        (client, "no_authority"),
        (client | {"investor": "7007"}, "other_client"),
    ):
        with refused(code):
            short.act("make_offer", **offer, **more)
    short.act("make_offer", **offer, **client, authority="Order 5")
    with refused("not_enough_free"):
        short.perform("pledge", member="D", account="9", symbol="X", quantity=1)
    with refused("funds_reservation"):
        short.perform("release", restriction=short.member("D").accounts.get(number="9").restrictions.get().pk)
    short.act("withdraw_offer", offer=short.number_of("offers"))
    assert short.holdings()["D/9 X"] == (20_000, 20_000)


def test_the_same_file_of_offers_counts_once_even_after_the_award(short):
    assert "authority_assumed" in warnings(short.offer("X,A,7,100,2", "X,A,7,100,2"))
    short.run_until(f"{T2} 14:00")
    assert (short.offer("X,A,7,100,2", "X,A,7,100,2").status, short.figures("calls", "quantity")) == (
        "unchanged",
        [(9800,)],
    )


def test_after_five_business_days_the_rest_is_cancelled_and_10_000_at_2_30_give_230(short):
    short.run_until("2025-02-10 23:59")
    with refused("too_early"):
        cancel(short)
    short.run_until(f"{FIFTH_DAY} 09:00")
    assert "may be cancelled" in short.alerts()[0]
    cancel(short)
    short.run_until(f"{FIFTH_DAY} 10:00")
    assert (short.deficits(), short.paid_out(), short.alerts()) == ({"1": "cancelled"}, [(FIFTH_DAY, "D", 20_000)], [])
    with refused("compensation_status"):
        short.act("decide_compensation", cancellation=short.number_of("cancellations"), outcome="granted", decision="4")
    short.set_close("X", "2.30")
    compensate(short)
    assert (short.figures("fund_payouts", "member", "amount"), short.defaults("member", "paid_by_fund")) == (
        [("D", 230)],
        [("B", 230)],
    )
    with refused("compensation_status"):
        compensate(short)


def test_under_article_28_it_need_not_wait_and_a_value_of_3_000_000_gives_25_000(short):
    cancel(short, decision="Board 3")
    short.set_close("X", "300")
    compensate(short)
    assert short.figures("cancellations", "article", "refund", "compensation") == [(28, 20_000, 25_000)]
    assert short.letters("B", "commission") == ["deficit.cancelled", "compensation.granted"]


def test_only_what_is_uncovered_is_cancelled_and_the_seller_owes_what_the_proceeds_lack(short):
    short.offer("X,A,7,6000,2.5")
    short.run_until(f"{T2} 15:00")
    cancel(short, decision="Board 3")
    short.run_until(f"{T3} 10:00")
    assert (short.units("D/house"), short.paid_out()) == (6000, [(T3, "A", 15_000), (T3, "D", 8000)])
    assert (short.defaults("paid_by_fund"), short.deficits(), short.deficits(on=T1)) == (
        [(3000,)],
        {"1": "cancelled"},
        {"1": "suspended"},
    )


@pytest.fixture
def resold(failing):
    """D has sold on to A, at 2.30, the 10,000 that B did not deliver at 2.00."""
    failing.trades(failing.row("B/8", "D", 10_000, "2"), failing.row("D", "A/2", 10_000, "2.3"))
    failing.pay("A", "23000")
    failing.run_until(f"{T2} 10:00")
    return failing


def test_a_buyer_that_resold_has_no_buy_in_and_the_units_pass_down_the_chain(resold):
    assert (resold.deficits(), resold.paid_out()) == ({"1": "buying_in"}, [(T2, "D", 3000)])
    resold.offer("X,A,7,4000,2")
    resold.run_until(f"{T3} 10:00")
    resold.offer("X,A,7,6000,2")
    assert (resold.holdings()["D/house X"], resold.units("A/2")) == ((4000, 0), 0)
    resold.run_until(f"{T4} 10:00")
    assert (resold.units("D/house"), resold.units("A/2"), resold.deficits()) == (0, 10_000, {"1": "bought_in"})


def test_if_its_purchase_is_cancelled_its_sale_is_its_own_deficit_with_the_refund_withheld(resold):
    resold.offer("X,A,7,6000,2")
    resold.run_until(f"{T2} 15:00")
    cancel(resold, decision="Board 3")
    resold.run_until(f"{T3} 10:00")
    assert (resold.deficits(), resold.figures("calls", "quantity")) == ({"1": "cancelled", "2": "buying_in"}, [(4000,)])
    assert (resold.balance("settlement", "withheld", "D"), resold.paid_out()[1:]) == (8000, [(T3, "A", 12_000)])
    cancel(resold, 1, decision="Board 4")
    resold.run_until(f"{T4} 10:00")
    assert (resold.paid_out()[2:], resold.units("A/2"), resold.defaults("member", "paid_by_fund")) == (
        [(T4, "A", 9200)],
        6000,
        [("D", 1200)],
    )


def test_a_member_short_of_cash_and_securities_on_one_day_gets_no_credit_for_the_sale(failing):
    failing.trades(failing.row("B/8", "D", 10_000, "2"), failing.row("D/9", "B", 50_000, symbol="Y"))
    failing.pay("B", "30000")
    failing.run_until(f"{T2} 10:00")
    assert (failing.defaults(), failing.paid_out()) == ([(20_000, 20_000, 0, 0)], [(T2, "D", 30_000)])
    failing.offer("X,A,7,10000,1.5")
    failing.run_until(f"{T3} 10:00")
    assert (failing.defaults("repaid"), failing.paid_out()[1:]) == ([(5000,)], [(T3, "A", 15_000)])


def test_a_buy_in_in_dollars_is_owed_in_dinars(failing):
    failing.sell("B/8", "D", 1000, symbol="U")
    failing.pay("D", "1000", currency="USD")
    failing.run_until(f"{T2} 10:00")
    failing.offer("U,A,7,1000,1.1")
    failing.run_until(f"{T3} 10:00")
    assert failing.report("defaults", "paid_by_fund") == [("70.900",)]
    assert failing.report("payouts", "member", "currency", "amount") == [("A", "USD", "1100.00")]


def test_a_direct_contract_has_no_buy_in(failing):
    failing.sell("B/8", "D", 10, direct=True)
    failing.run_until(f"{T3} 10:00")
    assert (failing.deficits(), failing.report("calls", "symbol")) == ({"1": "suspended"}, [])


def test_a_late_holiday_moves_a_purchase_to_the_next_business_day(short):
    short.offer("X,A,7,10000,2")
    short.run_until(f"{T2} 15:00")
    short.must_load("holidays", f"date,name\n{T3},Eid\n{T4},Eid\n")
    short.run_until(f"{SUNDAY} 10:00")
    assert short.paid_out() == [(SUNDAY, "A", 20_000)]


def test_a_buyer_that_resold_is_told_what_to_pay_without_the_refund_that_is_withheld(resold):
    resold.sell("A/7", "D/9", 50_000, on=T1)
    resold.run_until(f"{T2} 15:00")
    cancel(resold, decision="Board 3")
    assert [notice for notice in resold.notices("D") if notice.startswith("Pay")][-1].startswith("Pay JOD 50,000.000")
    resold.pay("D", "50000", T3)
    resold.run_until(f"{T3} 10:00")
    assert (resold.defaults(), resold.balance("settlement", "withheld", "D")) == ([], 20_000)


def test_it_gets_the_refund_if_it_cures_its_sale_before_the_cut_off(resold):
    cancel(resold, decision="Board 3")
    assert resold.figures("funding", "payout", member="D") == [(0,)]
    resold.perform("deposit", member="D", account="house", symbol="X", quantity=10_000)
    assert resold.figures("funding", "payout", member="D") == [(20_000,)]
    resold.run_until(f"{T3} 10:00")
    assert (resold.paid_out()[1:], resold.units("A/2")) == ([(T3, "D", 20_000)], 10_000)


@pytest.mark.parametrize("offers", [("X,A,7,10000,10", "X,D,9,10,95"), ("X,D,9,1000,77.001",)])
def test_no_offer_wins_over_a_cheaper_one_or_leaves_too_little_for_the_refund(short, offers):
    short.offer(*offers)
    short.run_until(f"{T2} 14:00")
    assert short.figures("offers", "taken") == [(0,)] * len(offers)


def test_the_offer_of_a_broker_that_has_since_defaulted_lapses(short):
    short.sell("A/7", "D", 1000, on=T1)
    short.run_until(f"{T2} 15:00")
    short.offer("X,D,9,10000,2")
    short.run_until(f"{T3} 14:00")
    assert short.report("offers", "status") == [("lapsed",)]


def test_a_payment_for_tomorrows_net_is_not_taken_for_the_cost_of_a_buy_in(short):
    short.offer("X,A,7,10000,2.085")
    short.sell("A/7", "B", 10_000, on=T2)
    short.run_until(f"{T3} 15:00")
    short.pay("B", "6000", T3)
    short.pay("B", "4000", T3)
    short.run_until(f"{T4} 10:00")
    assert (short.defaults("paid_by_fund", "repaid"), short.standing("B")) == ([(850, 0)], "active")


def test_the_forecast_counts_the_collateral_that_a_buy_in_will_have_used(short):
    short.offer("X,A,7,10000,9")
    short.sell("A/7", "B", 60_000, on=T2)
    short.run_until(f"{T3} 09:00")
    assert short.figures("if_unpaid", "from_cash", "from_guarantee", "excess") == [(0, 5000, 55_000)]
