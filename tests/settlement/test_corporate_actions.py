"""Corporate actions. Sunday's buyers are entitled where the ex-date is Monday, and settle on Tuesday.

The register has 1,560 X: 1,000 in A/house, 60 in A/101 and 500 in C/900. Fractions go to B/house.
"""

from decimal import Decimal

import pytest

from depository.models import Restriction, Security
from settlement.bank.models import BankLine
from settlement.corporate_actions.models import CorporateAction
from tests.cycle import T1, T2, T3, T4, T
from tests.fund import refused
from tests.market import errors
from tests.settlement.bank_files import Line, camt054
from tests.taswiya.test_verification import guards_off

M = 1_000_000
RIGHTS = {"issue_price": "1.50", "right_symbol": "XR", "rights_until": T2}


def announce(market, what, old=None, new=None, **terms):
    capital = {"old_capital": old, "new_capital": new, "fractions_account": "B/house"} if old else {}
    market.act(f"announce_{what}", **{"symbol": "X", "ex_date": T1, "reference": "Assembly 1", **capital, **terms})
    return CorporateAction.objects.last().pk


def pass_days(market, *days):
    """With no trades."""
    for each in days:
        market.run_until(f"{each} 14:30")
        market.act("declare_empty", date=each)
        market.run_until(f"{each} 15:00")


def set_close(price):
    Security.objects.filter(symbol="X").update(close=price)


def close(symbol="X"):
    return Security.objects.get(symbol=symbol).close


def entitled(market, *columns):
    rows = market.report("entitlements", "member", "account", *columns)
    return {f"{member}/{account}": tuple(map(Decimal, rest)) for member, account, *rest in rows}


def statuses(market):
    return [status for (status,) in market.report("corporate_actions", "status")]


def units(market, *accounts, symbol="X"):
    return tuple(market.units(account, symbol) for account in accounts)


def pay_in(market, amount, on, member=None):
    """Under the latest action's reference."""
    reference = market.report("corporate_actions", "payment_reference", member=member)[-1][0]
    market.must_load("payments", camt054(Line(amount, reference, f"L{next(market.references)}", on)))


# For a capital of 10 million: the close, the reference price, and what 500 shares become.
TABLE = {
    "BONUS": ("bonus", 12 * M, {}, "3.00", "2.50", 600),
    "RIGHTS": ("rights", 15 * M, RIGHTS, "3.00", "2.50", 500),
    "LOSSES": ("reduction", 8 * M, {"kind": "losses"}, "0.60", "0.75", 400),
    "REFUND": ("reduction", 8 * M, {"kind": "refund", "refunded": 2 * M, "pay_date": T2}, "2.00", "2.25", 400),
    "OWN": (
        "reduction",
        8 * M,
        {"kind": "treasury", "treasury": M, "treasury_account": "A/house"},
        "1.60",
        "1.80",
        444,
    ),
    "SPLIT": ("split", 20 * M, {}, "3.00", "1.50", 1000),
    "HALF": ("split", 20 * M, {}, "3.01", "1.51", 1000),
    "REVERSE": ("split", M, {}, "0.07", "0.70", 50),
    "CASH": ("dividend", None, {"dividend": "0.125", "pay_date": T2}, "3.00", "2.88", 500),
}


def test_the_rulings_table_and_the_checks_of_its_books(cycle):
    listed = "".join(f"{symbol},{symbol},first,JOD,{row[3]}\n" for symbol, row in TABLE.items())
    cycle.must_load("securities", "symbol,name,segment,currency,close\n" + listed)
    held = "".join(f"A,house,{symbol},{M + 1000}\nC,900,{symbol},500\n" for symbol in TABLE)
    cycle.must_load("holdings", "member,account,symbol,quantity\n" + held)
    for symbol, (what, new, terms, *_) in TABLE.items():
        announce(cycle, what, new and 10 * M, new, symbol=symbol, **terms)

    pass_days(cycle, T)

    prices, holdings = dict(cycle.report("corporate_actions", "symbol", "reference_price")), cycle.holdings()
    for symbol, (*_, price, shares) in TABLE.items():
        assert (close(symbol), prices[symbol], holdings[f"C/900 {symbol}"][0]) == (Decimal(price), f"{price}0", shares)
    assert (close("XR"), holdings["C/900 XR"][0]) == (1, 250)
    # Beside the treasury shares, 1,000 and 500 become 888.9 and 444.4, which together make 1,333.3.
    assert units(cycle, "A/house", "B/house", symbol="OWN") == (888, 1)

    damage = "UPDATE settlement_entitlement SET credited = credited + %s, paid = paid + %s"
    with guards_off() as cursor:
        cursor.execute(damage, [1, 100])
        assert {finding.split()[1] for finding in cycle.findings()} == {"units", "money"}
        cursor.execute(damage, [-1, -100])


def test_an_unsettled_buyer_is_entitled_and_fractions_add_up(cycle):
    announce(cycle, "bonus", 3000, 4000)
    cycle.perform("pledge", member="A", account="101", symbol="X", quantity=50)
    cycle.sell("A", "D", 200, "4")
    cycle.pay("D", "800")
    cycle.run_until(f"{T} 15:00")

    assert entitled(cycle, "position", "due", "credited", "fraction") == {
        "A/house": (800, 266, 266, Decimal("0.666667")),
        "A/101": (60, 20, 20, 0),
        "C/900": (500, 166, 166, Decimal("0.666667")),
        "D/house": (200, 66, 0, Decimal("0.666667")),
        "B/house": (0, 2, 0, 0),
    }
    assert (close(), Restriction.objects.get().remaining, statuses(cycle)) == (3, 66, ["in_effect"])

    # D may sell its bonus shares too. The sale waits for them, and is no deficit.
    cycle.sell("D", "B", 266, "3", on=T1)
    cycle.run_until(f"{T1} 15:00")
    assert cycle.deficits() == {}
    cycle.run_until(f"{T2} 10:00")
    assert (units(cycle, "A/house", "D/house", "B/house"), statuses(cycle)) == ((1066, 266, 2), ["complete"])
    assert cycle.holdings()["D/house X"] == (266, 0)


def test_corrections_and_rejections_move_the_entitlement_and_leave_the_adjusted_close(cycle):
    announce(cycle, "split", 2000, 4000)
    cycle.sell("A", "D", 100, "4")
    cycle.sell("A", "B/5", 300, "4")
    cycle.sell("A", "A/101@C", 10, "4")
    cycle.run_until(f"{T} 15:00")
    cycle.decide("3,buy,accept")
    assert entitled(cycle, "due")["C/900"] == (510,)
    cycle.decide("3,buy,reject")

    cycle.act("correct_contract", trade_date=T, symbol="X", contract=2, quantity=250, reason="Typing")
    cycle.act("cancel_contract", trade_date=T, symbol="X", contract=1, reason="Error")

    found = entitled(cycle, "due", "credited")
    assert (found["A/house"], found["B/5"], found["D/house"], close()) == ((740, 740), (250, 0), (0, 0), 2)
    assert (found["A/101"], found["C/900"]) == ((70, 60), (500, 500))


def test_a_cancellation_after_settlement_takes_the_new_shares_back(cycle):
    announce(cycle, "split", 2000, 4000)
    cycle.sell("A", "D", 100, "4")
    cycle.pay("D", "400")
    cycle.run_until(f"{T2} 10:00")
    assert (units(cycle, "A/house", "D/house"), statuses(cycle)) == ((1800, 200), ["complete"])

    cycle.act("cancel_contract", trade_date=T, symbol="X", contract=1, reason="Error")

    # D keeps the 100 that it is to deliver back, and A gets its new shares with them.
    found = entitled(cycle, "due", "credited")
    assert (found["A/house"], cycle.units("D/house"), statuses(cycle)) == ((1000, 900), 100, ["in_effect"])


def test_what_a_reduction_is_still_to_take_cannot_be_sold(cycle):
    announce(cycle, "reduction", 2000, 1600, kind="losses")
    cycle.perform("freeze", member="C", account="900", symbol="X", quantity=500)
    cycle.sell("A", "A/101", 440)
    cycle.run_until(f"{T} 15:00")
    # Of the 500 that A/101 is to have, 100 go: 12 now, and 88 when its purchase arrives.
    assert (cycle.holdings()["A/101 X"], cycle.holdings()["C/900 X"]) == ((48, 0), (400, 0))
    with refused("not_enough_free"):
        cycle.perform("withdraw", member="A", account="101", symbol="X", quantity=1, approval=None)

    cycle.sell("A/101", "A", 400, on=T1)
    cycle.sell("A/101", "A", 1, on=T1)
    cycle.run_until(f"{T1} 15:00")
    assert list(cycle.deficits()) == ["3"]
    cycle.run_until(f"{T2} 10:00")
    assert units(cycle, "A/house", "A/101") == (448, 400)


def test_a_short_seller_owes_the_bonus_on_what_was_bought_in_and_none_on_what_was_cancelled(failing):
    announce(failing, "bonus", 2 * M, 3 * M)
    failing.sell("B/8", "D", 1400, "3")
    failing.pay("D", "4200")
    failing.run_until(f"{T2} 10:00")
    failing.offer("X,A,7,1000,2")
    failing.run_until(f"{T2} 14:00")
    assert entitled(failing, "due", "credited")["D/house"] == (700, 0)
    failing.act("cancel_deficit", buy_in=failing.number_of("buy_ins"), reason="No offers", decision="Board 1")
    failing.run_until(f"{T3} 10:00")

    assert (failing.units("D/house"), entitled(failing, "due", "credited")["B/8"]) == (1000, (-500, 0))
    assert any("B/8 owes 500 X" in notice for notice in failing.notices("B"))
    assert any("owe units or cash: B/8" in alert for alert in failing.alerts())

    failing.perform("transfer", member="A", account="7", symbol="X", quantity=500, to_member="B", to_account="8")
    assert (units(failing, "D/house", "B/8"), statuses(failing)) == ((1500, 0), ["complete"])
    assert not any("owe units" in alert for alert in failing.alerts())


def test_an_offer_taken_before_the_ex_date_is_a_sale(failing):
    announce(failing, "split", 2 * M, 4 * M, ex_date=T3)
    failing.sell("B/8", "D", 1000, "2")
    failing.pay("D", "2000")
    pass_days(failing, T1)
    failing.run_until(f"{T2} 10:00")
    failing.offer("X,A,7,1000,2")
    pass_days(failing, T2)
    failing.run_until(f"{T3} 10:00")
    assert units(failing, "D/house", "A/7", "B/8") == (2000, 1_998_000, 0)


def test_what_the_fund_has_taken_scales_and_its_dividend_stays_the_owners(failing):
    announce(failing, "split", 2 * M, 4 * M, ex_date=T3)
    announce(failing, "dividend", dividend="0.10", ex_date=T3, pay_date=T3)
    failing.sell("A/7", "B", 100_000)
    pass_days(failing, T1, T2)

    # The dividend comes first: (1.00 − 0.10) ÷ 2.
    assert (units(failing, "FUND/house", "B/house"), close()) == ((60_000, 140_000), Decimal("0.45"))
    cash = dict(failing.figures("entitlements", "kind", "cash", member="B"))
    assert cash["dividend"] == 10_000
    failing.repay("B", "100000", T2)
    assert units(failing, "FUND/house", "B/house") == (0, 200_000)


def test_the_fund_takes_an_unpaid_purchase_with_its_new_shares(failing):
    announce(failing, "split", 2 * M, 20 * M)
    failing.fail(100_000)
    # 30,000 dinars at the adjusted close of 0.10.
    assert units(failing, "FUND/house", "B/house") == (300_000, 700_000)


def test_a_second_action_counts_what_the_first_has_yet_to_credit(cycle):
    announce(cycle, "split", 2000, 4000)
    announce(cycle, "bonus", 4000, 6000, ex_date=T2)
    cycle.sell("A", "D", 100, "6")
    cycle.pay("D", "600")
    pass_days(cycle, T1)
    cycle.run_until(f"{T2} 10:00")
    assert (units(cycle, "A/house", "D/house"), close()) == ((2700, 300), 2)


def test_a_dividend_is_paid_to_the_fils_once_the_issuer_has_paid(cycle):
    number = announce(cycle, "dividend", dividend="0.03333", pay_date=T3)
    cycle.sell("A", "A/101", 1)
    cycle.run_until(f"{T3} 09:00")
    # 1,560 shares need 51.994. The accounts have 999, 61 and 500.
    assert entitled(cycle, "cash") == {
        "A/house": (Decimal("33.296"),),
        "A/101": (Decimal("2.033"),),
        "C/900": (Decimal("16.665"),),
    }
    pay_in(cycle, "51.993", T3)
    assert (cycle.payouts(), [alert[:40] for alert in cycle.alerts()]) == (
        [],
        ["The issuer has still to pay JOD 0.001, u"],
    )

    cycle.must_load("payments", camt054(Line("1", "No reference", "N1", T3), Line("-1", "Back", "N2", T3)))
    credit, debit = BankLine.objects.filter(outcome="unmatched").values_list("id", flat=True)
    cycle.act("assign_line_to_action", corporate_action=number, line=credit)

    assert (cycle.payouts(), statuses(cycle)) == ([(T3, "A", "35.329"), (T3, "C", "16.665")], ["complete"])
    assert cycle.report("corporate_actions", "balance") == [("0.999",)]
    with refused("line_used"):
        cycle.act("assign_line_to_action", corporate_action=number, line=credit)
    with refused("more_than_held"):
        cycle.act("assign_line_to_action", corporate_action=number, line=debit)


def test_a_short_sellers_member_pays_its_buyers_refund(cycle):
    set_close(2)
    announce(cycle, "reduction", 2000, 1600, kind="refund", refunded=400, pay_date=T1)
    pay_in(cycle, "312", T)
    cycle.sell("B/5", "D", 100, "2", direct=True)
    cycle.run_until(f"{T1} 15:00")
    cycle.perform("transfer", member="A", account="house", symbol="X", quantity=100, to_member="B", to_account="5")
    cycle.run_until(f"{T2} 10:00")
    assert (cycle.payouts(), units(cycle, "D/house", "B/5")) == ([(T1, "A", "212.000"), (T1, "C", "100.000")], (80, 20))

    pay_in(cycle, "25", T2, "B")

    assert (cycle.payouts()[2:], statuses(cycle)) == ([(T2, "B", "5.000"), (T2, "D", "20.000")], ["complete"])


def test_rights_are_traded_subscribed_against_payment_and_lapse(cycle):
    number = announce(cycle, "rights", 2000, 3000, **RIGHTS)

    def subscribe(quantity, member="D", account="house"):
        cycle.perform("subscribe", corporate_action=number, member=member, account=account, quantity=quantity)

    cycle.sell("A", "A/101", 40, "3")
    cycle.run_until(f"{T} 15:00")
    cycle.sell("A/101", "D", 50, on=T1, symbol="XR")
    cycle.pay("D", "50", T3)
    pass_days(cycle, T2)
    cycle.run_until(f"{T3} 10:00")
    assert units(cycle, "A/house", "A/101", "D/house", symbol="XR") == (480, 0, 50)
    assert errors(cycle.trades(cycle.row("A", "D", 1, on=T3, symbol="XR"))) == [(2, "right_is_over")]

    pay_in(cycle, "70", T3, "D")
    with refused("not_paid_for"):
        subscribe(47)
    with refused("not_enough_free"):
        subscribe(51)
    with refused("not_paid_for"):
        subscribe(1, "A")
    subscribe(40)
    cycle.perform("pledge", member="A", account="house", symbol="XR", quantity=5)
    cycle.run_until(f"{T4} 23:59")
    assert (cycle.units("D/house"), cycle.units("D/house", "XR")) == (40, 10)

    cycle.run_until("2025-02-07 00:00")

    assert ([name for name in cycle.holdings() if "XR" in name], statuses(cycle)) == ([], ["complete"])
    assert (cycle.payouts()[-1][1:], cycle.report("corporate_actions", "balance")) == (("D", "10.000"), [("60.000",)])
    with refused("not_subscribing"):
        subscribe(1)


def test_it_waits_for_an_unclosed_day_and_keeps_a_later_close(cycle):
    announce(cycle, "split", 2000, 4000)
    cycle.run_until(f"{T1} 12:00")
    cycle.sell("A", "A/101", 100, "2.10", on=T1)
    cycle.run_until(f"{T1} 15:00")
    assert statuses(cycle) == ["announced"]
    assert any(f"It waits for these trade days to close: {T}" in alert for alert in cycle.alerts())

    cycle.sell("A", "A/101", 10, "4")
    cycle.run_until(f"{T1} 15:01")

    found = entitled(cycle, "due")
    assert (found["A/house"], found["A/101"], close()) == ((990,), (70,), Decimal("2.10"))
    assert (cycle.report("corporate_actions", "reference_price"), cycle.alerts()) == ([("2.000",)], [])


def test_one_that_is_refused_holds_up_no_other_share(cycle):
    number = announce(cycle, "split", 2000, 4000)
    announce(cycle, "split", 1000, 2000, symbol="Y")
    cycle.perform("deposit", member="A", account="house", symbol="X", quantity=441)
    pass_days(cycle, T)
    assert statuses(cycle) == ["announced", "in_effect"]
    assert (close(), cycle.units("B/house", "Y")) == (1, 2000)
    assert any("more than the old capital" in alert for alert in cycle.alerts())

    cycle.act("withdraw_corporate_action", corporate_action=number, reason="Wrong capital")
    cycle.run_until(f"{T} 15:01")
    assert (cycle.alerts(), "Wrong capital" in cycle.notices("D")[-1]) == ([], True)


@pytest.mark.parametrize(("holiday", "ex_date", "in_effect_at"), [(T1, T2, f"{T2} 00:00"), (T2, T3, f"{T1} 15:00")])
def test_a_late_holiday_moves_it(cycle, holiday, ex_date, in_effect_at):
    announce(cycle, "split", 2000, 4000, ex_date=T2)
    pass_days(cycle, T)
    cycle.must_load("holidays", f"date,name\n{holiday},Snow\n")
    pass_days(cycle, *{T1} - {holiday})
    cycle.run_until(in_effect_at)
    assert (cycle.report("corporate_actions", "ex_date"), cycle.units("C/900")) == ([(ex_date,)], 1000)


def test_bad_terms_are_refused_by_name(cycle):
    number = announce(cycle, "rights", 2000, 3000, **RIGHTS)
    later = {"ex_date": "2025-03-02"}
    for code, arguments, terms in [
        ("bad_corporate_action", ("bonus", 2000, 1000), later),
        ("bad_corporate_action", ("reduction", 2000, 1000), {"kind": "refund", "refunded": 2000, "pay_date": T4}),
        ("wrong_terms", ("reduction", 2000, 1000), {"kind": "refund"}),
        ("dividend_too_large", ("dividend",), {"dividend": "1", "pay_date": T4}),
        ("before_ex_date", ("dividend",), {"dividend": "0.1", "pay_date": T}),
        ("bad_ex_date", ("bonus", 2000, 3000), {"ex_date": T}),
        ("bad_ex_date", ("bonus", 2000, 3000), {"ex_date": "2025-02-07"}),
        ("more_than_capital", ("bonus", 999, 3000), {"symbol": "Y"}),
        ("already_announced", ("rights", 2000, 3000), RIGHTS),
        ("during_subscription", ("split", 2000, 4000), {"ex_date": T4}),
        ("symbol_in_use", ("rights", 2000, 3000), RIGHTS | {"symbol": "Y"}),
        ("symbol_in_use", ("rights", 2000, 3000), RIGHTS | {"symbol": "Y", "right_symbol": "U"}),
        ("subscription_too_short", ("rights", 2000, 3000), RIGHTS | {"symbol": "Y", "subscribe_until": T3}),
        ("bad_arguments", ("bonus", 2000, 3000), {"fractions_account": "B/none"}),
        ("bad_arguments", ("dividend",), {"dividend": "0", "pay_date": T4}),
    ]:
        with refused(code):
            announce(cycle, *arguments, **terms)
    pass_days(cycle, T)
    with refused("not_announced"):
        cycle.act("withdraw_corporate_action", corporate_action=number, reason="Too late")
    assert CorporateAction.objects.count() == 1


def test_two_people_announce_and_a_member_sees_only_its_own_part(cycle):
    terms = {"symbol": "X", "ex_date": T1, "dividend": "0.1", "pay_date": T2, "reference": "<b>Assembly</b>"}
    proposal = cycle.client("officer").post("/api/v1/actions/announce_dividend/", terms, "application/json").json()
    assert cycle.client("officer").post(f"/api/v1/proposals/{proposal['id']}/approve/").status_code == 200
    pass_days(cycle, T)

    client = cycle.client(member="C")
    [row] = client.get("/api/v1/entitlements/").json()["results"]
    assert (row["account"], row["cash"], row["working"][-29:]) == ("900", "50.000", "500 × 0.100 gives JOD 50.000.")
    assert "0.100 a share" in client.get("/portal/corporate-actions/").text
    assert "house" not in client.get("/portal/entitlements/").text
    assert client.post("/api/v1/actions/announce_dividend/", terms, "application/json").status_code in (403, 404)
