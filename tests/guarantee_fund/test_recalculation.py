import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from foundation.messages import Refusal
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.staleness import nets_have_changed
from tests.market import TestMarket, amman_days, day, dinars

AS_OF = "2025-06-30"
FIRST, MARCH, APRIL = "2024-07-01", "2025-03-31", "2025-04-01"
MEMBERS = "code,name,kind,admitted_on,trading_since\n"


@pytest.fixture
def four_days(market):
    """Four trading days in the year to AS_OF, two of them in its last quarter. So G is half of the total paid."""
    market.open_on(["2024-06-30", FIRST, MARCH, APRIL, AS_OF, "2025-07-01"], "A", "Z")
    return market


def calculated(market, **options):
    market.close()
    return market.recalculate(AS_OF, **options)


def test_only_days_in_the_window_count_and_a_day_of_receiving_is_zero(four_days):
    for on in ("2024-06-30", FIRST, MARCH, AS_OF, "2025-07-01"):
        four_days.trade(buyer="A", value=200_000, on=on)
    four_days.trade(buyer="Z", seller="A", value=9_000_000, on=APRIL)
    four_days.trade(buyer="A", value=800_000, on=AS_OF)
    assert calculated(four_days).warnings == []
    assert four_days.required("A") == dinars(700_000, 1_000_000 - 700_000)


def test_the_two_exclusions_of_article_9c_are_left_out_and_shown(four_days):
    four_days.trade(buyer="A", value=400_000, on=MARCH)
    four_days.trade(buyer="A", value=7_000_000, on=MARCH, settlement="direct")
    four_days.trade(buyer="A", value=5_000_000, on=MARCH, custodians=("C", ""))
    four_days.trade(buyer="Z", seller="A", value=300_000, on=MARCH, custodians=("", "C"))
    calculated(four_days)
    found = four_days.requirement("A", "guarantee")
    assert found.amount == 200_000
    assert found.working["excluded"] == {
        "direct": {"sides": 1, "bought": "7000000.000", "sold": "0.000"},
        "custody": {"sides": 2, "bought": "5000000.000", "sold": "300000.000"},
    }
    assert not Requirement.objects.filter(member__code="C").exists()


def test_dollars_are_converted_at_each_days_rate_and_added_to_that_days_net(four_days):
    four_days.set_rule("rate.USD", "0.5", since=MARCH)
    four_days.trade(buyer="A", value="1000000.01", on=FIRST, currency="USD")
    four_days.trade(buyer="Z", seller="A", value=9_000, on=FIRST)
    four_days.trade(buyer="A", value=100_000, on=MARCH, currency="USD")
    calculated(four_days)
    found = four_days.requirement("A", "guarantee")
    assert (found.working["total_paid"], found.amount) == ("750000.00709", 376_000)
    assert [rule["value"] for rule in found.working["rules"] if rule["key"] == "rate.USD"] == ["0.709", "0.5"]


def test_a_currency_with_no_rate_is_refused(four_days):
    four_days.trade(buyer="A", value=1, on=MARCH, currency="EUR")
    with pytest.raises(Refusal, match=r"rate\.EUR has no value on 2025-03-31"):
        calculated(four_days)


def test_the_other_reading_averages_over_all_trading_days(four_days):
    four_days.set_rule("requirement.average", "trading_days", since=AS_OF)
    four_days.trade(buyer="A", value=4_000_000, on=MARCH)
    calculated(four_days)
    assert four_days.required("A")[0] == 1_000_000 * 2 // 4


def test_cash_alone_uses_the_guarantee_in_force_or_calculates_one_first(four_days):
    four_days.trade(buyer="A", value=150_000, on=MARCH)
    four_days.trade(buyer="A", value=900_000, on=APRIL)
    four_days.close()
    four_days.recalculate(MARCH, only="cash")
    four_days.recalculate(AS_OF, only="cash")
    assert four_days.requirement("A", "guarantee").as_of == day(MARCH)
    assert four_days.required("A") == dinars(100_000, 800_000)


def test_a_guarantee_as_of_a_later_date_is_not_used_for_an_earlier_one(four_days):
    four_days.trade(buyer="A", value=900_000, on="2025-07-01")
    four_days.close()
    four_days.recalculate("2025-07-01")
    four_days.recalculate(AS_OF, only="cash")
    assert four_days.requirement("A", "cash", on=AS_OF).working["G"] == "50000.000"


def test_a_broker_of_three_months_has_formula_cash_less_its_admission_guarantee(four_days):
    four_days.trade(buyer="A", value="202000", on=FIRST)
    four_days.trade(buyer="N", value=500_000, on=APRIL)
    calculated(four_days)
    assert four_days.required("N") == dinars(75_500, 425_000)


def test_trading_since_overrides_the_first_contract(four_days):
    four_days.load("members", MEMBERS + "OLD,Old,broker,2010-01-01,2010-01-01\nIDLE,Idle,broker,2010-01-01,")
    four_days.trade(buyer="OLD", value=300_000, on=AS_OF)
    calculated(four_days)
    assert four_days.required("OLD")[0] == 150_000
    assert four_days.required("IDLE")[0] == dinars("83333.334")[0]


def test_one_newcomer_alone_gets_the_mean_and_nothing_is_stored_for_the_others(four_days):
    four_days.trade(buyer="A", value=300_000, on=FIRST)
    four_days.open_on([AS_OF], "N")
    calculated(four_days, member="N")
    assert four_days.required("N") == dinars(100_000, 25_000)
    assert {found.member.code for found in Requirement.objects.all()} == {"N"}


def test_with_no_established_broker_a_newcomer_owes_the_minimum(market):
    market.load("members", MEMBERS + "N,New,broker,2025-01-01,")
    assert {warning.code for warning in market.recalculate(AS_OF).warnings} == {"empty_window"}
    assert market.required("N") == dinars(50_000, 25_000)


def test_a_short_window_says_so(market):
    market.trade(buyer="A", value=100_000, on=AS_OF)
    assert {warning.code for warning in calculated(market).warnings} == {"short_window"}
    found = market.requirement("A", "guarantee")
    assert found.amount == 200_000
    assert found.working["window"] == {"from": AS_OF, "to": AS_OF, "full_from": FIRST, "short": True}


def test_a_trading_day_with_no_trades_is_refused_by_date(db, tmp_path):
    market = TestMarket.create(tmp_path, start=day("2025-06-20"))
    market.load("holidays", "date,name\n2025-06-26,New Year")
    market.open_on(["2025-06-24"])
    with pytest.raises(Refusal, match=r"trade day: 2025-06-25, 2025-06-29, 2025-06-30\."):
        calculated(market)
    assert not Requirement.objects.exists()


@pytest.mark.parametrize(
    ("as_of", "member", "code"),
    [(AS_OF, "C", "custodian_has_no_formula"), (MARCH, "N", "not_yet_member"), ("2020-01-01", None, "no_brokers")],
)
def test_named_refusals(four_days, as_of, member, code):
    four_days.trade(buyer="N", value=1, on=AS_OF, custodians=("C", ""))
    four_days.close()
    with pytest.raises(Refusal) as refused:
        four_days.recalculate(as_of, member=member)
    assert refused.value.code == code


def test_a_result_is_stored_once_and_never_changed(four_days):
    assert calculated(four_days).stored == 4
    assert four_days.recalculate(AS_OF).stored == 0
    first = four_days.requirement("A", "guarantee")
    assert not nets_have_changed(first)

    four_days.trade(buyer="A", value=300_000, on=MARCH)
    calculated(four_days)

    first.refresh_from_db()
    assert (first.amount, four_days.required("A")[0], nets_have_changed(first)) == (50_000, 150_000, True)


def test_a_hundred_brokers_over_twelve_months_take_as_many_queries_as_two_over_a_week(market):
    def queries(as_of):
        market.close()
        with CaptureQueriesContext(connection) as captured:
            brokers = market.recalculate(as_of).brokers
        assert not any("trading_contract" in query["sql"] for query in captured)
        return brokers, len(captured)

    market.open_on(amman_days("2024-06-30", 5), "B0", "B1")
    _, few = queries("2024-06-30")
    for on in amman_days(AS_OF, 261):
        for number in range(0, 100, 2):
            market.trade(buyer=f"B{number}", seller=f"B{number + 1}", value=90_000, on=on)
    assert queries(AS_OF) == (100, few)


def test_a_later_file_does_not_excuse_a_day_that_the_timetable_passed_without_trades(db, tmp_path):
    market = TestMarket.create(tmp_path, start=day("2025-06-26"))
    market.run_until("2025-06-30 16:00")
    market.open_on(["2025-06-26", AS_OF])
    with pytest.raises(Refusal, match=r"trade day: 2025-06-29\."):
        calculated(market)


def test_a_date_long_after_the_history_does_not_put_everyone_on_the_minimum(four_days):
    four_days.close()
    assert "history_ends_early" in {warning.code for warning in four_days.recalculate("2025-07-02").warnings}
    with pytest.raises(Refusal, match="No trade day is recorded from 2026-04-01 to 2026-06-30"):
        four_days.recalculate("2026-06-30")
    assert not Requirement.objects.filter(as_of="2026-06-30").exists()


def test_a_new_guarantee_points_out_the_cash_that_used_the_old_one(four_days):
    calculated(four_days)
    four_days.trade(buyer="A", value=300_000, on=FIRST)
    [warning] = calculated(four_days, only="guarantee").warnings
    assert (warning.code, warning.values["codes"]) == ("cash_is_behind", "A")
    page = four_days.client(member="A").get(f"/portal/requirements/{four_days.requirement('A', 'cash').pk}/")
    assert "has since been calculated again" in page.text


def test_a_trading_since_after_the_first_contract_is_pointed_out(four_days):
    four_days.load("members", MEMBERS + "A,A,broker,2010-01-01,2030-01-01")
    assert [warning.code for warning in calculated(four_days).warnings] == ["traded_earlier"]
