"""The limit as a multiple of collateral, and the advance on T+1."""

from tests.cycle import T1, T2, T
from tests.exchange.conftest import amman  # noqa: F401


def advances(market):
    return market.figures("advances", "member", "amount", "outstanding", "status")


def limits(market):
    return dict(market.figures("settlement_limits", "member", "limit"))


def test_both_are_off_until_their_date(failing):
    failing.set_rule("risk.limit_multiple", "2", T2)
    failing.set_rule("risk.advance_share", "50", T2)
    failing.sell("A/7", "B", 100_000)
    failing.run_until(f"{T1} 23:59")
    assert (advances(failing), limits(failing)) == ([], {})
    failing.run_until(f"{T2} 00:00")
    assert limits(failing) == {"A": 900_000, "B": 150_000, "D": 150_000}
    failing.run_until(f"{T2} 10:00")
    assert (advances(failing), limits(failing)["B"]) == ([], 0)
    failing.set_rule("risk.limit_multiple", "none", T2)
    assert limits(failing) == {}


def test_order_entry_enforces_the_limit_and_a_prepayment_raises_it(amman):  # noqa: F811
    amman.must_load("collateral", "member,kind,amount,date\nB,cash,15,2024-01-01\nB,guarantee,25,2024-01-01\n")
    amman.set_rule("risk.limit_multiple", "2.5", T)
    amman.at("11:00")
    assert (amman.bid("b", 101), amman.state(amman.bid("b", 100))) == ("over_settlement_limit", "open")
    amman.pay("B", 500, T1)
    assert amman.bid("b", 1) == "over_settlement_limit"
    amman.pay("B", 30, T)
    assert (amman.bid("b", 31), amman.state(amman.bid("b", 20))) == ("over_settlement_limit", "open")
    amman.perform("set_settlement_limit", member="B", amount=125)
    assert (amman.bid("b", 6), amman.state(amman.bid("b", 5))) == ("over_settlement_limit", "open")


def owing(market):
    market.set_rule("risk.advance_share", "50", T)
    market.sell("A/7", "B", 100_000)
    market.sell("A/7", "D", 37_500)
    market.run_until(f"{T1} 14:00")


def test_the_part_of_a_net_above_half_the_collateral_is_paid_a_day_early(failing):
    owing(failing)
    assert advances(failing) == [("B", 62_500, 62_500, "open")]
    assert any(f"advance of JOD 62,500.000 before {T1} 17:00" in text for text in failing.notices("B"))
    assert "62,500.000" in failing.client(member="B").get("/portal/outlook/").text
    failing.pay("B", 62_500, T1)
    failing.run_until(f"{T1} 17:00")
    assert (advances(failing), limits(failing)) == ([("B", 62_500, 0, "met")], {})
    failing.pay("B", 37_500)
    failing.pay("D", 37_500)
    failing.run_until(f"{T2} 10:00")
    assert (failing.defaults(), failing.paid_out(), advances(failing)[0][-1]) == ([], [(T2, "A", 137_500)], "met")


def test_a_late_advance_stops_purchases_until_it_is_paid(failing):
    owing(failing)
    failing.pay("B", 2_500, T1)
    failing.pay("B", 97_500, T2)
    failing.run_until(f"{T1} 17:00")
    assert (advances(failing), limits(failing)) == ([("B", 62_500, 60_000, "overdue")], {"B": 0})
    assert failing.letters("B").count("advance.overdue") == 1
    assert "Overdue advances" in failing.client("risk").get("/admin/").text
    failing.run_until(f"{T2} 00:00")
    assert (advances(failing), limits(failing)) == ([("B", 62_500, 0, "met")], {})


def test_one_that_is_never_paid_ends_with_its_day(failing):
    owing(failing)
    failing.run_until(f"{T2} 10:00")
    assert (advances(failing), limits(failing)) == ([("B", 62_500, 62_500, "missed")], {})
    assert failing.defaults(member="B") == [(100_000, 25_000, 50_000, 25_000)]
