from decimal import Decimal
from fractions import Fraction

import pytest
from django.db import DatabaseError, connection, transaction
from hypothesis import given
from hypothesis import strategies as st

from foundation.money import Money
from guarantee_fund.accounts.sharing import shares_of
from guarantee_fund.accounts.year_end import close_year
from settlement.bank.models import BankLine
from tests.cycle import OURS
from tests.fund import Fund, refused
from tests.market import OPERATOR, dinars
from tests.settlement.bank_files import Line, camt054
from tests.taswiya.test_verification import guards_off

EVE = "2024-12-31"


@pytest.fixture
def fund(db, tmp_path):
    """On the last day of 2024, with three equal contributions."""
    market = Fund.begin(tmp_path, start=EVE)
    market.contribute("D", "5000", EVE)
    return market


def item(fund, kind, amount, **more):
    fund.act("record_fund_item", kind=kind, amount=amount, description=f"Some {kind}", **more)


def cash(fund, on=None):
    return tuple(fund.lodged(code, on)[0] for code in "ABD")


def totals(fund, on, member=None):
    rows = fund.report("annual_report", "section", "item", "holder", "amount", on=on, member=member)
    return {f"{section}.{name}": Decimal(amount) for section, name, holder, amount in rows if not holder}


@given(st.integers(0, 10**12), st.lists(st.integers(1, 10**12), min_size=1, max_size=12))
def test_shares_add_up_and_each_is_within_a_fils_of_its_part(fils, weights):
    shares = shares_of(Money(Decimal(fils).scaleb(-3), "JOD"), dict(enumerate(map(Fraction, weights))))
    assert sum(share.exact for share in shares.values()) * 1000 == fils
    assert all(
        abs(shares[n].exact * 1000 - Fraction(fils * weight, sum(weights))) < 1 for n, weight in enumerate(weights)
    )


def test_the_years_result_is_shared_by_largest_remainder_and_its_report_ties(fund):
    for kind, amount in (("revenue", "1500"), ("expenses", "300"), ("insurance", "250")):
        item(fund, kind, amount)
    item(fund, "expenses", "50", reversal="yes")

    fund.run_until("2025-01-01 17:00")

    assert cash(fund) == dinars("25333.334", "25333.333", "25333.333")
    expected = {
        **dict.fromkeys(("balance_sheet.assets", "balance_sheet.liabilities", "contributions.closing"), 76000),
        **{"income.revenue": 1500, "income.expenses": -250, "income.insurance": -250, "income.result": 1000},
        **{"contributions.paid_in": 75000, "contributions.distributed": 1000, "guarantees.bank_guarantees": 150000},
    }
    assert expected.items() <= totals(fund, EVE).items()
    assert (fund.balance("center", "revenue"), totals(fund, "2025-01-01")["income.result"], fund.findings()) == (
        1400,
        0,
        [],
    )


def test_a_rule_shares_by_the_average_daily_balance(fund):
    fund.set_rule("fund.shared_by", "daily_average", since="2024-01-01")
    fund.contribute("A", "361000", "2024-12-02")
    # In dinar-days of 2024, A has 25,000 × 366 + 361,000 × 30, B 25,000 × 366, and D 20,000 × 366 + 5,000.
    item(fund, "revenue", "36455")
    fund.run_until(f"{EVE} 17:00")
    assert cash(fund) == (386000 + 19980, 25000 + 9150, 25000 + 7325)


def test_a_loss_is_carried_forward_and_comes_off_the_next_result(fund):
    item(fund, "expenses", "400")
    fund.run_until("2025-01-01 00:00")
    assert (cash(fund), totals(fund, EVE)["balance_sheet.retained"]) == ((25000,) * 3, -400)
    item(fund, "revenue", "700")
    close_year(2025, by=OPERATOR)
    assert cash(fund, "2025-12-31") == (25100,) * 3


def test_a_closed_year_never_changes(fund):
    fund.run_until("2025-01-02 00:00")
    before = totals(fund, EVE)
    with refused("period_closed"):
        item(fund, "revenue", "1", date=EVE)
    fund.contribute("A", "10", "2024-12-30")
    assert (totals(fund, EVE), fund.lodged("A", on="2025-01-01")[0]) == (before, 25010)
    with pytest.raises(DatabaseError, match="book is closed"), transaction.atomic():
        connection.cursor().execute(
            """INSERT INTO foundation_cashentry (journal_id, book, account, detail, currency, amount)
            SELECT (SELECT min(id) FROM foundation_cashjournal), 'fund', 'bank', '', 'JOD', unnest(ARRAY[1, -1])"""
        )
    with guards_off() as cursor:
        cursor.execute("UPDATE foundation_cashentry SET amount = amount * 2 WHERE abs(amount) = 20000")
    assert "no longer closes 2024" in fund.findings()[0]


def test_the_report_has_three_months_to_be_audited_and_endorsed_and_members_then_see_it(fund):
    review = {"year": 2024, "date": "2025-01-02", "reference": "R"}
    with refused("year_not_closed"):
        fund.act("record_audit", **review, auditor="Audit Firm")
    fund.set_rule("fund.report_months", "1", since=EVE)
    fund.run_until("2025-01-02 00:00")
    assert "report for 2024 is due before the Board by 2025-01-31" in fund.alerts()[0]
    with refused("not_audited"):
        fund.act("record_endorsement", **review)
    fund.act("record_audit", **review, auditor="Audit Firm")
    assert totals(fund, EVE, member="A") == {}
    fund.act("record_endorsement", **review)
    assert (fund.alerts(), totals(fund, EVE, member="A")) == ([], totals(fund, EVE))
    assert set(fund.report("annual_report", "holder", member="A")) == {(None,), ("A",)}


def test_interest_on_the_funds_statement_counts_once_even_if_it_was_recorded_by_hand(fund):
    fund.act("set_bank_account", book="fund", iban=OURS)
    item(fund, "revenue", "90")
    fund.must_load("payments", camt054(Line("90", "Interest", on=EVE), Line("-5", "Charge", on=EVE)))
    for kind, line in zip(("revenue", "expenses"), BankLine.objects.filter(outcome="unmatched"), strict=True):
        fund.act("record_fund_item", kind=kind, line=line.pk, description="From the statement")
    assert (totals(fund, EVE)["income.result"], totals(fund, EVE)["balance_sheet.bank"], fund.alerts()) == (
        85,
        75085,
        [],
    )
    with refused("fund_short"):
        item(fund, "expenses", "75085.001")


def test_liquidation_shows_its_shares_first_and_is_not_approved_once_they_change(fund):
    fund.contribute("A", "25000", EVE)
    item(fund, "expenses", "1000")
    assert fund.report("liquidation", "member", "share") == [("A", "49500.000"), ("B", "24750.000"), ("D", "24750.000")]
    first, second = fund.client("officer"), fund.client("officer")

    def propose():
        return first.post("/api/v1/actions/liquidate_fund/", {"reference": "Board 9"}).json()["id"]

    stale = propose()
    item(fund, "revenue", "1400")
    assert second.post(f"/api/v1/proposals/{stale}/approve/").json()["code"] == "proposal_outdated"

    second.post(f"/api/v1/proposals/{propose()}/approve/")

    assert fund.report("fund_payouts", "member", "amount") == [
        ("A", "50200.000"),
        ("B", "25100.000"),
        ("D", "25100.000"),
    ]
    fund.run_until("2025-01-02 00:00")
    assert (fund.lodged("A"), fund.report("claims", "kind"), fund.findings()) == ((0, 0), [], [])
    with refused("fund_liquidated"):
        fund.lodge("A", "1")


def test_a_bank_line_is_not_taken_for_an_item_that_was_reversed_nor_a_debit_for_revenue(fund):
    fund.act("set_bank_account", book="fund", iban=OURS)
    item(fund, "revenue", "500")
    item(fund, "revenue", "500", reversal="yes")
    fund.must_load("payments", camt054(Line("500", "Interest", on=EVE), Line("-40", "Charge", on=EVE)))
    credit, debit = BankLine.objects.filter(outcome="unmatched")
    fund.act("record_fund_item", kind="revenue", line=credit.pk, description="Interest")
    with refused("wrong_direction"):
        fund.act("record_fund_item", kind="revenue", line=debit.pk, description="Charge")
    assert totals(fund, EVE)["income.result"] == 500


def test_a_result_that_liquidation_has_paid_out_is_not_shared_again_at_a_late_close(fund):
    fund.set_rule("fund.year_closes", "01-03", since="2024-01-01")
    item(fund, "revenue", "900")
    fund.run_until("2025-01-02 09:00")
    fund.act("liquidate_fund", reference="Board 9")
    fund.run_until("2025-01-04 00:00")
    assert cash(fund) == (0, 0, 0)
