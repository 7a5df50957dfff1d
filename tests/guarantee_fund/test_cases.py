"""The worked cases F1 to F7, from a trade file to a stored requirement."""

from decimal import Decimal

from tests.market import amman_days, dinars

AS_OF = "2025-06-30"


def pay(market, broker, total, days):
    """Spread a total over these days, with the odd part on the last."""
    share = int(Decimal(total) / len(days))
    for on in days[:-1]:
        market.trade(buyer=broker, value=share, on=on)
    market.trade(buyer=broker, value=Decimal(total) - share * (len(days) - 1), on=days[-1])


def guarantee(market, trading_days, total, paying_days):
    days = amman_days(AS_OF, trading_days)
    market.open_on(days)
    pay(market, "A", total, days[:paying_days])
    market.close()
    market.recalculate(AS_OF)
    return market.requirement("A", "guarantee")


def test_f1(market):
    found = guarantee(market, 250, "20000000.000", 100)
    assert (found.amount, found.basis) == (160_000, "formula")
    working = {name: found.working[name] for name in ("trading_days", "paying_days", "A", "P", "S", "G")}
    assert working == {
        "trading_days": 250,
        "paying_days": 100,
        "A": "200000.000",
        "P": "0.4",
        "S": 2,
        "G": "160000.000",
    }


def test_f2_one_fils_more_is_another_thousand(market):
    assert guarantee(market, 250, "20000000.001", 100).amount == 161_000


def test_f3_the_average_is_not_rounded_first(market):
    found = guarantee(market, 249, "9960000.000", 7)
    assert (found.amount, found.working["exact"]["A"]) == (80_000, "9960000/7")


def test_f4_a_broker_that_never_paid_owes_the_minimums(market):
    guarantee(market, 250, "1000", 1)
    assert market.required("Z") == dinars(50_000, 25_000)
    assert {market.requirement("Z", kind).basis for kind in ("guarantee", "cash")} == {"minimum"}


def year_with_a_busy_quarter(market, total):
    """250 trading days, 62 of them in the last quarter, in which A pays 6,510,100 over 40 days."""
    earlier, quarter = amman_days("2025-03-31", 188), amman_days(AS_OF, 62)
    market.open_on(earlier + quarter, "Y", "Z")
    pay(market, "A", Decimal(total) - 6_510_100, earlier[:60])
    pay(market, "A", "6510100.000", quarter[:40])


def test_f5(market):
    year_with_a_busy_quarter(market, "20000000")
    market.close()
    market.recalculate(AS_OF)
    assert market.required("A") == dinars(160_000, 51_000)
    working = market.requirement("A", "cash").working
    assert (working["trading_days"], working["paying_days"], working["G"]) == (62, 40, "160000.000")
    assert round(Decimal(working["product"]), 2) == Decimal("210003.23")


def test_f6_a_new_brokers_guarantee_is_the_mean(market):
    year_with_a_busy_quarter(market, "20000000.001")
    market.open_on([AS_OF], "NEW")
    market.close()
    market.recalculate(AS_OF)
    assert [market.required(code)[0] for code in ("Y", "Z", "A", "NEW")] == [50_000, 50_000, 161_000, 87_000]
    assert market.requirement("NEW", "guarantee").basis == "admission"


def test_f7_its_cash_is_the_mean_rounded_up_to_the_fils(market):
    year_with_a_busy_quarter(market, "20000000")
    market.open_on([AS_OF], "NEW")
    market.close()
    market.recalculate(AS_OF)
    cash = tuple(market.required(code)[1] for code in ("Y", "Z", "A", "NEW"))
    assert cash == dinars(25_000, 25_000, 51_000, "33666.667")
