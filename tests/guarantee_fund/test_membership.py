from decimal import Decimal

import pytest

from tests.cycle import OURS, T1, T2, T
from tests.fund import COLLATERAL, START, Fund, refused
from tests.market import dinars, errors

NEW = {"code": "N", "member_name": "Newcomer", "kind": "broker", "iban": OURS, "reference": "Board 1"}


def test_a_new_broker_lodges_the_mean_before_it_may_trade_and_keeps_that_amount(fund):
    # Over three trading days, a payment of 241,000 gives G = 161,000. Over two, it gives cash of 80,000.
    fund.trade(buyer="A", seller="B", value="241000", on="2024-12-30")
    fund.open_on(["2024-06-02"], "A")
    fund.close()
    with refused("not_calculated"):
        fund.act("admit_member", **NEW)
    fund.recalculate("2024-12-31")

    fund.act("admit_member", **NEW)

    assert fund.required("N") == dinars("87000", "43333.334")
    assert fund.report("invoices", "amount") == [("250.000",), ("350.000",)]
    assert errors(fund.trades(fund.row("A", "N", 1, on="2025-01-05"))) == [(2, "may_not_trade")]
    assert "÷ 3" in fund.client(member="N").get(f"/portal/requirements/{fund.requirement('N', 'cash').pk}/").text
    fund.contribute("N", "43333.334")
    fund.lodge("N", "87000")
    fund.run_until("2025-01-09 09:00")
    assert (fund.standing("N"), fund.letters("N", "market")) == ("suspended", [])
    fund.pay("N", "250", START, purpose="fees")
    assert (fund.standing("N"), fund.letters("N", "market")) == ("active", ["member.reinstated"])
    assert fund.trades(fund.row("A", "N", 1, on="2025-01-09")).added == 1

    fund.decide_rule("cash.minimum", "90000")
    fund.recalculate("2025-01-08")
    assert (fund.required("N"), fund.required("B")[1]) == (dinars("87000", "43333.334"), 90000)


def test_the_board_sets_a_custodians_guarantee_and_the_market_is_not_told_of_it(fund):
    fund.recalculate("2024-12-31")
    for wrong in ({"kind": "custodian"}, {"guarantee": "1"}):
        with refused("guarantee_by_board"):
            fund.act("admit_member", **NEW | wrong)
    with refused("member_exists"):
        fund.act("admit_member", **NEW | {"code": "a"})
    fund.act("admit_member", **NEW | {"kind": "custodian", "guarantee": "100000"})
    fund.act(
        "board_decision", rule="guarantee.fixed", value="75000", since="2025-01-05", member="C", reference="Board 2"
    )
    assert fund.claims() == [("N", "guarantee", "100000.000", None, "100000.000")]

    fund.run_until("2025-01-19 17:00")

    assert (fund.standing("C"), fund.letters("C", "commission"), fund.letters("C", "market")) == (
        "suspended",
        ["member.suspended"],
        [],
    )
    assert fund.report("requirements", "guarantee", "guarantee_basis", "cash", member="C") == [
        ("75000.000", "board", None)
    ]


def test_the_boards_change_for_one_broker_holds_until_lifted_and_earlier_results_stay(fund):
    fund.recalculate("2024-12-31")
    fund.decide_rule("cash.minimum", "40000", member="A")
    fund.decide_rule("cash.minimum", "30000", since="2025-01-03")
    fund.recalculate("2025-01-05")
    fund.decide_rule("cash.minimum", "general", since="2025-01-06", member="A")
    fund.recalculate("2025-01-06")
    assert [fund.required("A", on)[1] for on in ("2024-12-31", "2025-01-05", "2025-01-06")] == [25000, 40000, 30000]
    assert fund.required("B", "2025-01-05")[1] == 30000
    assert fund.report("decisions", "value", member="B") == [("30000",)]


def test_a_fixed_amount_survives_recalculation_and_needs_no_approval_after_a_failure(fund):
    fund.act(
        "board_decision",
        rule="guarantee.fixed",
        value="90000",
        since=START,
        member="A",
        reference="B",
        after_failure="yes",
    )
    fund.recalculate("2025-01-05")
    assert (fund.requirement("A", "guarantee").basis, fund.requirement("A", "cash").working["G"]) == (
        "board",
        "90000.000",
    )
    assert fund.report("decisions", "article") == [("13(C)",)]
    assert (
        fund.client("auditor").get(f"/admin/requirements/{fund.requirement('A', 'guarantee').pk}/").status_code == 200
    )


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("needs_commission", {"approval": None}),
        ("period_closed", {"since": "2025-03-31"}),
        ("needs_member", {"rule": "cash.fixed"}),
        ("custodians_guarantee", {"member": "C"}),
        ("bad_rule_value", {"value": "lots"}),
        ("finer_than_currency", {"value": "1.0001"}),
    ],
)
def test_a_bad_decision_is_refused_by_name(db, tmp_path, code, change):
    fund = Fund.begin(tmp_path, start="2025-03-31")
    fund.run_until("2025-03-31 17:00")
    terms = {"rule": "cash.minimum", "value": "1", "since": "2025-04-01", "reference": "B", "approval": "J"} | change
    with refused(code):
        fund.act("board_decision", **{name: value for name, value in terms.items() if value})


@pytest.mark.parametrize(
    ("rule", "value", "shown"),
    [("cash.minimum", "30000", "JOD 30,000.000"), ("cash.fixed", "0.5", "JOD 0.500"), ("cash.months", "6", "6")],
)
def test_a_proposed_decision_gives_an_amount_with_its_currency(fund, rule, value, shown):
    terms = {"rule": rule, "value": value, "since": START, "member": "A", "reference": "Board 7", "approval": "JSC 9"}
    proposal = fund.client("risk").post("/api/v1/actions/board_decision/", terms).json()
    assert f"” is {shown} from {START}." in proposal["summary"]


def test_two_officers_cannot_change_a_formula_without_the_board(fund):
    change = {"rule": "cash.minimum", "value": "1", "since": START, "source": "Us"}
    assert fund.client("officer").post("/api/v1/actions/set_rule/", change).json()["code"] == "boards_rule"


def test_collateral_comes_back_after_30_days_and_only_when_nothing_is_open(db, tmp_path):
    fund = Fund.open(tmp_path)
    fund.must_load("collateral", COLLATERAL + f"B,cash,25000,{T},,,\nB,guarantee,50000,{T},,,\n")
    fund.sell("A", "B", 1000, "10")
    fund.act("terminate_member", member="B", reference="Board 5")
    fund.pay("B", "10000")
    assert errors(fund.trades(fund.row("A", "B", 1, on=T1))) == [(2, "may_not_trade")]
    with refused("member_terminated"):
        fund.act("release_guarantee", guarantee=fund.guarantee("B"), reason="Early")
    assert fund.report("exits", "returns_from", "open", member="B") == [
        ("2025-03-04", "Some of its contracts have not settled.")
    ]

    fund.run_until("2025-03-04 17:00")
    assert (fund.standing("B"), fund.lodged("B"), fund.payouts()) == (
        "terminated",
        (25000, 50000),
        [(T2, "A", "10000.000")],
    )
    assert "Pay JOD 14.000 on invoice" in fund.report("exits", "open", member="B")[0][0]
    fund.pay_fees("2025-03-04")
    fund.run_until("2025-03-06 17:00")

    assert (fund.lodged("B"), fund.findings()) == ((0, 0), [])
    assert [(day, Decimal(amount)) for day, amount in fund.report("fund_payouts", "date", "amount")] == [
        ("2025-03-05", 25000)
    ]


def test_lifting_a_fixed_amount_returns_the_broker_to_the_formula(fund):
    fund.decide_rule("cash.fixed", "70000", member="A")
    fund.decide_rule("cash.fixed", "general", member="A")
    assert (fund.required("A")[1], fund.claims("status")) == (25000, [("superseded",)])


def test_a_former_member_cannot_use_the_register(fund):
    fund.act("terminate_member", member="A", reference="Board 5")
    pledge = {"account": "101", "symbol": "X", "quantity": 1, "reference": "x"}
    assert "membership of A ended" in fund.client(member="A").post("/api/v1/actions/pledge/", pledge).json()["detail"]
