"""A call: its theoretical price after every change, and its uncrossing."""

from collections import Counter
from collections.abc import Iterator

from trading.engine.auction import NO_TRADE, Curves, Outcome
from trading.engine.book import Half, Order, by_rank
from trading.engine.checks import is_beyond
from trading.engine.events import Theoretical
from trading.engine.limits import draw_curves
from trading.engine.matching import meet_book, note_prices, run_stops, trigger
from trading.engine.placing import joins_call, lift, remove
from trading.engine.records import Party
from trading.engine.state import Listing, Market
from trading.engine.stops import Group

Counted = list[tuple[Half, Group]]
_ENDED_BY_AUCTION = ("ioc", "vfa", "vfc")


def open_call(listing: Listing, market: Market) -> Curves:
    """Orders that were waiting for this auction join the book, with their times."""
    curves = listing.curves or draw_curves(listing, market)
    waiting = [order for order, why in listing.aside.items() if why == "awaiting_auction"]
    for order in sorted(waiting, key=by_rank):
        if joins_call(order.terms.validity, listing):
            meet_book(lift(order, market), market)
    return curves


def work_out(listing: Listing, curves: Curves, market: Market) -> tuple[Outcome, Counted]:
    """The outcome, and the stop orders that count in it (classic manual 27(e)).

    A stop joins once the price without it reaches its trigger, and leaves for good if the price then moves back.
    """
    reference = listing.last if market.rulebook.auction_near_last else listing.reference
    outcome = curves.outcome(reference)
    if not market.rulebook.stops_join_auction:
        return outcome, []
    counted: Counted = []
    dropped: set[tuple[Half, Group]] = set()
    while True:
        reached = [stop for stop in _stops_reached(outcome.price, listing) if stop not in dropped]
        if reached == counted:
            break
        dropped |= set(counted).difference(reached)
        _count(counted, curves, -1)
        _count(counted := reached, curves, 1)
        outcome = curves.outcome(reference)
    _count(counted, curves, -1)
    return outcome, counted


def _stops_reached(price: int | None, listing: Listing) -> Counted:
    if price is None:
        return []
    return [(half, group) for half in listing.halves.values() for group in half.stops.reached(price)]


def _count(stops: Counted, curves: Curves, sign: int) -> None:
    for half, group in stops:
        for limit, quantity in group.totals.items():
            curves.add(half.is_buy, limit, sign * quantity)


def publish(listing: Listing, market: Market) -> None:
    """Announce the theoretical price if it, its volume or its imbalance has changed."""
    outcome = NO_TRADE if listing.curves is None else work_out(listing, listing.curves, market)[0]
    if outcome != listing.theoretical:
        listing.theoretical = outcome
        market.events.append(Theoretical(listing.symbol, *outcome))


def uncross(listing: Listing, market: Market) -> int | None:
    """Trade at the theoretical price, and end the orders that were for this auction alone. Returns the price."""
    (price, volume, _), stops = work_out(listing, open_call(listing, market), market)
    joining = [stop for half, group in stops for stop in group.orders if not is_beyond(stop.price, half)]
    for order in trigger(joining, market):
        meet_book(order, market)
    listing.curves, listing.theoretical = None, NO_TRADE
    if price is not None:
        for buy, sell, quantity in _paired(*(_allot(half, volume, market) for half in (listing.buys, listing.sells))):
            market.trade(listing.symbol, quantity, price, buy, sell, "auction")
    for order in [order for order in listing.orders() if _ends_with_auction(order, listing)]:
        remove(order, "unfilled", market)
    if price is not None:
        note_prices(price, price, listing, market)
    return price


def _ends_with_auction(order: Order, listing: Listing) -> bool:
    """Also one that the limits kept out of it, which would otherwise trade later (classic 29(a), Qatar 4.5.6)."""
    validity = order.terms.validity
    if listing.aside.get(order) == "outside_limits":
        return validity in _ENDED_BY_AUCTION and (validity != "vfc" or listing.scheduled.is_closing)
    return validity in _ENDED_BY_AUCTION and order.level is not None


def wake_stops(price: int | None, listing: Listing, market: Market) -> None:
    """Amman 10(e). Call it once the phase that follows the auction has begun."""
    run_stops(None if price is None else (price, price), listing, market)


def _allot(half: Half, volume: int, market: Market) -> list[tuple[Party, int]]:
    """Each order's share of the volume, in priority. An iceberg queues portion by portion, and trades their sum."""
    shares: Counter[Order] = Counter()
    began = market.rank
    while volume:
        order, quantity = half.fill_first(half.levels[half.keys[-1]], volume, market, began)
        shares[order] += quantity
        volume -= quantity
    return [(order.party, quantity) for order, quantity in shares.items()]


def _paired(buys: list[tuple[Party, int]], sells: list[tuple[Party, int]]) -> Iterator[tuple[Party, Party, int]]:
    sellers, offered = iter(sells), 0
    for buy, wanted in buys:
        while wanted:
            if not offered:
                sell, offered = next(sellers)
            quantity = min(wanted, offered)
            wanted, offered = wanted - quantity, offered - quantity
            yield buy, sell, quantity
