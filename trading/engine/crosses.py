"""One broker's purchase and sale, traded at once (Amman 9, classic manual 31)."""

from foundation.messages import Refusal
from trading.engine import checks, negotiated
from trading.engine.commands import Cross
from trading.engine.matching import note_prices, run_stops
from trading.engine.prices import Limits
from trading.engine.records import Party
from trading.engine.state import Listing, Market


def cross(command: Cross, market: Market) -> None:
    name, symbol, member, quantity, price, buy_account, sell_account = command
    listing = market.listing(symbol)
    checks.check_permitted("cross", listing, market)
    checks.check_names(name, member, market)
    checks.check_quantity(quantity, listing)
    checks.check_within(checks.check_tick(price, market), listing.limits, market)
    if listing.is_at_last:
        checks.check_at_last(price, listing, market)
    checks.check_two_accounts(buy_account, sell_account)
    _check_spread(price, listing, market)
    negotiated.accept(name, market)
    buy, sell = Party(name, member, buy_account), Party(name, member, sell_account)
    market.trade(symbol, quantity, price, buy, sell, "cross")
    note_prices(price, price, listing, market)
    run_stops((price, price), listing, market)


def _check_spread(price: int, listing: Listing, market: Market) -> None:
    (lower, upper), bid, offer = listing.limits, listing.buys.best_limit(), listing.sells.best_limit()
    if bid == upper or offer == lower:
        raise Refusal(
            "cross_at_limit", "No cross is made while the bid is at the upper limit or the offer at the lower."
        )
    spread = Limits(max(lower, bid or lower), min(upper, offer or upper))
    if not spread.lower <= price <= spread.upper:
        raise Refusal(
            "outside_spread",
            "{price} is not between the best bid and the best offer, {lower} to {upper}.",
            **checks.range_of(price, spread, market),
        )
