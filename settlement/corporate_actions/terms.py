"""What an action's terms give: for a price (Amman 15), and for a number of shares."""

import math
from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import cast

from foundation.messages import Refusal
from foundation.money import PRICE_PLACES, Money
from settlement.corporate_actions.models import CorporateAction, Entitlement
from trading.engine import adjustments
from trading.engine.rulebook import Rulebook

Kind = CorporateAction.Kind
# These change the number of shares that a holder has.
RESCALING = (Kind.BONUS, Kind.LOSSES, Kind.REFUND, Kind.TREASURY, Kind.SPLIT)


def adjusted(action: CorporateAction, close: Decimal) -> Fraction:
    """It refuses figures that do not describe an action of that kind."""
    if action.dividend:
        if action.dividend >= close:
            raise Refusal("dividend_too_large", "A dividend must be less than the share's closing price.")
        return Fraction(close) - Fraction(action.dividend)
    scale: int = 10**PRICE_PLACES
    price, issue_price, refunded = (int(Fraction(x or 0) * scale) for x in (close, action.issue_price, action.refunded))
    figures = adjustments.CorporateAction(
        cast(adjustments.Kind, str(action.kind)),
        action.old_capital,
        action.new_capital,
        issue_price,
        refunded,
        action.treasury,
    )
    return adjustments.adjusted_price(price, figures) / scale


def on_tick(price: Fraction, rulebook: Rulebook) -> Decimal:
    return rulebook.in_currency(rulebook.ticks.nearest(price * 10**rulebook.places))


def ratio(action: CorporateAction) -> Fraction:
    """The rights for each share, or else the shares that each one becomes."""
    if action.kind == Kind.RIGHTS:
        return Fraction(action.new_capital - action.old_capital, action.old_capital)
    return Fraction(action.new_capital, action.old_capital - action.treasury) if action.new_capital else Fraction(1)


def units_for(action: CorporateAction, shares: int, treasury: int = 0) -> Fraction:
    """What so many shares gain or lose, of which `treasury` are cancelled outright."""
    return shares * ratio(action) if action.kind == Kind.RIGHTS else (shares - treasury) * ratio(action) - shares


def treasury_in(action: CorporateAction, entitlement: Entitlement) -> int:
    return action.treasury if entitlement.account_id == action.treasury_account_id else 0


def units_of(action: CorporateAction, entitlement: Entitlement, position: int) -> Fraction:
    with_fund = entitlement.with_fund if action.kind == Kind.RIGHTS else 0
    return units_for(action, position + with_fund, treasury_in(action, entitlement))


def cash_per_share(action: CorporateAction) -> Fraction:
    return Fraction(action.refunded) / action.old_capital if action.refunded else Fraction(action.dividend or 0)


def cash_for(action: CorporateAction, shares: int) -> Decimal:
    """Rounded down, so that the accounts together never get more than the issuer pays."""
    return (-Money.up(-shares * cash_per_share(action), action.security.currency)).amount


class Scales:
    """Turns a number of shares of an earlier day into today's."""

    def __init__(self) -> None:
        self._ratios: dict[int, list[tuple[date, Fraction]]] = defaultdict(list)
        for action in CorporateAction.objects.filter(kind__in=RESCALING):
            if action.record_date:
                self._ratios[action.security_id].append((action.record_date, ratio(action)))

    def today(self, security_id: int, day: date, shares: int) -> int:
        return math.floor(shares * math.prod(by for record, by in self._ratios[security_id] if day <= record))
