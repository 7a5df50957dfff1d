"""The way in."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from foundation.messages import Message, Refusal
from trading.engine import amendment, commands, crosses, entry, negotiated, overnight, sessions, supervision
from trading.engine.commands import PLAIN, Cancel, Command, New, Side, Terms
from trading.engine.events import Event, Refused
from trading.engine.records import Party
from trading.engine.rulebook import Rulebook
from trading.engine.state import Market
from trading.engine.views import OpenOrder, Quote, quote_of, view_of

_HANDLERS: dict[type, Callable[[Any, Market], None]] = {
    commands.New: entry.take_new,
    commands.Cancel: entry.take_cancel,
    commands.Confirm: amendment.confirm,
    commands.Cross: crosses.cross,
    commands.Amend: amendment.amend,
    commands.Declare: negotiated.declare,
    commands.Decline: negotiated.decline,
    commands.BeginDay: sessions.begin_day,
    commands.Advance: sessions.advance,
    commands.AddSecurity: supervision.add_security,
    commands.SetStatus: supervision.set_status,
    commands.SetReference: supervision.set_reference,
    commands.AdjustReference: supervision.adjust_reference,
    commands.SetLast: supervision.set_last,
    commands.FloatPrice: supervision.float_price,
    commands.SetThresholds: supervision.set_thresholds,
    commands.Purge: supervision.purge,
    commands.Restore: overnight.restore,
}


class Engine:
    """One market under one rulebook. The same commands always give the same events."""

    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook
        self._market = Market(rulebook)

    def apply(self, command: Command) -> list[Event]:
        """All that followed, in order. Every handler checks before it changes anything, so a refusal comes alone."""
        events: list[Event] = []
        self._market.events = events
        try:
            _HANDLERS[type(command)](command, self._market)
        except Refusal as refusal:
            return [self._refused(command, refusal)]
        return events

    def enter(
        self,
        order: str,
        symbol: str,
        member: str,
        side: Any,
        quantity: Any,
        price: Any = None,
        terms: Terms = PLAIN,
        origin: Any = "client",
        account: str = "",
    ) -> list[Event]:
        """A quicker `apply(New(...))`."""
        events: list[Event] = []
        self._market.events = events
        try:
            entry.enter(Party(order, member, account), symbol, side, quantity, price, terms, origin, self._market)
        except Refusal as refusal:
            new = New(order, symbol, member, side, quantity, price, terms, origin, account)
            return [self._refused(new, refusal)]
        return events

    def cancel(self, order: str, member: str) -> list[Event]:
        """A quicker `apply(Cancel(...))`."""
        events: list[Event] = []
        self._market.events = events
        try:
            entry.cancel(order, member, self._market)
        except Refusal as refusal:
            return [self._refused(Cancel(order, member), refusal)]
        return events

    def _refused(self, command: Command, refusal: Refusal) -> Refused:
        values = dict(refusal.message.values)
        article = values.pop("article", None) or self.rulebook.articles.get(refusal.code, "")
        return Refused(command, Message(refusal.code, refusal.message.text, **values), self.rulebook.cite(str(article)))

    @property
    def now(self) -> datetime:
        return self._market.now

    @property
    def next_alarm(self) -> datetime | None:
        """When the clock alone may next change something."""
        return self._market.alarms[0][0] if self._market.alarms else None

    def carry_over(self) -> list[Command]:
        """Its statuses, thresholds and open orders, for a new engine that has been given the securities."""
        return list(overnight.carry_over(self._market))

    def quote(self, symbol: str, depth: int = 5) -> Quote:
        return quote_of(self._market.listing(symbol), depth)

    def order(self, name: str) -> OpenOrder | None:
        order = self._market.orders.get(name)
        return None if order is None else view_of(order)

    def queue(self, symbol: str, side: Side) -> Iterator[OpenOrder]:
        """One side of the book, in priority. Read it before the next command."""
        return map(view_of, self._market.listing(symbol).halves[side].orders())
