"""The reference price after a corporate action (Amman 15). Capital is counted in shares."""

from fractions import Fraction
from typing import Literal, NamedTuple, get_args

from foundation.messages import Refusal

Kind = Literal["bonus", "placement", "losses", "refund", "treasury", "split"]


class CorporateAction(NamedTuple):
    """`issue_price` is a placement's, `refunded` the cash of a refund in the unit of prices, `treasury` the shares."""

    kind: Kind
    old_capital: int
    new_capital: int
    issue_price: int = 0
    refunded: int = 0
    treasury: int = 0


def adjusted_price(close: int, action: CorporateAction) -> Fraction:
    """Each of the six formulas spreads what the company is then worth over the new capital."""
    kind, old, new, issue_price, refunded, treasury = action
    extras = {"placement": issue_price, "refund": refunded, "treasury": treasury}
    is_sound = (
        kind in get_args(Kind)
        and all(type(figure) is int and figure >= 0 for figure in action[1:])
        and min(old, new) > 0
        and (new != old if kind == "split" else new > old if kind in ("bonus", "placement") else new < old)
        and all(bool(figure) == (name == kind) for name, figure in extras.items())
        and treasury <= old - new * bool(treasury)
    )
    if not is_sound or (worth := (old - treasury) * close + (new - old) * issue_price - refunded) <= 0:
        raise Refusal("bad_corporate_action", "These figures do not describe a corporate action of that kind.")
    return Fraction(worth, new)
