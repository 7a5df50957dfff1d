"""Margin accounts (Qatar 4.10). The least margins are 60% and 30%, and a dollar is 0.709 dinars."""

from decimal import Decimal

import pytest

from depository.models import Account, Security
from exchange.margin.equity import Position, Standing
from exchange.margin.models import MarginAgreement
from exchange.margin.purchases import check_margin_purchase
from foundation.language import say
from foundation.messages import Refusal
from foundation.models import AuditEntry
from foundation.money import Money
from settlement.cycle.schedule import Clock
from tests.cycle import T1, T2, T3, T4, T

CLIENT = {"member": "B", "account": "55"}
FIRST = {"trade_date": T, "symbol": "X", "contract": 1, "reason": "Error"}


@pytest.fixture
def market(failing):
    """B's client has the margin account 55, and no agreement yet. X and U may be bought on margin."""
    failing.act("open_account", **CLIENT, investor=5555, investor_name="Margin Client", kind="margin")
    for symbol in "XU":
        failing.act("authorise_margin_security", symbol=symbol, decision="Decision 1")
    return failing


def agree(market, holding=0, **terms):
    if holding:
        market.perform("deposit", **CLIENT, symbol="X", quantity=holding)
    return market.perform("record_margin_agreement", **CLIENT, **{"days": 2, **terms})


def pay(market, action, amount):
    return market.perform(action, **CLIENT, amount=amount, reference=f"Receipt {next(market.references)}")


def stands(market):
    [row] = market.figures("margin_accounts", "value", "cash", "equity")
    return row


def calls(market):
    return market.figures("margin_calls", "amount", "due_on", "outstanding", "may_sell", "status")


def breaches(market):
    rows = market.report("notices", "kind", "recipient", "text")
    return [text for kind, recipient, text in rows if (kind, recipient) == ("margin.breach", "commission")]


def order(amount, unwritten=0, symbol="X"):
    account, security = Account.objects.get(number="55"), Security.objects.get(symbol=symbol)
    check_margin_purchase(account, security, Decimal(amount), Decimal(unwritten), Clock())


def refusal(work, *arguments, **options):
    with pytest.raises(Refusal) as raised:
        work(*arguments, **options)
    return raised.value.code


@pytest.mark.parametrize(
    ("units", "cash", "ratio", "shortfall", "to_sell"),
    [
        (1000, "-700", "30.00", "0", "0"),
        (1000, "-700.001", "30.00", "0.001", "0.004"),
        (1000, "-850", "15.00", "150", "500"),
        (1000, "-1200", "-20.00", "500", "1000"),
        (0, "-5", None, "5", "0"),
        (-100, "90", None, "10", "0"),
    ],
)
def test_what_restores_the_maintenance_margin(units, cash, ratio, shortfall, to_sell):
    held = (Position("X", units, Decimal(1), Decimal(1)), Position("Q", 7, None, Decimal(1)))
    standing = Standing(held, Money(Decimal(cash), "JOD"), Decimal(60), Decimal(30))
    assert standing.ratio == (ratio and Decimal(ratio))
    assert (standing.shortfall.amount, standing.to_sell.amount) == (Decimal(shortfall), Decimal(to_sell))
    assert "7 Q have no close or no rate, and count for nothing." in str(standing.working)


def test_an_order_needs_an_agreement_an_authorised_security_and_the_initial_margin(market, django_assert_num_queries):
    assert refusal(order, 1) == "no_margin_agreement"
    agree(market, cash=600)
    assert refusal(order, 1, symbol="Y") == "not_marginable"
    with django_assert_num_queries(2 + 5):
        order(700, unwritten=300)
    with pytest.raises(Refusal, match=r"equity of JOD 600.000.* 60% needs JOD 600.001 \(Qatar 4.10.5\)"):
        order("700.001", unwritten=300)

    market.sell("A/7", "B/55", 400)
    order(600)
    assert refusal(order, 601) == "initial_margin"

    market.set_rule("margin.initial", "75", since=T)
    order(400)
    assert refusal(order, 401) == "initial_margin"

    market.act("revoke_margin_security", symbol="X", decision="Decision 2", procedure="Sell within a month")
    assert refusal(order, 1) == "not_marginable"
    assert ["Sell within a month" in " ".join(market.notices(code)) for code in "ABC"] == [True, True, False]


def test_an_agreement_keeps_to_the_rules_and_ends_only_when_nothing_is_owed(market):
    assert refusal(agree, market, initial_margin="59.9") == refusal(agree, market, maintenance_margin=29)
    assert refusal(agree, market, maintenance_margin=61) == refusal(agree, market, initial_margin=101)
    assert refusal(agree, market, debt="0.0001") == refusal(agree, market, days=0) == "bad_arguments"
    assert refusal(market.perform, "record_margin_agreement", member="B", account=8, days=2) == "not_margin_account"
    agree(market, holding=1000, debt=100)
    assert refusal(agree, market) == "has_margin_agreement"
    assert refusal(market.perform, "end_margin_agreement", **CLIENT) == "margin_debt"

    market.sell("B/55", "A", 150)
    assert refusal(market.perform, "end_margin_agreement", **CLIENT) == "margin_unsettled"
    market.pay("A", "150")
    market.run_until(f"{T2} 10:00")
    assert "JOD 50.000 due to the client" in market.perform("end_margin_agreement", **CLIENT)

    agree(market)
    assert stands(market) == (850, 0, 850)


def test_cash_can_be_taken_out_down_to_the_initial_margin(market):
    agree(market, holding=1000)
    market.perform("pay_in_margin", **CLIENT, amount=50)
    assert refusal(market.perform, "pay_in_margin", **CLIENT, amount=50) == "margin_payment_exists"
    assert refusal(pay, market, "take_out_margin", "450.001") == "initial_margin"
    pay(market, "take_out_margin", 450)
    assert (stands(market), market.figures("margin_payments", "amount")) == ((1000, -400, 600), [(50,), (-450,)])


def test_balances_follow_corrections_and_do_not_move_when_trades_settle(market):
    agree(market, cash=2000)
    market.trades(
        market.row("A/7", "B/55", 900), market.row("A/7", "B/55", 50), market.row("A/7", "B/55", 100, symbol="U")
    )
    market.act("correct_contract", **FIRST, quantity=1000)
    market.act("cancel_contract", **FIRST | {"contract": 2})
    expected = (Decimal("1070.9"), Decimal("929.1"), 2000)
    market.pay("B", "1000")
    market.pay("B", "100", currency="USD")
    for moment in (f"{T} 12:00", f"{T} 17:00", f"{T2} 10:00"):
        market.run_until(moment)
        assert stands(market) == expected
    assert (MarginAgreement.objects.get().carried, breaches(market)) == (Decimal("929.1"), [])
    assert market.report("margin_valuations", "working", on=T) == [
        (
            "100 U at 1 × 0.709 are worth JOD 70.900. 1,000 X at 1 are worth JOD 1,000.000. Securities of JOD "
            "1,070.900 and cash of JOD 929.100 make equity of JOD 2,000.000. The maintenance margin of 30% needs JOD "
            "321.270.",
        )
    ]

    market.act("cancel_contract", **FIRST)
    market.set_rule("rate.USD", "0.8", since=T2)
    assert stands(market) == (80, Decimal("1929.1"), Decimal("2009.1"))


def test_a_call_is_made_falls_overdue_and_is_met_by_a_sale(market):
    agree(market, holding=1000, debt=490)
    market.set_close("X", "0.7")
    market.run_until(f"{T} 17:00")
    assert calls(market) == []

    market.set_close("X", "0.6")
    market.run_until(f"{T1} 17:00")
    assert f"Margin call on B/55: JOD 70.000 by the end of {T3}" in market.notices("B")[-1]
    pay(market, "pay_in_margin", 10)
    market.run_until(f"{T3} 16:59")
    assert calls(market) == [(70, T3, 60, 0, "open")]

    market.run_until(f"{T3} 17:00")
    assert calls(market) == [(70, T3, 60, 200, "overdue")]
    assert "You may sell securities worth JOD 200.000" in market.notices("B")[-1]

    market.sell("B/55", "A", 334, "0.6", on=T4)
    market.run_until(f"{T4} 17:00")
    assert (calls(market), stands(market)[2]) == ([(70, T3, 0, 0, "met")], 120)
    ratios = [ratio for (ratio,) in market.report("margin_valuations", "ratio")]
    assert ratios == ["30.00", "18.33", "20.00", "20.00", "30.03"]


def test_a_payment_meets_a_call_at_once_and_a_new_holiday_gives_more_time(market):
    agree(market, holding=1000, debt=800, days=1)
    market.run_until(f"{T} 17:00")
    market.must_load("holidays", f"date,name\n{T1},Snow\n")
    pay(market, "pay_in_margin", "99.999")
    assert calls(market) == [(100, T2, Decimal("0.001"), 0, "open")]
    pay(market, "pay_in_margin", "0.001")
    assert market.report("margin_calls", "status", "met_on") == [("met", T)]


def test_the_commission_hears_once_of_each_purchase_that_broke_the_rules(market):
    market.act("open_account", member="D", account=66, investor=6666, investor_name="Other", kind="margin")
    agree(market, cash=600)
    market.trades(market.row("A/7", "B/55", 1000), market.row("A/7", "D/66", 5, "0.9"))
    market.run_until(f"{T} 17:00")
    # B's client had the margin for what it paid, although X then closed lower.
    assert breaches(market) == [f"5 X were bought on {T} with no margin agreement in force (Qatar 4.10.5)."]

    market.sell("D/9", "B/55", 10, symbol="Y")
    market.run_until(f"{T1} 17:00")
    assert breaches(market)[1:] == [
        f"10 Y were bought on {T}, when it was not authorised for margin trading (Qatar 4.10.8). After the purchases "
        f"of {T}, equity was JOD 500.000, and the initial margin of 60% needed JOD 546.000 (Qatar 4.10.5)."
    ]
    market.run_until(f"{T2} 17:00")
    assert len(breaches(market)) == 2


def test_a_buyer_keeps_its_position_while_a_sale_is_bought_in_and_is_refunded_the_rest(market):
    agree(market, cash=200)
    market.sell("D/9", "B/55", 100, "2", symbol="U")
    market.pay("B", "200", currency="USD")
    market.run_until(f"{T2} 10:00")
    assert stands(market) == (Decimal("141.8"), Decimal("58.2"), 200)

    market.offer("U,A,7,40,2")
    market.run_until(f"{T3} 10:00")
    market.act("cancel_deficit", buy_in=market.number_of("buy_ins"), reason="No offers", decision="Board 1")
    for moment in (f"{T3} 11:00", f"{T4} 10:00"):
        market.run_until(moment)
        assert stands(market) == (Decimal("56.72"), Decimal("143.28"), 200)


def test_a_seller_bears_the_cost_of_its_buy_in(market):
    agree(market)
    market.sell("B/55", "D", 100, "2")
    market.pay("D", "200")
    market.run_until(f"{T2} 10:00")
    market.offer("X,A,7,100,1.9")
    market.run_until(f"{T2} 14:00")
    assert stands(market) == (-200, 200, 0)
    market.run_until(f"{T3} 10:00")
    assert stands(market) == (0, 10, 10)


def test_a_direct_purchase_that_is_cancelled_after_its_cut_off_costs_nothing(market):
    agree(market, cash=100)
    market.sell("A/101", "B/55", 100, direct=True)
    market.run_until(f"{T2} 10:00")
    assert stands(market) == (100, 0, 100)
    market.act("cancel_contract", **FIRST)
    for moment in (f"{T2} 11:00", f"{T3} 10:00"):
        market.run_until(moment)
        assert stands(market) == (0, 100, 100)


def test_a_trade_in_a_currency_with_no_rate_holds_the_valuation_until_there_is_one(market):
    market.must_load("securities", "symbol,name,segment,currency,close\nE,E,first,EUR,1\n")
    agree(market, cash=100)
    market.sell("A", "B/55", 10, symbol="E")
    market.run_until(f"{T} 17:00")
    assert any("Value margin accounts" in alert and "rate.EUR" in alert for alert in market.alerts())
    assert "rate.EUR" in market.client(member="B").get("/portal/margin-accounts/").text
    market.set_rule("rate.EUR", "0.8", since=T)
    market.run_until(f"{T} 17:01")
    assert market.figures("margin_valuations", "value", "cash") == [(8, 92)]


def test_units_leave_or_are_pledged_only_with_the_financiers_approval(market):
    agree(market, holding=100)
    holding = {**CLIENT, "symbol": "X", "quantity": 10}
    for action, more in {"pledge": {}, "withdraw": {}, "transfer": {"to_member": "B", "to_account": 8}}.items():
        assert refusal(market.perform, action, **holding, **more) == "needs_financier"
        market.perform(action, **holding, **more, approval="Letter 7")
        assert say(AuditEntry.objects.latest("id").message).endswith("(Test). The financier's approval: Letter 7")
    market.perform("lien", **holding)
    market.perform("freeze", **holding)
    assert (market.holdings()["B/55 X"], stands(market)) == ((80, 50), (80, 0, 80))


def test_a_broker_sees_and_acts_on_only_its_own_accounts(market):
    agree(market, holding=1000, debt=801)
    own, rival = market.client(member="B"), market.client(member="D")
    payment = {**CLIENT, "amount": "1", "reference": "Receipt"}
    answers = [each.post("/api/v1/actions/pay_in_margin/", payment, "application/json") for each in (own, rival)]
    assert [answer.status_code for answer in answers] == [200, 400]
    market.run_until(f"{T} 17:00")
    for name in ("accounts", "valuations", "calls", "payments", "securities"):
        counts = [len(each.get(f"/api/v1/margin-{name}/").json()["results"]) for each in (own, rival)]
        assert counts == ([2, 2] if name == "securities" else [1, 0])
        assert own.get(f"/portal/margin-{name}/").status_code == 200
    [row] = own.get("/api/v1/margin-accounts/?status=open").json()["results"]
    assert (row["equity"], row["ratio"], row["shortfall"], row["call"]) == ("200.000", "20.00", "100.000", "open")


def test_an_unsettled_purchase_keeps_its_value_through_a_split(market):
    agree(market, cash=60)
    market.sell("A", "B/55", 100)
    capital = {"old_capital": 2_000_000, "new_capital": 4_000_000, "fractions_account": "A/house"}
    market.perform("announce_split", symbol="X", ex_date=T1, **capital)
    market.run_until(f"{T} 18:00")
    assert (stands(market), calls(market)) == ((100, -40, 60), [])
