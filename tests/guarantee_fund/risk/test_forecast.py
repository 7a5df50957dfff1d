"""The contribution that a broker is heading for."""

from decimal import Decimal

from tests.fund import Fund
from tests.market import amman_days, day

QUARTER = [on for on in amman_days("2025-06-30", 70) if on >= day("2025-04-01")]
COLUMNS = ("as_of", "heading_for", "to_pay", "if_quiet", "days_known", "days_left")


def paying(folder, start):
    """A's guarantee is 50,000. From 1 April it pays 130,000 a day. The quarter has 65 trading days."""
    market = Fund.open(folder, start=start)
    market.open_on(["2024-01-02", "2025-03-30"], "A", "B")
    for on in (each for each in QUARTER if each < day(start)):
        market.trade(buyer="A", seller="B", value=130_000, on=on)
    market.close()
    market.recalculate("2025-03-31")
    market.must_load("collateral", "member,kind,amount,date\nA,cash,25000,2025-01-01\n")
    return market


def with_purchase(client, amount):
    return client.get("/api/v1/forecast/purchase/", {"purchase": amount})


def test_at_this_pace_and_with_a_further_purchase(db, tmp_path):
    market = paying(tmp_path, "2025-04-20")
    # 130,000 × 2 − 50,000. If it stops after these 13 days, 13 × 130,000 ÷ 65 × 2 − 50,000 is under the minimum.
    assert market.report("forecast", *COLUMNS, member="A") == [
        ("2025-06-30", "210000.000", "185000.000", "25000.000", "13", "52")
    ]
    client = market.client(member="A")
    # 650,000 ÷ 65 × 2 = 20,000 more.
    assert [with_purchase(client, amount).json()["heading_for"] for amount in ("650000", "650,000.001")] == [
        "230000.000",
        "231000.000",
    ]
    page = client.get("/portal/outlook/?purchase=٦٥٠٠٠٠").text
    assert all(figure in page for figure in ("210,000.000", "230,000.000", "20,000.000"))
    assert with_purchase(client, "-5").status_code == 400
    assert client.get("/api/v1/forecast/purchase/?purchase=1&member=B").status_code == 404
    assert [row["member"] for row in client.get("/api/v1/forecast/").json()["results"]] == ["A"]


def test_on_the_last_day_it_is_what_the_recalculation_then_claims(db, tmp_path):
    market = paying(tmp_path, "2025-06-30")
    market.sell("B", "A", 1, "77777.777", symbol="Y", on="2025-06-30")
    foreseen = with_purchase(market.client(member="A"), "1234567.891").json()
    market.sell("B", "A", 1, "1234567.891", symbol="Y", on="2025-06-30")
    market.run_until("2025-06-30 17:00")
    assert Decimal(foreseen["heading_for"]) == market.requirement("A", "cash").amount == 247_000
    assert ("A", "cash", foreseen["to_pay"]) in market.claims("member", "kind", "amount")
    assert market.report("forecast", "as_of", "days_known", member="A") == [("2025-09-30", "0")]


def test_a_guarantee_that_is_recalculated_first_is_forecast_too(db, tmp_path):
    market = Fund.open(tmp_path, start="2025-10-05")
    market.open_on(["2024-10-01", "2024-12-01"], "A", "B")
    for on in ("2025-10-01", "2025-10-02"):
        market.trade(buyer="A", seller="B", value=300_000, on=on)
    market.close()
    market.recalculate("2024-12-31")
    # The year to 30 November goes at 200,000 a day, and the quarter at 300,000.
    assert market.report("forecast", "guarantee", "heading_for", member="A") == [("400000.000", "200000.000")]
