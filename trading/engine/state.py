"""What the engine remembers: of the market, and of each security in it."""

from collections.abc import Callable
from datetime import date, datetime, time
from fractions import Fraction
from heapq import heappush
from typing import Any, Literal

from foundation.messages import Refusal
from trading.engine.auction import NO_TRADE, Curves
from trading.engine.book import Half, Order
from trading.engine.commands import AddSecurity, Declare, Status
from trading.engine.events import Event
from trading.engine.prices import Limits, limits_around
from trading.engine.records import Accepted, How, Party, Trade
from trading.engine.rulebook import Rulebook

Aside = Literal["outside_limits", "awaiting_auction", "held"]
Alarm = Callable[["Market", Any], None]


class Listing:
    """`scheduled` is its session's phase, and `phase` what its status leaves of that.

    `last` is the last price traded in the book, or the reference price where that is newer. `aside` holds the orders
    that are neither in the book nor stops, each with the reason. `curves` exists during a call, and
    `auction_price` from an auction until the next phase, when it triggers the stops.
    """

    def __init__(self, security: AddSecurity, rulebook: Rulebook) -> None:
        segment = rulebook.segments[security.segment]
        self.security, self.symbol, self.unit = security, security.symbol, security.unit
        self.percent = segment.percent
        self.session = rulebook.sessions[security.session or segment.session]
        self.scheduled = self.phase = rulebook.night
        self.status: Status = "traded"
        self.takes_orders = False
        self.reopens_at: datetime | None = None
        self.takes_plain = self.takes_cancels = self.is_matching = self.is_at_last = self.is_halted = False

        self.reference = self.last = rulebook.ticks.nearest(security.close)
        self.opening: int | None = None
        self.is_floated = security.is_floated
        self.limits = rulebook.ticks.everything
        self.basis_points: int | None = None

        self.buys, self.sells = Half(self, 1), Half(self, -1)
        self.buys.other, self.sells.other = self.sells, self.buys
        self.halves = {"buy": self.buys, "sell": self.sells}
        self.aside: dict[Order, Aside] = {}
        self.declarations: dict[str, Declare] = {}
        self.curves: Curves | None = None
        self.theoretical = NO_TRADE
        self.auction_price: int | None = None

    def orders(self) -> list[Order]:
        """All that are open, in time order."""
        stops = [
            order for half in self.halves.values() for group in half.stops.groups.values() for order in group.orders
        ]
        return sorted([*self.buys.orders(), *self.sells.orders(), *stops, *self.aside], key=lambda order: order.rank)

    def thresholds(self, rulebook: Rulebook, expansion: Fraction | int = 1) -> Limits:
        """The dynamic ones, around the last price and within the static ones (Qatar 4.7.6)."""
        if self.basis_points is None or self.is_floated:
            return self.limits
        lower, upper = limits_around(self.last, Fraction(self.basis_points, 100) * expansion, rulebook.ticks)
        return Limits(max(lower, self.limits.lower), min(upper, self.limits.upper))


class Market:
    """`orders` has every name in use. One that is finished, or is no order, stands for None until the next day."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self.origins = dict(rulebook.origins)
        self.must_wait = bool(rulebook.wait_to_amend)
        self.listings: dict[str, Listing] = {}
        self.orders: dict[str, Order | None] = {}
        self.declared: dict[str, Listing] = {}
        self.day = self.next_day = date.min
        self.now = self.at(time())
        self.events: list[Event] = []
        self.alarms: list[tuple[datetime, bool, int, Alarm, Any]] = []
        self.alarms_set = self.rank = self.serial = self.trades = 0

    def at(self, hour: time) -> datetime:
        return datetime.combine(self.day, hour)

    def next_rank(self) -> int:
        self.rank += 1
        return self.rank

    def accept(self, name: str) -> None:
        self.serial += 1
        self.events.append(Accepted(name, self.serial))

    def trade(self, symbol: str, quantity: int, price: int, buy: Party, sell: Party, how: How) -> None:
        self.trades += 1
        self.events.append(Trade(self.trades, symbol, quantity, price, buy, sell, self.now, how))

    def set_alarm(self, at: datetime, alarm: Alarm, subject: Any, *, is_expiry: bool = True) -> None:
        """At one moment, phases and reopenings come before expiries, and each in the order in which they were set."""
        self.alarms_set += 1
        heappush(self.alarms, (at, is_expiry, self.alarms_set, alarm, subject))

    def listing(self, symbol: str) -> Listing:
        if symbol not in self.listings:
            raise Refusal("unknown_security", "There is no security {symbol}.", symbol=symbol)
        return self.listings[symbol]
