from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from foundation.money import Money
from guarantee_fund.requirements.formulas import Payments, Terms, bank_guarantee, cash_contribution
from guarantee_fund.requirements.window import window_ending
from tests.market import day


def jod(amount):
    return Money(Decimal(amount), "JOD")


@given(st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=260), st.integers(1, 5), st.integers(0, 10**9))
def test_the_formulas_agree_with_whole_number_arithmetic(fils, period, guarantee):
    payments = Payments.of([Fraction(net, 1000) for net in fils])
    owed = -sum(net for net in fils if net < 0) * period

    def thousands_up(numerator):
        return -(-numerator // (len(fils) * 1_000_000)) * 1000

    assert bank_guarantee(payments, Terms(period, jod(50000), jod(1000))).amount == jod(max(50000, thousands_up(owed)))
    cash = cash_contribution(
        payments, Money.half_up(Fraction(guarantee, 1000), "JOD"), Terms(period, jod(25000), jod(1000))
    )
    assert cash.amount == jod(max(25000, thousands_up(owed - guarantee * len(fils))))


@pytest.mark.parametrize(
    ("as_of", "months", "first"),
    [
        ("2025-06-30", 3, "2025-04-01"),
        ("2025-06-30", 12, "2024-07-01"),
        ("2025-11-30", 3, "2025-09-01"),
        ("2025-02-28", 12, "2024-03-01"),
        ("2024-02-28", 12, "2023-03-01"),
        ("2024-02-29", 3, "2023-12-01"),
        ("2025-06-15", 3, "2025-03-16"),
        ("2025-05-30", 3, "2025-03-01"),
    ],
)
def test_where_a_window_starts(as_of, months, first):
    window = window_ending(day(as_of), months, day("2000-01-01"))
    assert (window.first, window.last, window.is_short) == (day(first), day(as_of), False)
