"""The auction's price (Amman 6, classic manual 13 to 15, Qatar 4.6)."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import NamedTuple

from trading.engine.prices import Limits, Ticks


class Outcome(NamedTuple):
    price: int | None = None
    volume: int = 0
    imbalance: int = 0


NO_TRADE = Outcome()


class Curves:
    """Demand and supply at each price, hidden quantity included.

    Demand falls as the price rises, and supply rises. So the best price is where they cross, and a change moves that
    only a little. The totals are kept at one price, the pivot, which follows the crossing. No order is ever looked at.
    """

    def __init__(self, limits: Limits, ticks: Ticks) -> None:
        self._limits, self._ticks = limits, ticks
        self._prices = sorted(set(limits))
        self._bid = dict.fromkeys(limits, 0)
        self._offered = dict.fromkeys(limits, 0)
        self._market_bid = self._market_offered = 0
        self._pivot, self._demand, self._supply = limits.lower, 0, 0

    def add(self, is_buy: bool, price: int | None, quantity: int) -> None:
        """No price is a market order. A negative quantity takes away."""
        if price is None:
            self._market_bid += quantity * is_buy
            self._market_offered += quantity * (not is_buy)
        elif not self._limits.lower <= price <= self._limits.upper:
            return
        else:
            if price not in self._bid:
                self._bid[price] = self._offered[price] = 0
                insort(self._prices, price)
            (self._bid if is_buy else self._offered)[price] += quantity
        if is_buy and (price is None or price >= self._pivot):
            self._demand += quantity
        if not is_buy and (price is None or price <= self._pivot):
            self._supply += quantity
        if price is not None and not (self._bid[price] or self._offered[price] or price in self._limits):
            self._forget(price)

    def _forget(self, price: int) -> None:
        place = bisect_left(self._prices, price)
        if price == self._pivot:
            self._step_down(place)
        del self._prices[place], self._bid[price], self._offered[price]

    def _step_down(self, place: int) -> int:
        self._supply -= self._offered[self._pivot]
        self._pivot = self._prices[place - 1]
        self._demand += self._bid[self._pivot]
        return place - 1

    def _step_up(self, place: int) -> int:
        self._demand -= self._bid[self._pivot]
        self._pivot = self._prices[place + 1]
        self._supply += self._offered[self._pivot]
        return place + 1

    def _find_crossing(self) -> int:
        """Move the pivot to the highest order price at which demand covers supply, and return its place."""
        place = bisect_left(self._prices, self._pivot)
        while place + 1 < len(self._prices) and self._demand >= self._supply:
            place = self._step_up(place)
        while place and self._demand < self._supply:
            place = self._step_down(place)
        return place

    def _stretches(self) -> Iterator[tuple[int, int, int, int]]:
        """The runs of ticks with one demand and supply, from the order price below the crossing to the second above."""
        place, prices = self._find_crossing(), self._prices
        demand, supply = self._demand, self._supply
        if place:
            demand, supply = demand + self._bid[prices[place - 1]], supply - self._offered[self._pivot]
        window = prices[max(place - 1, 0) : place + 3]
        for price, following in zip(window, window[1:], strict=False):  # noqa: RUF007
            yield price, price, demand, supply
            demand -= self._bid[price]
            if (above := self._ticks.above(price)) < following:
                yield above, self._ticks.below(following), demand, supply
            supply += self._offered[following]
        yield window[-1], window[-1], demand, supply

    def outcome(self, reference: int) -> Outcome:
        """The highest volume, the lowest imbalance, no better-priced limit order left, and nearest the reference."""
        choices = []
        for low, high, demand, supply in self._stretches():
            if volume := min(demand, supply):
                better_bid, better_offered = demand - self._bid.get(low, 0), supply - self._offered.get(low, 0)
                leaves_better = better_bid > max(volume, self._market_bid) or better_offered > max(
                    volume, self._market_offered
                )
                price = min(max(reference, low), high)
                imbalance = demand - supply
                choices.append((-volume, abs(imbalance), leaves_better, abs(price - reference), price, imbalance))
        if not choices:
            return NO_TRADE
        most, _, _, _, price, imbalance = min(choices)
        return Outcome(price, -most, imbalance)
