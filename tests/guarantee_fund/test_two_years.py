"""Two years of a small market. People only load files and record decisions. The timetable does the rest."""

from datetime import timedelta

import pytest

from foundation.calendar import days_between
from tests.cycle import OURS
from tests.fund import COLLATERAL, Fund
from tests.market import day, dinars


@pytest.mark.long
def test_two_years_by_the_timetable_alone(db, tmp_path):
    fund = Fund.open(tmp_path, start="2024-01-02")
    # The market trades on Mondays. A pays B 40,000 on each, so A's guarantee is 80,000. The others are on the minimum.
    mondays = [each for each in days_between(day("2022-12-01"), day("2026-01-05")) if each.weekday() == 0]
    for monday in mondays:
        fund.trade(buyer="A", seller="B", value="40000", on=monday)
        fund.open_on([monday], "D")
    settled_here = [row for row in fund.pending if ",2025-09-01," in row]
    fund.pending = [row for row in fund.pending if row not in settled_here]
    fund.close()
    lodged = [f"{code},cash,25000,2023-01-01,,," for code in "ABD"] + [
        f"{code},guarantee,{amount},2023-01-01,Bank,{code},{expires}"
        for code, amount, expires in (("A", 70000, ""), ("B", 50000, "2024-08-31"), ("D", 50000, ""))
    ]
    fund.must_load("collateral", COLLATERAL + "\n".join(lodged))

    def reach(moment):
        fund.run_until(moment if " " in moment else f"{moment} 12:00")
        assert (fund.findings(), fund.alerts()) == ([], [])
        return moment[:10]

    def standings():
        return dict(fund.report("members", "member", "status"))

    # A newcomer. The means of 80,000, 50,000 and 50,000, and of 25,000 each.
    today = reach("2024-04-07")
    fund.act("admit_member", code="N", member_name="New", kind="broker", iban=OURS, reference="Board 1")
    assert (fund.required("N"), standings()["N"]) == (dinars("60000", "25000"), "suspended")
    fund.lodge("N", "60000"), fund.contribute("N", "25000", today), fund.pay_fees(today)
    assert standings()["N"] == "active"
    fund.open_on([day(today) + timedelta(days=1)], "N")
    fund.close()

    # The formula takes over its cash after three months.
    reach("2024-07-01")
    assert fund.requirement("N", "cash").basis == "admission"

    # A lapsed guarantee, and its claim missed. Sunday 1 September is day 0.
    reach("2024-09-15 16:59")
    assert (fund.letters("B").count("expiring"), fund.lodged("B")[1], standings()["B"]) == (2, 0, "active")
    reach("2024-09-15 17:00")
    assert standings()["B"] == "suspended"
    fund.act("renew_guarantee", guarantee=fund.guarantee("B"), expires_on="2027-08-31")
    reach("2024-10-01")
    assert (standings()["B"], fund.requirement("N", "cash").basis) == ("active", "minimum")

    # The annual recalculation falls on a Saturday, and A meets its claim in time.
    reach("2024-12-10")
    assert fund.claims()[-1] == ("A", "guarantee", "10000.000", "2024-12-15", "10000.000")
    assert fund.requirement("N", "guarantee").basis == "admission"
    fund.lodge("A", "10000")

    # A distribution, the subscriptions, a refund, and the report.
    fund.act("record_fund_item", kind="revenue", amount="5000", description="Interest")
    fund.act("record_fund_item", kind="insurance", amount="999.998", description="Policy 1")
    today = reach("2025-01-05")
    assert [fund.lodged(code)[0] for code in "ABDN"] == list(dinars("26000.001", "26000.001", "26000", "26000"))
    assert [amount for on, amount in fund.report("invoices", "issued_on", "amount") if on == "2025-01-01"] == [
        "350.000"
    ] * 5
    fund.pay_fees(today)
    fund.act("request_refund", member="B", amount="1000.001")
    today = reach("2025-02-16")
    assert (fund.lodged("B")[0], fund.report("refunds", "paid_on")) == (25000, [("2025-01-05",)])
    assert fund.report("fiscal_years", "year", "report_due_on") == [("2024", "2025-03-31")]
    fund.act("record_audit", year=2024, date=today, auditor="Audit Firm", reference="Opinion")
    fund.act("record_endorsement", year=2024, date=today, reference="Board 2")

    # A Board override, whose claim at the quarter's end is paid in part, missed, and then met.
    fund.decide_rule("cash.minimum", "40000", since="2025-03-01", member="D")
    today = reach("2025-04-01")
    fund.contribute("D", "10000", today)
    today = reach("2025-04-06")
    assert (fund.claims()[-1], standings()["D"]) == (("D", "cash", "14000.000", "2025-04-03", "4000.000"), "suspended")
    fund.contribute("D", "4000", today)
    assert (standings()["D"], fund.required("D", "2024-12-31")[1]) == ("active", 25000)

    # An exit, with a day still to settle and its fees to be billed.
    today = reach("2025-09-01")
    fund.trades(fund.row("B", "A", 1000, "40", on=today, symbol="Y"), fund.row("A", "D", 100, "100", on=today))
    fund.act("terminate_member", member="D", reference="Board 3")
    fund.pay("A", "30000", "2025-09-03"), fund.pay("D", "10000", "2025-09-03")
    today = reach("2025-10-05")
    assert (fund.units("D/house"), fund.lodged("D")) == (100, (40000, 50000))
    fund.pay_fees(today)
    reach("2025-10-06")
    assert fund.lodged("D") == (0, 0)

    # The newcomer's guarantee moves to the formula, and a year with a loss shares nothing.
    fund.act("record_fund_item", kind="expenses", amount="120", description="Audit fee")
    reach("2026-01-02")
    assert (fund.required("N"), fund.requirement("N", "guarantee").basis) == (dinars("50000", "25000"), "minimum")
    assert fund.report("fiscal_years", "result", "distributed") == [("4000.002", "4000.002"), ("-120.000", "0.000")]
    assert standings() == {"A": "active", "B": "active", "C": "active", "D": "terminated", "N": "active"}
    assert {status for (status,) in fund.claims("status")} == {"met"}
