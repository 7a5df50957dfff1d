from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from foundation.messages import Refusal
from foundation.money import Money, round_half_up


def test_an_amount_carries_its_currencys_places():
    assert [str(Money(Decimal("1234.5"), currency)) for currency in ("JOD", "USD")] == ["JOD 1,234.500", "USD 1,234.50"]


def test_there_is_no_dust():
    assert Money(Decimal("0.1"), "JOD") + Money(Decimal("0.2"), "JOD") == Money(Decimal("0.3"), "JOD")


def test_a_float_is_never_money():
    with pytest.raises(TypeError):
        Money(0.5, "JOD")


def test_a_fraction_of_a_cent_is_refused_not_rounded():
    with pytest.raises(Refusal, match="more decimal places"):
        Money(Decimal("1.005"), "USD")


def test_currencies_do_not_mix():
    with pytest.raises(TypeError):
        Money(Decimal(1), "JOD") - Money(Decimal(1), "USD")


def test_an_amount_longer_than_decimals_context_stays_exact():
    large = Money(Decimal("1" * 30 + ".001"), "JOD")
    assert str((large + large).amount) == "2" * 30 + ".002"


@given(st.decimals(-(10**9), 10**9, places=6))
def test_rounding_agrees_with_the_decimal_module(value):
    assert round_half_up(value, 3) == value.quantize(Decimal("0.001"), ROUND_HALF_UP)


@given(st.fractions(-(10**9), 10**9))
def test_rounding_up_gives_the_least_multiple_that_is_enough(value):
    rounded = Fraction(Money.up(value, "JOD", 1000).amount)
    assert rounded % 1000 == 0
    assert rounded - 1000 < value <= rounded
