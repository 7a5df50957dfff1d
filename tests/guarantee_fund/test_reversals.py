"""Payments of a default that the bank takes back."""

import pytest

from foundation.messages import Message
from guarantee_fund.defaults.case import describe_default
from guarantee_fund.defaults.models import Default
from tests.cycle import T1, T2, T3, T4
from tests.defaults import LODGED, Failing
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


@pytest.fixture
def expiring(db, tmp_path):
    """B's guarantee of 50,000 ends on the day of its default."""
    market = Failing.begin(tmp_path, LODGED.replace("GB,2027-12-31", f"GB,{T2}"))
    yield market
    assert market.findings() == []


# The cash of 25,000 is drawn again. At a price of 1, 120% of the rest is taken, in all.
@pytest.mark.parametrize(
    ("unpaid", "repaid", "before", "after"),
    [(60_000, 60_000, 0, 42_000), (60_000, 35_000, 0, 12_000), (200_000, 160_000, 150_000, 162_000)],
)
def test_what_an_expired_guarantee_was_to_meet_is_secured_as_an_excess(expiring, unpaid, repaid, before, after):
    expiring.fail(unpaid, buyer="B/1")
    into_fund(expiring, str(repaid), reference="IN1")
    expiring.run_until(f"{T3} 09:00")
    assert expiring.units("FUND/house") == before

    into_fund(expiring, f"-{repaid}", reference="OUT1", on=T3, is_reversal=True)
    expiring.run_until(f"{T4} 11:00")

    assert expiring.units("FUND/house") == after
    assert expiring.letters("B").count("default.lapsed") == 1
    into_fund(expiring, "300000", reference="IN2", on=T4)
    assert (expiring.units("FUND/house"), expiring.units("B/1")) == (0, unpaid)


def test_a_guarantee_lodged_since_is_called_before_securities_are_taken(expiring):
    expiring.fail(60_000, buyer="B/1")
    into_fund(expiring, "60000", reference="IN1")
    expiring.run_until(f"{T3} 09:00")
    expiring.lodge("B", "20000")

    into_fund(expiring, "-60000", reference="OUT1", on=T3, is_reversal=True)

    assert expiring.figures("guarantee_calls", "outstanding") == [(0,), (20_000,)]
    assert expiring.units("FUND/house") == 18_000
    working = describe_default(Default.objects.get())["working"]
    assert "fell JOD 15,000.000 short" in str(Message.from_json(working[0]))


def test_cash_that_a_later_default_has_used_is_secured_as_an_excess(failing):
    failing.sell("A/7", "B/1", 20_000)
    failing.run_until(f"{T1} 09:00")
    failing.sell("A/7", "B/2", 15_000, on=T1)
    failing.run_until(f"{T2} 10:00")
    into_fund(failing, "20000", reference="IN1")
    failing.run_until(f"{T3} 10:00")

    into_fund(failing, "-20000", reference="OUT1", on=T3, is_reversal=True)

    # 35,000 is to come out of 25,000 of cash. The first default's purchases secure the other 10,000.
    assert (failing.units("FUND/house"), failing.units("B/1"), failing.units("B/2")) == (12_000, 8000, 15_000)
