"""Cash defaults: the waterfall, the delay charge, repayment and return."""

from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction

from guarantee_fund.defaults.models import Default
from settlement.bank.references import DEFAULT, GUARANTEE_CALL, Reference
from tests.cycle import OURS, T1, T2, T3, T4, T
from tests.defaults import LODGED, Failing
from tests.fund import refused
from tests.market import at_once
from tests.settlement.bank_files import Line, camt053, camt054, pacs002

FUNDS_IBAN = "FR1420041010050500013M02606"
SUNDAY = "2025-02-09"


def fail_for_100_000(market):
    """50,000 shares at 2.00, whose latest close is then 2.35."""
    market.sell("A/7", "B", 50_000, "2")
    market.run_until(f"{T2} 09:00")
    market.set_close("X", "2.35")
    market.run_until(f"{T2} 10:00")


def into_fund(market, amount, kind=DEFAULT, **line):
    market.act("set_bank_account", book="fund", iban=FUNDS_IBAN)
    text = str(Reference(kind, market.member("B").pk))
    return market.must_load("payments", camt054(Line(amount, text, **line), account=FUNDS_IBAN))


@pytest.mark.parametrize(
    "layers",
    [(20_000, 20_000, 0, 0), (25_000, 25_000, 0, 0), (60_000, 25_000, 35_000, 0), (75_000, 25_000, 50_000, 0)],
)
def test_collateral_meets_a_shortfall_and_the_seller_is_paid_on_time(failing, layers):
    unpaid, cash, guarantee, _ = layers
    failing.fail(unpaid)
    assert (failing.defaults(), failing.paid_out()) == ([layers], [(T2, "A", unpaid)])
    assert (failing.lodged("B"), failing.lodged("A")) == ((25_000 - cash, 50_000 - guarantee), (400_000, 50_000))
    assert (failing.units("B/house"), failing.units("FUND/house"), failing.standing("B")) == (unpaid, 0, "suspended")
    assert failing.letters("B", "bank") == ["guarantee.called"] * bool(guarantee)
    assert (failing.letters("B", "commission"), failing.letters("B", "market")) == (["member.suspended"],) * 2
    assert "default.paid" in failing.letters("B")


def test_for_an_excess_of_25_000_the_fund_takes_12_766_shares_at_2_35(failing):
    fail_for_100_000(failing)
    assert failing.defaults() == [(100_000, 25_000, 50_000, 25_000)]
    assert (failing.units("FUND/house"), failing.units("B/house")) == (12_766, 37_234)
    assert failing.command("report", "holdings", "--member", "FUND", "--output", failing.folder / "fund.csv")
    assert "FUND,house,X,12766,12766" in (failing.folder / "fund.csv").read_text()
    assert [row[0] for row in failing.report("members", "member")] == list("ABCD")


def test_the_own_account_goes_first_and_then_the_latest_contract(failing):
    failing.trades(*(failing.row("A/7", buyer, n) for buyer, n in (("B", 5000), ("B/1", 75_000), ("B/2", 20_000))))
    failing.run_until(f"{T2} 10:00")
    assert failing.figures("possessions", "account", "quantity") == [("house", 5000), (2, 20_000), (1, 5000)]


def test_only_units_that_are_still_there_are_taken_and_a_lien_makes_up_the_rest(failing):
    failing.trades(failing.row("A/7", "B/1", 10_000, "10"), failing.row("B/1", "D", 9000, "0.1"))
    failing.pay("D", "900")
    failing.run_until(f"{T2} 10:00")
    assert failing.defaults("excess") == [(24_100,)]
    assert (failing.units("FUND/house"), failing.holdings()["B/house Y"]) == (1000, (1000, 0))
    failing.repay("B", "99100", T2)
    assert (failing.units("B/1"), failing.holdings()["B/house Y"]) == (1000, (1000, 1000))


def test_a_later_sale_of_what_the_fund_took_becomes_a_deficit(failing):
    failing.trades(failing.row("A/7", "B", 100_000), failing.row("B", "D", 80_000, on=T1))
    failing.run_until(f"{T2} 09:59")
    assert failing.deficits() == {}
    failing.run_until(f"{T2} 10:00")
    assert failing.deficits() == {"2": "suspended"}


def test_a_custodian_has_one_layer_and_the_market_is_not_told(failing):
    failing.sell("A/7", "B/5@C", 130_000)
    failing.decide("1,buy,accept")
    failing.run_until(f"{T2} 10:00")
    assert (failing.defaults(), failing.units("FUND/house")) == ([(130_000, 0, 100_000, 30_000)], 36_000)
    assert (failing.letters("C", "commission"), failing.letters("C", "market")) == (["member.suspended"], [])
    assert (failing.standing("B"), failing.standing("C")) == ("active", "suspended")
    failing.repay("C", "100000", T2, "guarantee_call")
    failing.repay("C", "130000", T2)
    assert (failing.lodged("C"), failing.units("C/5")) == ((100_000, 0), 130_000)


def test_the_delay_charge_of_the_worked_example_is_3_800(failing):
    fail_for_100_000(failing)
    failing.repay("B", "40000", T4)
    failing.repay("B", "60000", SUNDAY)
    failing.run_until(f"{T4} 12:00")
    assert (failing.defaults("repaid", "delay_charge"), failing.lodged("B")) == ([(40_000, 2000)], (15_000, 0))

    failing.run_until("2025-02-10 09:00")

    assert (failing.defaults("repaid", "delay_charge", "owed"), failing.lodged("B")) == (
        [(100_000, 3800, 3800)],
        (25_000, 50_000),
    )
    assert failing.claims() == [("B", "delay_charge", "3800.000", "2025-02-12", "3800.000")]
    assert (failing.standing("B"), failing.units("FUND/house")) == ("suspended", 12_766)
    assert failing.defaults("repaid", "delay_charge", on=T3) == [(0, 1000)]

    failing.repay("B", "3900", "2025-02-10")

    assert (failing.standing("B"), failing.units("B/house"), failing.balance("fund", "delay_charges")) == (
        "active",
        50_000,
        3800,
    )
    assert failing.figures("fund_payouts", "member", "amount") == [("B", 100)]
    assert failing.letters("B", "market") == ["member.suspended", "member.reinstated"]


def test_with_no_payment_the_charge_reaches_50_000_on_day_50_and_is_claimed(failing):
    fail_for_100_000(failing)
    failing.run_until("2025-03-25 23:59")
    assert (failing.defaults("delay_charge"), failing.claims()) == ([(49_000,)], [])
    failing.run_until("2025-03-28 00:00")
    assert failing.defaults("delay_charge") == [(50_000,)]
    assert failing.claims("amount", "issued_on") == [("50000.000", "2025-03-26")]


@pytest.mark.parametrize(("rule", "charge"), [("delay.on_whole", 5000), ("delay.business_days", 2600)])
def test_the_other_readings_of_the_delay_charge(failing, rule, charge):
    failing.set_rule(rule, "yes", since=T)
    fail_for_100_000(failing)
    failing.run_until(f"{SUNDAY} 12:00")
    failing.repay("B", "60000", SUNDAY)
    failing.repay("B", "40000", T4)
    assert failing.defaults("delay_charge") == [(charge,)]


def test_the_charge_is_rounded_once_on_its_total(failing):
    failing.sell("A/7", "B", 1, "0.049")
    failing.run_until("2025-02-08 10:00")
    assert failing.defaults("delay_charge") == [(Decimal("0.002"),)]


def test_once_the_bank_has_paid_the_member_must_lodge_a_new_guarantee(failing):
    failing.fail(60_000)
    into_fund(failing, "35000", GUARANTEE_CALL)
    assert failing.figures("guarantee_calls", "paid", "status") == [(35_000, "paid")]
    assert failing.defaults("repaid", "owed") == [(0, 60_000)]
    into_fund(failing, "60000")
    assert (failing.lodged("B"), failing.standing("B")) == ((60_000, 15_000), "suspended")
    assert failing.claims("kind", "amount") == [("guarantee", "35000.000")]
    failing.act("renew_guarantee", guarantee=failing.guarantee("B"), expires_on="2028-12-31")
    assert failing.lodged("B") == (60_000, 15_000)
    failing.lodge("B", 35_000)
    assert failing.standing("B") == "active"


def test_a_banks_payment_that_crosses_a_withdrawal_goes_to_the_members_account(failing):
    failing.fail(60_000)
    failing.repay("B", "60000", T2)
    assert (failing.letters("B", "bank"), failing.standing("B")) == (["guarantee.called", "call.withdrawn"], "active")
    failing.repay("B", "35000", T2, "guarantee_call")
    assert (failing.lodged("B"), failing.claims("kind", "amount")) == ((60_000, 15_000), [("guarantee", "35000.000")])


def test_the_other_reading_calls_the_whole_guarantee(failing):
    failing.set_rule("default.calls_whole", "yes", since=T)
    failing.fail(60_000)
    failing.repay("B", "50000", T2, "guarantee_call")
    assert (failing.defaults(), failing.lodged("B")) == ([(60_000, 25_000, 35_000, 0)], (15_000, 0))


def test_a_bank_that_does_not_pay_raises_an_alert_and_keeps_its_guarantee_bound(failing):
    failing.fail(60_000)
    failing.run_until(f"{SUNDAY} 16:59")
    assert [alert[:12] for alert in failing.alerts()] == ["Serve notice"]
    failing.run_until(f"{SUNDAY} 17:00")
    assert "Bank has not paid JOD 35,000.000 under its guarantee for B" in failing.alerts()[0]
    called = failing.guarantee("B")
    failing.lodge("B", 90_000)
    with refused("guarantee_called"):
        failing.act("release_guarantee", guarantee=called, reason="Asked")
    failing.repay("B", "35000", SUNDAY, "guarantee_call")
    assert failing.alerts() == []


def test_an_expired_guarantee_is_not_called(db, tmp_path):
    market = Failing.begin(tmp_path, LODGED.replace("GB,2027-12-31", f"GB,{T1}"))
    market.fail(60_000)
    assert (market.defaults(), market.units("FUND/house")) == ([(60_000, 25_000, 0, 35_000)], 42_000)
    assert (market.letters("B", "bank"), market.findings()) == ([], [])


def test_several_members_default_at_once(failing):
    failing.sell("A/7", "D", 80_000)
    failing.fail(30_000)
    assert failing.defaults() == [(30_000, 25_000, 5000, 0), (80_000, 25_000, 50_000, 5000)]
    assert (failing.paid_out(), failing.figures("transfers", "to_book", "amount")) == (
        [(T2, "A", 110_000)],
        [("settlement", 110_000)],
    )


def test_consecutive_defaults_share_the_collateral_and_money_goes_to_the_oldest(failing):
    failing.sell("A/7", "B", 30_000, on=T1)
    failing.fail(60_000)
    failing.run_until(f"{T3} 10:00")
    assert failing.defaults() == [(60_000, 25_000, 35_000, 0), (30_000, 0, 15_000, 15_000)]
    assert failing.letters("B", "commission") == ["member.suspended", "further_default"]
    failing.repay("B", "70600", T3)
    assert failing.defaults("repaid", "owed") == [(60_000, 0), (10_000, 20_000)]
    assert (failing.lodged("B"), failing.standing("B")) == ((25_000, 35_000), "suspended")


def test_a_defaulters_later_days_settle_and_its_payouts_are_set_against_its_debt(failing):
    failing.sell("B/8", "D", 25_000, on=T1, symbol="Y")
    failing.pay("D", "25000", T3)
    failing.fail(20_000)
    failing.run_until(f"{T3} 10:00")
    assert (failing.paid_out()[1:], failing.defaults("repaid", "delay_charge", "owed")) == (
        [(T3, "B", 4800)],
        [(20_000, 200, 0)],
    )
    assert failing.figures("settlements", "net", "covered", "set_off", "payout", member="B") == [
        (-20_000, 20_000, 0, 0),
        (25_000, 0, 20_200, 4800),
    ]


def test_a_default_in_dollars_is_kept_in_dinars(failing):
    failing.sell("B/8", "A", 900, symbol="Y")
    failing.pay("A", "900")
    failing.fail(200_000, symbol="U")
    assert failing.defaults("paid_by_fund", "excess", "repaid") == [(141_800, 66_800, 900)]
    assert failing.figures("payouts", "member", "currency", "amount") == [("A", "USD", 200_000)]
    assert failing.units("FUND/house", "U") == 111_538  # 65,900 × 1.2 ÷ 0.709 is 111,537.4.
    failing.repay("B", "100000", T2, currency="USD")
    failing.pay("B", "1000", currency="USD")
    assert failing.defaults("repaid") == [(900 + 70_900 + 709,)]


def test_a_payment_a_minute_late_repays_the_default_with_no_charge(failing):
    failing.sell("A/7", "B", 500, on=T1)
    failing.fail(60_000)
    failing.run_until(f"{T2} 10:01")
    failing.pay("B", "60500")
    assert (failing.defaults("repaid", "owed"), failing.lodged("B"), failing.standing("B")) == (
        [(60_000, 0)],
        (25_000, 50_000),
        "active",
    )
    failing.run_until(f"{T3} 10:00")
    assert (len(failing.defaults()), failing.paid_out()) == (1, [(T2, "A", 60_000), (T3, "A", 500)])


@pytest.mark.parametrize("valued", [T2, T3])
def test_a_defaulters_payment_for_the_next_day_is_left_for_it(failing, valued):
    failing.sell("A/7", "B", 500, on=T1)
    failing.fail(60_000)
    failing.pay("B", "500", valued)
    failing.run_until(f"{T3} 10:00")
    assert failing.defaults("paid_by_fund", "repaid") == [(60_000, 0)]


def test_a_payment_reversed_after_its_settlement_is_a_default_at_the_next_cut_off(failing):
    failing.sell("A/7", "B", 100_000)
    failing.run_until(f"{T1} 14:00")
    reference = failing.reference("B")
    failing.must_load("payments", camt054(Line("100000", reference, "IN1")))
    failing.run_until(f"{T2} 11:00")
    failing.must_load("payments", camt054(Line("-100000", reference, "OUT1", is_reversal=True)))
    assert (failing.defaults(), failing.letters("B")[-1]) == ([], "payment_reversed")
    failing.run_until(f"{T3} 10:00")
    assert (failing.defaults(), failing.units("FUND/house")) == ([(100_000, 25_000, 50_000, 25_000)], 30_000)


def test_a_reversed_repayment_never_happened(failing):
    failing.fail(60_000)
    into_fund(failing, "60100", reference="IN1")
    failing.run_until(f"{T4} 09:00")
    assert failing.standing("B") == "active"
    into_fund(failing, "-60100", reference="OUT1", on=T4, is_reversal=True)
    assert failing.defaults("repaid", "delay_charge", "costs", "owed") == [(0, 1200, 100, 61_300)]
    assert (failing.lodged("B"), failing.standing("B")) == ((0, 15_000), "suspended")


def test_money_for_a_member_with_no_default_or_call_waits_for_staff(failing):
    failing.repay("D", "5", T, "default")
    failing.fail(100)
    failing.repay("B", "7", T2, "guarantee_call")
    assert failing.report("bank_lines", "outcome", "explanation") == [
        ("unmatched", "The member has no default on record."),
        ("unmatched", "No guarantee of the member's has been called."),
    ]
    failing.act("assign_line", line=failing.number_of("bank_lines", 1), use="default", member="B", reason="Its own")
    assert failing.defaults("repaid") == [(7,)]


@pytest.fixture
def poor(db, tmp_path):
    """The Fund has 75,000, and B is short of 100,000."""
    market = Failing.begin(tmp_path, LODGED.replace("400000", "25000"))
    market.sell("A/7", "D", 10, on=T1)
    market.pay("D", "10", T3)
    market.fail(100_000)
    yield market
    assert market.findings() == []


def test_without_the_cash_the_days_wait_but_the_member_is_suspended_and_its_guarantee_called(poor):
    poor.run_until(f"{T3} 11:00")
    assert "B JOD 100,000.000. The Fund lacks JOD 25,000.000" in poor.alerts()[0]
    assert (poor.paid_out(), poor.standing("B"), poor.lodged("B")) == ([], "suspended", (25_000, 0))
    assert (poor.defaults("paid_by_fund", "shortfall", "status"), poor.letters("B", "bank")) == (
        [(0, 100_000, "waiting")],
        ["guarantee.called"],
    )

    poor.repay("B", "50000", T3, "guarantee_call")
    poor.run_until(f"{T3} 11:01")

    assert (poor.paid_out(), poor.alerts()) == ([(T3, "A", 100_000), (T3, "A", 10)], [])
    assert poor.defaults("date", "from_cash", "from_guarantee", "excess") == [(T3, 25_000, 50_000, 25_000)]


def test_a_member_that_pays_while_the_day_waits_costs_the_fund_nothing(poor):
    poor.pay("B", "100000")
    poor.run_until(f"{T2} 10:01")
    assert (poor.defaults("paid_by_fund", "status"), poor.lodged("B"), poor.standing("B")) == (
        [(0, "withdrawn")],
        (25_000, 50_000),
        "active",
    )


def test_as_a_last_resort_the_board_cancels_the_defaulters_purchases(poor):
    case = {"default": poor.number_of("defaults"), "decision": "Board 9"}
    with refused("not_held"):
        poor.act("cancel_purchases", trade_date=T1, **case)
    with refused("no_purchases"):
        poor.act("cancel_purchases", trade_date=T, symbol="Y", **case)
    poor.act("cancel_purchases", trade_date=T, **case)
    poor.run_until(f"{T3} 10:00")
    assert (poor.status(), poor.paid_out(), poor.units("B/house")) == ("settled", [(T3, "A", 10)], 0)
    assert poor.report("amendments", "contract", "kind", "reason") == [("2", "cancelled", "Board 9")]


def test_a_seller_that_must_pay_after_the_cancellation_gets_until_the_next_day(db, tmp_path):
    market = Failing.begin(tmp_path, LODGED.replace("400000", "25000"))
    market.sell("D/9", "A", 700, symbol="Y")
    market.fail(100_000)
    market.act("cancel_purchases", default=market.number_of("defaults"), trade_date=T, decision="Board 9")
    market.run_until(f"{T3} 09:00")
    assert f"Pay JOD 700.000 before {T3} 10:00" in " ".join(market.notices("A"))
    market.pay("A", "700", T3)
    market.run_until(f"{T3} 10:00")
    assert (market.paid_out(), market.defaults("member", "status")) == ([(T3, "D", 700)], [("B", "withdrawn")])
    assert (market.alerts(), market.findings()) == ([], [])


def test_a_resale_reaches_the_case_when_it_settles_and_what_is_unsold_goes_back(failing):
    fail_for_100_000(failing)
    case = {"default": failing.number_of("defaults"), "symbol": "X", "broker": "D"}
    with refused("not_held"):
        failing.act("order_resale", quantity=12_767, **case)
    failing.act("order_resale", quantity=12_766, **case)
    with refused("funds_account"):
        failing.perform("withdraw", member="D", account="FUND-1", symbol="X", quantity=1)
    assert failing.trades(failing.row("A/7", "D/FUND-1", 1, on=T2)).errors[0]["message"]["code"] == "funds_account"
    failing.trades(failing.row("D/FUND-1", "A", 10_000, "2.2", on=T2), failing.row("D/9", "A", 5, on=T2))
    failing.pay("A", "22005", T4)
    failing.run_until(f"{T4} 09:59")
    assert (failing.defaults("repaid"), "You receive JOD 5.000" in failing.notices("D")[-1]) == ([(0,)], True)

    failing.run_until(f"{T4} 10:00")

    assert (failing.defaults("repaid"), failing.paid_out()[1:]) == ([(22_000,)], [(T4, "D", 5)])
    failing.act("charge_costs", default=case["default"], amount="88", description="Commission")
    failing.repay("B", str(78_000 + 88 + 1999), T4)
    assert failing.defaults("owed") == [(1,)]
    failing.repay("B", "1", T4)
    assert (failing.figures("resales", "sold", "status"), failing.units("B/house")) == ([(10_000, "ended")], 37_234)
    failing.act("declare_empty", date=T4)
    failing.run_until(f"{T4} 15:00")
    assert (failing.units("B/house"), failing.balance("fund", "expenses"), failing.balance("fund", "defaults")) == (
        40_000,
        0,
        0,
    )


def test_the_fund_can_sell_the_members_own_securities_but_not_its_clients(failing):
    failing.fail(60_000)
    units = {"default": failing.number_of("defaults"), "symbol": "Y"}
    with refused("not_own_account"):
        failing.act("lien_for_default", account="8", quantity=1, **units)
    with refused("not_own_account"):
        failing.act("order_resale", account="8", quantity=1, broker="D", **units)
    failing.act("lien_for_default", account="house", quantity=600, **units)
    failing.act("order_resale", account="house", quantity=700, broker="D", **units)
    assert failing.holdings()["B/house Y"] == (300, 300)
    failing.sell("D/FUND-1", "A", 700, "3", on=T2, symbol="Y")
    failing.pay("A", "2100", T4)
    failing.run_until(f"{T4} 10:00")
    assert failing.defaults("repaid") == [(2100,)]


def test_staff_see_before_the_cut_off_what_it_would_do(failing):
    failing.trades(failing.row("A/7", "B", 60_000), failing.row("A/7", "B", 400_000, on=T1))
    failing.run_until(f"{T2} 09:00")
    columns = ("unpaid", "from_cash", "from_guarantee", "excess", "securities", "outcome", "fund_cash")
    assert failing.figures("if_unpaid", *columns) == [
        (60_000, 25_000, 35_000, 0, 0, "covered", 390_000),
        (400_000, 0, 15_000, 385_000, 462_000, "held", -10_000),
    ]
    assert failing.report("if_unpaid", "outcome", "fund_cash", member="B") == [(None, None)] * 2
    assert failing.defaults() == []


def test_the_banks_word_on_a_transfer_books_nothing_twice(failing):
    failing.fail(60_000)
    [(reference,)] = failing.report("transfers", "reference")
    failing.must_load("payments", pacs002(**{reference: "RJCT"}))
    assert f"with the reference {reference}" in " ".join(failing.alerts())
    failing.must_load("payments", camt053(Line("60000", reference, "T1"), account=OURS))
    assert (failing.report("transfers", "status"), "rejected" in " ".join(failing.alerts())) == ([("paid",)], False)
    assert (failing.balance("settlement", "bank"), failing.balance("fund", "bank")) == (-60_000, -390_000)


def test_the_annual_report_shows_defaults_and_an_open_one_bars_refunds_and_liquidation(failing):
    failing.contribute("B", "50000", T)
    failing.fail(10_000)
    with refused("member_has_debts"):
        failing.act("request_refund", member="B", amount="1")
    with refused("open_defaults"):
        failing.act("liquidate_fund", reference="Board 1")
    totals = dict(reversed(failing.figures("annual_report", "item", "amount")))
    assert (totals["assets"], totals["liabilities"], totals["recovered"]) == (490_000, 490_000, 10_000)


def test_two_workers_at_the_cut_off_open_one_default(committing_db, tmp_path):
    market = Failing.begin(tmp_path)
    market.sell("A/7", "B", 100_000)
    at_once(market.run_until, [f"{T2} 10:00"] * 3)
    assert (len(market.defaults()), market.units("FUND/house"), market.findings()) == (1, 30_000, [])


@pytest.mark.parametrize("table", ["default", "movement", "call"])
def test_postgresql_keeps_what_the_fund_paid_as_it_is(failing, table):
    failing.fail(60_000)
    with pytest.raises(DatabaseError, match=r"not allowed|Cannot update"), transaction.atomic():
        connection.cursor().execute(f"UPDATE guarantee_fund_{table} SET amount = amount + 1")
    assert Default.objects.get().amount == 60_000
