from datetime import UTC, date, datetime

from hypothesis import given
from hypothesis import strategies as st

from foundation.calendar import Calendar, months_before
from foundation.market import the_market
from foundation.rules import Rules
from tests.market import day

AMMAN = ((date.min, frozenset({4, 5})),)


def test_the_eid_closure_of_june_2024():
    calendar = Calendar(AMMAN, frozenset(date(2024, 6, n) for n in range(16, 21)))
    assert calendar.add_business_days(day("2024-06-12"), 2) == day("2024-06-23")
    assert calendar.add_business_days(day("2024-06-13"), 2) == day("2024-06-24")


def test_three_business_days_from_thursday_2_january_2025():
    assert Calendar(AMMAN).add_business_days(day("2025-01-02"), 3) == day("2025-01-07")


def test_old_dates_keep_the_old_weekend(market):
    market.set_rule("calendar.weekend", "saturday, sunday", since="2025-03-01")
    days = Rules().calendar.business_days(day("2025-02-21"), day("2025-03-09"))
    assert [found.day for found in days] == [23, 24, 25, 26, 27, 3, 4, 5, 6, 7]


@given(st.dates(date(2020, 1, 1), date(2030, 1, 1)), st.integers(1, 40))
def test_adding_business_days_passes_exactly_that_many(start, count):
    calendar = Calendar(AMMAN, frozenset(date(year, 5, 1) for year in range(2020, 2031)))
    end = calendar.add_business_days(start, count)
    passed = [date.fromordinal(n) for n in range(start.toordinal() + 1, end.toordinal() + 1)]
    open_days = [d for d in passed if d.strftime("%a") not in ("Fri", "Sat") and (d.month, d.day) != (5, 1)]
    assert (len(open_days), open_days[-1]) == (count, end)
    assert calendar.add_business_days(end, -count) <= start


def test_a_month_without_the_date_gives_its_last_day():
    assert months_before(day("2024-05-30"), 3) == day("2024-02-29")


def test_jordan_no_longer_changes_its_clocks(market):
    assert datetime(2025, 1, 15, 10, tzinfo=the_market().zone).astimezone(UTC).hour == 7
