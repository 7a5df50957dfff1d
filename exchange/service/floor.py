"""The engine with its open orders. A command goes in, and all that follows from it joins the batch."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from exchange.orders.requests import Request
from exchange.orders.wording import ENDINGS, in_words
from exchange.service.batch import Batch
from exchange.service.board import Board
from exchange.service.models import MarketDay
from exchange.service.positions import OnOrder, Positions
from exchange.service.registry import Registry
from exchange.service.rows import EventRow, OrderRow
from foundation.messages import Message, Refusal
from foundation.money import SCALES, round_half_up
from settlement.cycle.trades import admit_matched
from trading.capture import MATCHED_PREFIX, Matched
from trading.engine import events as said
from trading.engine.commands import Command
from trading.engine.engine import Engine
from trading.engine.records import Accepted, Party, Removed, Trade
from trading.models import Decision

Listener = Callable[[EventRow, OrderRow, Request | None], None]

_PENDING = Decision.PENDING.value


class Floor:
    """`now` is the market's time. `used` has each member's client order ids of the day, and of its open orders."""

    engine: Engine
    now: datetime

    def __init__(self, listener: Listener) -> None:
        self.listener = listener
        self.day: MarketDay | None = None
        self._trading_on: date | None = None
        self.batch = Batch()
        self.board = Board()
        self.registry = Registry()
        self.positions = Positions(self.registry, lambda: self.batch.contracts)
        self.on_order = OnOrder()
        self.orders: dict[str, OrderRow] = {}
        self.by_client_id: dict[tuple[int, str], OrderRow] = {}
        self.used: set[tuple[int, str]] = set()
        self.last_order = self.last_event = self.last_batch = 0
        # The securities and the members that each day already knows.
        self._admitted: dict[date, tuple[set[int], set[int | None]]] = {}

    def read_again(self) -> None:
        self.registry = Registry(self.registry)
        self.positions = Positions(self.registry, lambda: self.batch.contracts)

    def set_day(self, day: MarketDay | None) -> None:
        """Call this again when the day ends."""
        self.day, self._trading_on = day, day.date if day and not day.is_ended else None

    @property
    def is_trading(self) -> bool:
        return self._trading_on is not None

    @property
    def trade_date(self) -> date:
        return self._trading_on or self.now.date()

    def take_batch(self) -> tuple[Batch, int]:
        """All since the last, with its number in the journal. The caller must store it or stop."""
        batch, number, self.batch = self.batch, self.last_batch + 1, Batch()
        self.last_batch += bool(batch.commands)
        return batch, number

    def ask(self, command: Command) -> list[said.Event]:
        """The caller goes on to `follow` the events."""
        events = self.engine.apply(command)
        if events and isinstance(events[0], said.Refused):
            raise Refusal.of(in_words(events[0]))
        self.batch.commands.append(command)
        return events

    def apply(self, command: Command, why: Message | None = None) -> None:
        self.follow(self.ask(command), why=why)

    def follow(self, events: list[said.Event], request: Request | None = None, why: Message | None = None) -> None:
        """`request` is recorded with the first event. `why` explains any order that the command itself removes."""
        for event in events:
            if type(event) is Trade:
                self._trade(event)
            elif type(event) is Removed:
                reason = why if why and event.reason in ("purged", "cancelled") else ENDINGS[event.reason]
                self.end(self.orders[event.order], reason, request, has_expired=event.reason == "expired")
            elif type(event) is Accepted:
                self._accept(self.orders[event.order], request)
            elif isinstance(event, said.Amended | said.Triggered | said.Held):
                order = self.orders[event.order]
                order.status = "held" if isinstance(event, said.Held) else order.status
                self.record(order, type(event).__name__.lower(), request)
            else:
                self.board.note(event, self)
            request = None

    def open(self, order: OrderRow) -> None:
        self.orders[str(order.id)] = order
        self.by_client_id.setdefault((order.member_id, order.client_id), order)
        self.count(order, order.left)

    def count(self, order: OrderRow, units: int) -> None:
        self.on_order.count(order, units, self.registry.currencies[order.security_id])

    def rename(self, order: OrderRow, client_id: str) -> None:
        self.by_client_id.pop((order.member_id, order.client_id), None)
        order.client_id = client_id
        self.by_client_id[order.member_id, client_id] = order

    def end(self, order: OrderRow, why: Message, request: Request | None = None, *, has_expired: bool = False) -> None:
        self.count(order, -order.left)
        order.status, order.reason = "expired" if has_expired else "cancelled", why.to_json()
        self._close(order)
        self.record(order, order.status, request, reason=why)

    def record(
        self,
        order: OrderRow,
        kind: str,
        request: Request | None = None,
        *,
        reason: Message | None = None,
        contract: Matched | None = None,
    ) -> None:
        self.last_event += 1
        day, units, price = (
            (contract.trade_date, contract.quantity, contract.price)
            if contract
            else (self.trade_date, order.left, order.price)
        )
        event = EventRow(self.last_event, order, day, self.now, kind, units, price)
        if reason:
            event.reason = reason.to_json()
        if contract:
            event.contract = contract.number
        if request and request.member_id == order.member_id:
            event.trader, event.request = request.trader, {"act": request.act, **request.texts}
            event.client_id = request.texts["client_order_id"]
            self.used.add((order.member_id, event.client_id))
        else:
            request = None
        self.batch.events.append(event)
        if kind not in ("refused", "carried", "annulled"):
            self.board.stale.add(order.symbol)
            if order.id not in self.batch.entered:
                self.batch.changed[order.id] = order
        self.listener(event, order, request)
        if kind == "amended" and request and event.client_id and request.session_id == (order.session_id or 0):
            self.rename(order, event.client_id)

    def _accept(self, order: OrderRow, request: Request | None) -> None:
        kind, order.status = "confirmed" if order.status == "held" else "accepted", "open"
        self.record(order, kind, request)
        if order._twin:
            self.record(order._twin, kind)

    def _close(self, order: OrderRow) -> None:
        del self.orders[str(order.id)]
        if self.by_client_id.get(key := (order.member_id, order.client_id)) is order:
            del self.by_client_id[key]

    def _side(self, party: Party, side: str) -> OrderRow:
        order = self.orders[party.order]
        return order._twin if order._twin and order.side != side else order

    def _trade(self, trade: Trade) -> None:
        assert self.day is not None
        buy, sell = self._side(trade.buy, "buy"), self._side(trade.sell, "sell")
        price = self.engine.rulebook.in_currency(trade.price)
        exact: Decimal = trade.quantity * price
        contract = Matched(
            trade_date=self.day.date,
            security_id=buy.security_id,
            number=f"{MATCHED_PREFIX}{self.day.numbered_after + trade.number}",
            time=self.now.time(),
            how=trade.how,
            quantity=trade.quantity,
            price=price,
            value=round_half_up(exact, SCALES[self.registry.currencies[buy.security_id]]),
            buyer_id=buy.member_id,
            buyer_account=buy.account,
            buyer_custodian_id=buy.custodian_id,
            buyer_decision=_PENDING if buy.custodian_id else None,
            to_account_id=buy.account_id,
            seller_id=sell.member_id,
            seller_account=sell.account,
            seller_custodian_id=sell.custodian_id,
            seller_decision=_PENDING if sell.custodian_id else None,
            from_account_id=sell.source_id,
        )
        self._admit(contract)
        self.batch.contracts.append(contract)
        self.positions.add(contract)
        self.board.volumes[contract.security_id] += trade.quantity if trade.how != "negotiated" else 0
        for order in (buy, sell):
            self.count(order, -trade.quantity)
            order.filled += trade.quantity
            order.filled_value += exact
            if order.filled == order.quantity:
                order.status = "filled"
                self._close(order)
            self.record(order, "traded", contract=contract)

    def _admit(self, contract: Matched) -> None:
        day = contract.trade_date
        parties = (contract.buyer_id, contract.seller_id, contract.buyer_custodian_id, contract.seller_custodian_id)
        if not (known := self._admitted.get(day)):
            known = self._admitted[day] = set(), {None}
        if contract.security_id not in known[0] or not known[1].issuperset(parties):
            known[0].add(contract.security_id)
            known[1].update(parties)
            members = [self.registry.members[pk] for pk in parties if pk]
            self.batch.chores.append(
                partial(admit_matched, day, members, [self.registry.securities[contract.security_id]])
            )
