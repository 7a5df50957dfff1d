"""What the engine publishes: each security's quote, and when it traded continuously."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.db.models import Sum

from trading.engine import events as said
from trading.engine.views import Rung
from trading.models import Contract

if TYPE_CHECKING:
    from exchange.service.floor import Floor

DEPTH = 5


class Board:
    """`listed` has each symbol's id, and `stale` the symbols whose quotes have changed since they were published."""

    def __init__(self) -> None:
        self.listed: dict[str, int] = {}
        self.stale: set[str] = set()
        self.volumes: Counter[int] = Counter()
        self._continuous: dict[str, bool] = {}

    def count_volumes(self, day: date) -> None:
        matched = Contract.objects.filter(trade_date=day, is_cancelled=False, how__isnull=False)
        self.volumes = Counter(
            dict(matched.exclude(how="negotiated").values_list("security").annotate(Sum("quantity")))
        )
        self.stale |= self.listed.keys()

    def note(self, event: Any, floor: "Floor") -> None:
        self.stale.add(event.symbol)
        if isinstance(event, said.PhaseBegan | said.StatusSet):
            quote = floor.engine.quote(event.symbol, 0)
            phases = (phase for session in floor.engine.rulebook.sessions.values() for _, phase in session)
            is_continuous = any(phase.name == quote.phase and phase.mode == "continuous" for phase in phases)
            self.set_continuous(event.symbol, is_continuous and quote.status == "traded", floor)

    def set_continuous(self, symbol: str, is_continuous: bool, floor: "Floor") -> None:
        if self._continuous.get(symbol) != is_continuous and floor.day:
            self._continuous[symbol] = is_continuous
            when = {"trade_date": floor.day.date, "at": floor.now}
            floor.batch.phases.append({**when, "security_id": self.listed[symbol], "is_continuous": is_continuous})

    def publish(self, floor: "Floor") -> None:
        floor.batch.quotes += [self._quote(symbol, floor) for symbol in self.stale if symbol in self.listed]
        self.stale.clear()

    def _quote(self, symbol: str, floor: "Floor") -> dict[str, Any]:
        """A call's volume and imbalance are left out, since they count hidden quantity."""
        assert floor.day is not None
        quote = floor.engine.quote(symbol, DEPTH)

        def price(units: int | None) -> Decimal | None:
            return None if units is None else floor.engine.rulebook.in_currency(units)

        def rungs(side: list[Rung]) -> list[tuple[Decimal | None, int, int]]:
            return [(price(rung.price), rung.quantity, rung.orders) for rung in side]

        lower, upper = quote.limits or (None, None)
        prices = {"reference": quote.reference, "lower": lower, "upper": upper, "opening": quote.opening}
        prices |= {"last": quote.last, "theoretical": quote.theoretical.price}
        return {
            **{name: price(units) for name, units in prices.items()},
            "security_id": self.listed[symbol],
            "trade_date": floor.day.date,
            "phase": quote.phase if floor.is_trading else "night",
            "status": quote.status,
            "volume": self.volumes[self.listed[symbol]],
            "bids": rungs(quote.bids),
            "offers": rungs(quote.offers),
        }
