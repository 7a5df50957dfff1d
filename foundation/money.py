"""Exact amounts. An amount always carries its currency's number of decimal places."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import total_ordering

from foundation.messages import Refusal

SCALES = {
    **dict.fromkeys(("JOD", "BHD", "IQD", "KWD", "LYD", "OMR", "TND"), 3),
    **dict.fromkeys(("USD", "QAR", "AED", "BRL", "CHF", "EGP", "EUR", "GBP", "MAD", "NPR", "PLN", "SAR", "SEK"), 2),
}
AMOUNT_PLACES = max(SCALES.values())
PRICE_PLACES = 6

Exact = int | Decimal | Fraction


def scale_of(currency: str) -> int:
    if currency not in SCALES:
        raise Refusal(
            "unknown_currency",
            "{currency} is not a known currency. Use one of: {known}.",
            currency=currency,
            known=", ".join(sorted(SCALES)),
        )
    return SCALES[currency]


def _ratio(value: Exact) -> tuple[int, int]:
    if isinstance(value, float):
        raise TypeError("Money is never a float.")
    return value.as_integer_ratio()


def _fraction(value: Exact) -> Fraction:
    return Fraction(*_ratio(value))


def _from_units(units: int, places: int) -> Decimal:
    # Built from text, because arithmetic on a Decimal is rounded to the context's precision.
    return Decimal(f"{units}E-{places}")


def round_half_up(value: Exact, places: int) -> Decimal:
    """Round to so many places, with halves going away from zero."""
    above, below = _ratio(value)
    units = (2 * abs(above) * 10**places + below) // (2 * below)
    return _from_units(-units if above < 0 else units, places)


def plain(value: Decimal, least_places: int = 0) -> Decimal:
    """Drop trailing zeros, down to so many places."""
    needed = len(f"{value:f}".partition(".")[2].rstrip("0"))
    return round_half_up(value, max(needed, least_places))


@total_ordering
@dataclass(frozen=True)
class Money:
    amount: Decimal
    currency: str

    def __post_init__(self) -> None:
        scaled = round_half_up(self.amount, scale_of(self.currency))
        if scaled != self.amount:
            raise Refusal(
                "finer_than_currency",
                "{amount} has more decimal places than {currency} allows.",
                amount=self.amount,
                currency=self.currency,
            )
        object.__setattr__(self, "amount", scaled)

    @classmethod
    def half_up(cls, value: Exact, currency: str) -> "Money":
        return cls(round_half_up(value, scale_of(currency)), currency)

    @classmethod
    def up(cls, value: Exact, currency: str, step: Exact | None = None) -> "Money":
        """Round up to a multiple of `step`, which is the minor unit unless given."""
        unit = Fraction(1, 10 ** scale_of(currency)) if step is None else _fraction(step)
        return cls.half_up(math.ceil(_fraction(value) / unit) * unit, currency)

    @property
    def exact(self) -> Fraction:
        return Fraction(self.amount)

    def _alike(self, other: "Money") -> Fraction:
        if other.currency != self.currency:
            raise TypeError(f"{self.currency} and {other.currency} do not mix without a rate.")
        return other.exact

    def __add__(self, other: "Money") -> "Money":
        return Money.half_up(self.exact + self._alike(other), self.currency)

    def __sub__(self, other: "Money") -> "Money":
        return Money.half_up(self.exact - self._alike(other), self.currency)

    def __neg__(self) -> "Money":
        return Money.half_up(-self.exact, self.currency)

    def __lt__(self, other: "Money") -> bool:
        return self.exact < self._alike(other)

    def __str__(self) -> str:
        return f"{self.currency} {self.amount:,f}"


def grouped(value: Money | Decimal | int | str) -> str:
    return f"{Decimal(value.amount if isinstance(value, Money) else value):,f}".replace("-", "−")
