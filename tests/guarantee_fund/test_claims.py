from tests.fund import COLLATERAL, START, Fund, refused
from tests.market import at_once, errors, warnings
from tests.settlement.bank_files import Line, camt054

TO_THE_FUND = "JO71CBJO0000000000001234567890"


def test_a_cash_claim_posted_on_thursday_2_january_is_due_on_tuesday_the_7th(fund):
    fund.recalculate("2024-12-31")
    assert fund.claims() == []
    assert "Claims issued: 1" in fund.claim()
    assert "Claims issued: 0" in fund.claim()
    fund.contribute("D", "4999.999", "2025-01-05")
    fund.run_until("2025-01-07 16:59")
    assert (fund.claims(), fund.standing("D")) == ([("D", "cash", "5000.000", "2025-01-07", "0.001")], "active")

    fund.run_until("2025-01-07 17:00")

    assert (fund.standing("D"), fund.standing("A")) == ("suspended", "active")
    assert fund.letters("D") == ["claim.issued", "reminder", "member.suspended"]
    assert fund.letters("D", "commission") == fund.letters("D", "market") == ["member.suspended"]
    assert "Add JOD 0.001 to your cash contribution" in fund.client(member="D").get("/portal/").text

    fund.contribute("D", "0.001", "2025-01-08")
    assert fund.standing("D") == "suspended"
    fund.run_until("2025-01-08 00:00")

    assert (fund.standing("D"), fund.standing("D", on="2025-01-07")) == ("active", "suspended")
    assert fund.letters("D", "market")[1:] == ["member.reinstated"]
    assert (fund.claims("outstanding", on=START), fund.claims("status")) == ([("5000.000",)], [("met",)])


def test_a_claim_posted_on_a_closed_day_is_received_on_the_next_business_day(fund):
    fund.run_until("2025-01-03 09:00")
    fund.decide_rule("guarantee.minimum", "60000", since="2024-12-01")
    fund.claim("2024-12-31", "--member", "D")
    assert fund.claims("kind", "amount", "due_on") == [
        ("guarantee", "10000.000", "2025-01-19"),
        ("cash", "5000.000", "2025-01-08"),
    ]


def test_a_late_holiday_moves_an_open_deadline(fund):
    fund.claim()
    fund.must_load("holidays", "date,name\n2025-01-06,Snow\n")
    fund.run_until("2025-01-07 18:00")
    assert (fund.claims("due_on"), fund.standing("D"), "claim_moved" in fund.letters("D")) == (
        [("2025-01-08",)],
        "active",
        True,
    )


def test_a_newer_calculation_supersedes_a_claim_and_a_missed_one_keeps_its_member_out(fund):
    fund.claim()
    fund.run_until("2025-01-08 09:00")
    fund.decide_rule("cash.minimum", "27000", member="D")
    fund.act("board_recalculation", member="D", as_of="2025-01-07", reference="Board 8")
    assert fund.claims("amount", "outstanding", "status") == [
        ("5000.000", "0.000", "superseded"),
        ("7000.000", "7000.000", "open"),
    ]
    assert fund.standing("D") == "suspended"

    fund.decide_rule("cash.fixed", "20000", member="D")

    assert (fund.standing("D"), fund.claims("status")[-1], fund.required("D")[1]) == ("active", ("superseded",), 20000)


def test_a_member_returns_only_when_every_reason_is_cleared(fund):
    fund.decide_rule("guarantee.fixed", "60000", member="D")
    fund.claim()
    fund.act("suspend_member", member="D", reason="Licence under review")
    fund.run_until("2025-01-16 17:00")
    assert [row[0] for row in fund.report("suspensions", "reason")] == ["decision", "cash", "guarantee"]
    assert fund.letters("D", "market") == ["member.suspended"]
    for step in (
        lambda: fund.contribute("D", "5000"),
        lambda: fund.act("lift_suspension", member="D", reason="Cleared"),
    ):
        step()
        assert fund.standing("D") == "suspended"
    with refused("not_suspended"):
        fund.act("lift_suspension", member="D", reason="Again")
    fund.lodge("D", "10000")
    assert fund.standing("D") == "active"


def test_overdue_fees_suspend_nobody_but_keep_a_suspended_member_out(db, tmp_path):
    fund = Fund.begin(tmp_path, start="2025-01-01")
    fund.set_rule("fees.days_to_pay", "1", since="2025-01-01")
    fund.claim()
    fund.run_until("2025-01-07 09:00")
    fund.contribute("D", "5000")
    assert (fund.standing("A"), fund.standing("D"), fund.balance("center", "revenue")) == (
        "active",
        "suspended",
        4 * 350,
    )
    fund.pay("D", "350", START, purpose="fees")
    assert (fund.standing("D"), fund.letters("D", "market")) == ("active", ["member.suspended", "member.reinstated"])


def test_a_suspended_member_can_read_pay_and_settle_but_not_use_the_register(cycle):
    cycle.sell("A", "B", 100)
    cycle.act("suspend_member", member="A", reason="Review")
    client, pledge = cycle.client(member="A"), {"account": "101", "symbol": "X", "quantity": 1, "reference": "x"}
    assert "services to you are suspended" in client.post("/api/v1/actions/pledge/", pledge).json()["detail"]
    assert client.get("/portal/holdings/").status_code == 200
    assert "traded_while_suspended" in warnings(cycle.trades(cycle.row("A", "B", 1, on="2025-02-03")))
    cycle.pay("B", "100")
    cycle.run_until("2025-02-04 10:00")
    assert cycle.payouts() == [("2025-02-04", "A", "100.000")]


def test_a_contribution_by_bank_meets_a_claim_and_its_reversal_brings_a_new_one(fund):
    fund.act("set_bank_account", book="fund", iban=TO_THE_FUND)
    fund.claim()
    [letter] = fund.notices("D")
    assert TO_THE_FUND in letter
    credit = Line("5000", letter.split("with the reference ")[1][:16], "R1", START)
    fund.must_load("payments", camt054(credit, account=TO_THE_FUND))
    fund.must_load("payments", camt054(credit._replace(amount="-5000", is_reversal=True), account=TO_THE_FUND))
    assert fund.claims("status", "outstanding") == [("met", "0.000"), ("open", "5000.000")]


def test_two_workers_at_the_quarter_end_make_one_claim(committing_db, tmp_path):
    fund = Fund.begin(tmp_path, start="2025-03-31")
    at_once(fund.run_until, ["2025-03-31 17:00"] * 2)
    assert (fund.claims(), fund.letters("D")) == (
        [("D", "cash", "5000.000", "2025-04-03", "5000.000")],
        ["claim.issued"],
    )


def test_a_refund_is_paid_on_request_down_to_the_requirement(fund):
    fund.contribute("A", "1234.567")
    with refused("refund_exceeds_surplus"):
        fund.act("request_refund", member="A", amount="1234.568")
    first, second = fund.client(member="A"), fund.client(member="A")
    proposal = first.post("/api/v1/actions/request_refund/", {"amount": "١٬٢٣٤٫٥٦٧"}).json()["id"]
    second.post(f"/api/v1/proposals/{proposal}/approve/")
    with refused("refund_exceeds_surplus"):
        fund.act("request_refund", member="A", amount="0.001")

    fund.run_until(f"{START} 17:00")

    assert fund.report("refunds", "amount", "due_on", "paid_on", "status") == [
        ("1234.567", "2025-01-07", START, "sent")
    ]
    assert [row[0] for row in fund.report("contributions", "balance", member="A")] == [
        "25000.000",
        "26234.567",
        "25000.000",
    ]
    assert (fund.letters("A"), fund.payouts()) == (["refund.requested", "refund.paid"], [])


def test_there_is_no_refund_while_anything_is_owed_even_if_it_was_asked_for_first(fund):
    fund.contribute("A", "1000")
    fund.act("request_refund", member="A", amount="500")
    fund.decide_rule("guarantee.fixed", "60000", member="A")
    with refused("member_has_debts"):
        fund.act("request_refund", member="A", amount="1")
    fund.run_until(f"{START} 17:00")
    assert (fund.report("refunds", "status"), fund.lodged("A")[0]) == ([("refused",)], 26000)


def test_a_collateral_file_loads_once_and_names_each_fault(fund):
    rows = ["A,cash,25000,2024-01-01,,,", "A,guarantee,50000,2024-01-01,BANK,ga,2027-12-31"]
    assert fund.load("collateral", COLLATERAL + "\n".join(rows)).status == "unchanged"
    faulty = {
        "A,cash,1,2024-01-01,,,": "collateral_differs",
        "A,guarantee,1,2024-01-01,Bank,GA,": "collateral_differs",
        "A,guarantee,1,2024-01-01,Bank,OLD,2024-12-31": "guarantee_expired",
        "B,guarantee,1,2024-06-01,Bank,GA,": "guarantee_exists",
        "A,guarantee,49999,2025-01-02,Bank,GA,": "below_requirement",
        "B,cash,25000,2024-01-02,,,": "opened_already",
        "NOBODY,cash,1,2024-01-01,,,": "unknown_member",
    }
    assert errors(fund.load("collateral", COLLATERAL + "\n".join(faulty))) == list(enumerate(faulty.values(), start=2))
    fund.must_load("collateral", COLLATERAL + "A,guarantee,70000,2025-01-02,Bank,GA,\nB,guarantee,5,2025-01-02,,,\n")
    assert (fund.lodged("A")[1], fund.lodged("B")[1], fund.lodged("A", on="2025-01-01")[1]) == (70000, 50005, 50000)


def test_claiming_the_same_requirement_again_keeps_the_deadline(fund):
    fund.lodge("A", "5000", expires_on="2025-01-05")
    fund.decide_rule("guarantee.fixed", "60000", member="A")
    fund.run_until("2025-01-06 00:00")
    assert fund.claims("amount", "due_on") == [("5000.000", "2025-01-16"), ("10000.000", "2025-01-16")]


def test_a_deficit_that_is_overdue_keeps_a_suspended_member_out(cycle):
    cycle.sell("B", "A", 100)
    cycle.pay("A", "100")
    cycle.act("suspend_member", member="B", reason="Review")
    cycle.run_until("2025-02-04 10:00")
    cycle.act("lift_suspension", member="B", reason="Done")
    assert cycle.report("members", "status", member="B") == [("suspended",)]
    cycle.perform("deposit", member="B", account="house", symbol="X", quantity=100)
    assert cycle.report("members", "status", member="B") == [("active",)]


def test_what_a_later_calculation_requires_cannot_be_taken_back(fund):
    fund.contribute("A", "5000")
    fund.decide_rule("cash.minimum", "30000", since="2025-03-01")
    fund.recalculate("2025-03-31")
    with refused("refund_exceeds_surplus"):
        fund.act("request_refund", member="A", amount="1")
