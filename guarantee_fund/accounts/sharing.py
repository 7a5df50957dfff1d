"""Sharing an amount among members, to the last minor unit (By-Law 22(B), 27)."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeVar

from foundation.money import Money, scale_of

Who = TypeVar("Who")


def shares_of(total: Money, weights: Mapping[Who, Fraction]) -> dict[Who, Money]:
    """By largest remainder. A tie goes to whoever comes first in `weights`."""
    unit, whole = Fraction(1, 10 ** scale_of(total.currency)), sum(weights.values())
    exact = {who: total.exact / unit * weight / whole for who, weight in weights.items()}
    units = {who: math.floor(share) for who, share in exact.items()}
    left = int(total.exact / unit) - sum(units.values())
    for who in sorted(exact, key=lambda who: units[who] - exact[who])[:left]:
        units[who] += 1
    return {who: Money.half_up(count * unit, total.currency) for who, count in units.items()}
