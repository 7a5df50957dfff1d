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
    assert "no collateral is left for JOD 15,000.000" in str(Message.from_json(working[0]))


def test_cash_that_a_later_default_has_used_is_made_up_by_the_guarantee(failing):
    failing.sell("A/7", "B/1", 20_000)
    failing.run_until(f"{T1} 09:00")
    failing.sell("A/7", "B/2", 15_000, on=T1)
    failing.run_until(f"{T2} 10:00")
    into_fund(failing, "20000", reference="IN1")
    failing.run_until(f"{T3} 10:00")

    into_fund(failing, "-20000", reference="OUT1", on=T3, is_reversal=True)

    # 35,000 is more than the cash of 25,000, and less than that and the guarantee (By-Law 14(C)).
    assert (failing.units("FUND/house"), failing.units("B/1"), failing.units("B/2")) == (0, 20_000, 15_000)
    assert failing.figures("guarantee_calls", "outstanding") == [(10_000,)]
    assert failing.defaults("from_cash", "from_guarantee", "excess") == [(10_000, 10_000, 0), (15_000, 0, 0)]


@pytest.mark.parametrize(
    ("added", "layers", "taken"), [(50_000, (60_000, 0, 0), 0), (5000, (30_000, 0, 30_000), 36_000)]
)
def test_cash_that_was_added_since_is_used_before_securities_are_taken(expiring, added, layers, taken):
    expiring.fail(60_000, buyer="B/1")
    into_fund(expiring, "60000", reference="IN1")
    expiring.run_until(f"{T3} 09:00")
    expiring.contribute("B", str(added), on=T3)

    into_fund(expiring, "-60000", reference="OUT1", on=T3, is_reversal=True)

    assert expiring.defaults("from_cash", "from_guarantee", "excess") == [layers]
    assert expiring.units("FUND/house") == taken
    assert expiring.balance("fund", "contribution", "B") == 25_000 + added - layers[0]


def test_an_excess_that_a_reversal_made_is_repaid_first(expiring):
    expiring.fail(60_000, buyer="B/1")
    into_fund(expiring, "60000", reference="IN1")
    expiring.run_until(f"{T3} 09:00")
    into_fund(expiring, "-60000", reference="OUT1", on=T3, is_reversal=True)

    into_fund(expiring, "25000", reference="IN2", on=T3)

    assert (expiring.balance("fund", "defaults", "B"), expiring.balance("fund", "contribution", "B")) == (-10_000, 0)


def test_securities_that_are_held_count_towards_an_excess_that_has_grown(expiring):
    expiring.fail(200_000, buyer="B/1")
    into_fund(expiring, "150000", reference="IN1")
    into_fund(expiring, "30000", reference="IN2")
    expiring.run_until(f"{T3} 09:00")

    into_fund(expiring, "-30000", reference="OUT1", on=T3, is_reversal=True)

    # The first payment met the excess of 125,000, for which 150,000 units were taken, and refilled the cash of 25,000.
    # That cash now meets all but 5,000 of what the guarantee was to.
    assert expiring.defaults("from_cash", "from_guarantee", "excess") == [(50_000, 20_000, 130_000)]
    assert expiring.units("FUND/house") == 150_000
