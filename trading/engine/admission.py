"""The checks of a new order, in the order in which they refuse it."""

from foundation.messages import Refusal
from trading.engine import checks
from trading.engine.book import Half
from trading.engine.commands import PLAIN, New, Terms
from trading.engine.matching import price_against
from trading.engine.state import Market
from trading.engine.terms import (
    PRICED,
    STOPS,
    check_disclosed,
    check_minimum,
    check_offered,
    check_together,
    check_trigger,
    with_last_day,
)


def admit(new: New, market: Market) -> tuple[Half, int | None, Terms]:
    """Its side, its limit, and its terms with their last day."""
    listing, terms, price = market.listing(new.symbol), new.terms, new.price
    checks.check_permitted("enter", listing, market)
    checks.check_names(new.order, new.member, market)
    half = checks.half_for(new.side, listing)
    if new.origin not in market.rulebook.origins:
        raise checks.incomplete("origin")
    for name in (terms.type, terms.validity, *(() if terms.minimum is None else ("minimum",))):
        check_offered(name, listing, market)
    if terms is not PLAIN:
        check_together(terms, price, market)
    checks.check_quantity(new.quantity, listing)
    if terms.type in PRICED:
        checks.check_price(price, half, market)
    if terms.type in STOPS:
        check_trigger(terms.trigger, price, half, market)
    if terms.minimum is not None:
        check_minimum(terms.minimum, new.quantity, listing)
    if terms.disclosed is not None:
        check_disclosed(terms.disclosed, new.quantity, listing, market)
    terms = with_last_day(terms, market)
    if terms.type == "market_to_limit":
        return half, _best_opposite(half), terms._replace(type="limit")
    return half, price, terms


def _best_opposite(half: Half) -> int:
    """Classic manual 26, Qatar 4.4.2."""
    lower, upper = half.listing.limits
    best = next(half.other.best_first(), None)
    if best is None or not lower <= (price := price_against(best, half.other, None)) <= upper:
        raise Refusal("no_opposite_order", "There is no order on the other side within the limits.")
    return price
