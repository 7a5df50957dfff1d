from decimal import Decimal

import pytest

from tests.cycle import Cycle

T, T1, T2, MARCH_2 = "2025-02-25", "2025-02-26", "2025-02-27", "2025-03-02"


@pytest.fixture
def cycle(db, tmp_path):
    market = Cycle.open(tmp_path, start=T)
    market.pay("B", "99999", T), market.pay("B", "1000", T, currency="USD")
    yield market
    assert market.findings() == []


def test_each_broker_gets_one_invoice_a_month_in_each_currency(cycle):
    cycle.trades(cycle.row("A", "B@C", 1000, "10", on=T), cycle.row("A", "A", 1, "1234.567", on=T1, direct=True))
    cycle.trades(cycle.row("A", "B", 1000, "1", symbol="U", on=T), cycle.row("A", "D", 1, "100", symbol="N", on=T))
    cycle.decide("1,buy,accept", on=T)
    cycle.pay("C", "10000", T), cycle.pay("D", "100", T)
    cycle.run_until(f"{MARCH_2} 16:59")
    assert cycle.report("invoices", "id") == []

    cycle.run_until("2025-04-02 00:00")

    # A traded 12,469.134, on which 0.04% is 4.988 and 0.05% is 6.235.
    assert cycle.report("invoices", "member", "currency", "amount", "issued_on", "due_on") == [
        (*bill, MARCH_2, "2025-03-16")
        for bill in (("A", "JOD", "17.458"), ("A", "USD", "1.40"), ("B", "JOD", "14.000"), ("B", "USD", "1.40"))
    ]
    assert "0.04% of JOD 12,469.134 = JOD 4.988" in cycle.report("invoices", "working")[0][0]
    assert [cycle.balance("center", head) for head in ("revenue", "exchange")] == [Decimal("8.988"), Decimal("11.235")]


def test_a_rate_applies_from_its_date_and_a_payment_reduces_what_is_outstanding(cycle):
    cycle.set_rule("fees.shares.center", "0.1", since=T1)
    cycle.set_rule("fees.bonds.center", "0.01", since=T)
    for on in (T, T1):
        cycle.sell("A", "B", 100, "100", on=on)
    cycle.sell("A", "B", 100, "100", on=T2, symbol="N")
    cycle.sell("A", "B", 1, "5000", on=T2)
    cycle.act("cancel_contract", trade_date=T2, symbol="X", contract=4, reason="Mistake")
    cycle.run_until(f"{MARCH_2} 17:00")
    cycle.pay("B", "30", "2025-03-03", purpose="fees")
    assert cycle.report("invoices", "amount", "outstanding", member="B") == [("35.000", "5.000")]
    assert cycle.report("invoices", "outstanding", member="B", on=MARCH_2) == [("35.000",)]
