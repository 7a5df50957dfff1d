"""Payments of a default that the bank takes back."""

import pytest

from tests.cycle import T1, T2, T3
from tests.guarantee_fund.test_defaults import into_fund
from tests.settlement.bank_files import Line, camt054


def test_securities_are_taken_again_when_a_repayment_is_reversed(failing):
    failing.fail(100_000, buyer="B/1")
    into_fund(failing, "100000", reference="IN1")
    assert failing.units("FUND/house") == 0
    into_fund(failing, "-100000", reference="OUT1", is_reversal=True)
    assert (failing.units("FUND/house"), failing.units("B/1"), failing.standing("B")) == (30_000, 70_000, "suspended")


@pytest.mark.parametrize("amount", ["100000", "100500"])
def test_a_late_payment_that_is_reversed_never_happened(failing, amount):
    failing.sell("A/7", "B/1", 100_000)
    failing.run_until(f"{T1} 14:00")
    reference = failing.reference("B")
    failing.run_until(f"{T2} 10:01")
    failing.must_load("payments", camt054(Line(amount, reference, "IN1")))
    assert failing.standing("B") == "active"

    failing.must_load("payments", camt054(Line(f"-{amount}", reference, "OUT1", is_reversal=True)))

    assert (failing.standing("B"), failing.units("FUND/house")) == ("suspended", 30_000)
    failing.run_until(f"{T3} 10:00")
    assert failing.defaults("paid_by_fund", "repaid", "delay_charge") == [(100_000, 0, 1000)]
    assert (failing.balance("settlement", "member", "B"), failing.paid_out()) == (0, [(T2, "A", 100_000)])
