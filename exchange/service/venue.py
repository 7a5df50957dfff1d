"""The market as one object: time passes, requests are taken, and a batch is committed. Its caller holds the lock."""

import time
from datetime import datetime

from exchange.fix.gateway import Gateway
from exchange.orders.requests import Answer, Asked, Request
from exchange.service import days, entry
from exchange.service.floor import Floor
from exchange.service.pipeline import Pipeline
from exchange.service.rate import RateLimit
from exchange.service.recovery import recover
from exchange.service.review import review
from foundation.alerts import clear_alert, raise_alert
from foundation.bulk import run_sql
from foundation.locks import TURNS
from foundation.messages import Message, Refusal

QUOTE_SECONDS = 0.25
WORTH_OVERLAPPING = 40
_STATE = f"SELECT last_value + is_called::int, present FROM {TURNS}, foundation_market"


class Venue:
    """With `rehearses`, the clock is the market's present, which `run_until` moves. Otherwise it is the wall's."""

    def __init__(self, *, rehearses: bool = False) -> None:
        self.rehearses = rehearses
        self.fix = Gateway(self)
        self.floor = Floor(self.fix.report)
        self.pipeline = Pipeline()
        self._rate = RateLimit()
        self._turn = -1
        self._present = self.floor.registry.clock.now
        self._is_reviewed = False
        self._next_quotes = 0.0
        recover(self.floor)

    def look(self) -> None:
        """Call this on taking the lock. Nothing that the engine reads can change until it lets go."""
        [(turn, self._present)] = run_sql(_STATE)
        if turn != self._turn:
            self._turn, self._is_reviewed = turn, False
            self.floor.read_again()
            self.fix.read_again()

    def keep_time(self, *, for_orders: bool = False) -> None:
        floor, zone = self.floor, self.floor.registry.clock.market.zone
        present = self._present.astimezone(zone)
        floor.now = now = present if self.rehearses else max(present, datetime.now(zone))
        is_news, self._is_reviewed = not self._is_reviewed, True
        if is_news:
            if floor.day and floor.is_trading:
                if floor.registry.is_open(floor.day.date):
                    days.list_securities(floor)
                else:
                    days.end_early(floor)
            review(floor)
        while floor.is_trading or self._begin(now):
            days.advance(floor, now, for_orders=for_orders, before_each=self.fix.cancel_orphans)
            if floor.is_trading:
                break
        self.fix.cancel_orphans()

    def _begin(self, now: datetime) -> bool:
        floor = self.floor
        if not (day := days.day_to_begin(floor, now)):
            return False
        try:
            self.commit(publishes=True)
            days.begin(day, floor)
        except Refusal as refusal:
            floor.registry.keep_closed(day)
            text = Message("day_not_begun", "Trading cannot begin on {date}. {cause}", date=day, cause=refusal.message)
            raise_alert("market/day", text)
            return False
        floor.batch.chores.append(lambda: clear_alert("market/day"))
        review(floor)
        return True

    def take(self, request: Request, asked: Asked | None = None) -> Answer:
        """`asked` has its fields, if they have been read already."""
        return entry.take(request, asked, self.floor, self._check_rate)

    def _check_rate(self, request: Request) -> None:
        most = self.floor.registry.rule("market.orders_a_second", self.floor.trade_date)
        assert isinstance(most, int)
        self._rate.check(request.member_id, request.act == "cancel", most, time.monotonic())

    def commit(self, *, publishes: bool = False, overlaps: bool = False) -> None:
        """Nothing is sent until it has committed, which with `overlaps` may be after this returns.

        Quotes go a few times a second, since they are the dearest part.
        """
        floor = self.floor
        if floor.board.stale and (publishes or time.monotonic() > self._next_quotes):
            began = time.monotonic()
            floor.board.publish(floor)
            # Deep books are slow to sum, and then quotes wait longer, so that they take a fiftieth of the time.
            self._next_quotes = began + max(QUOTE_SECONDS, 50 * (time.monotonic() - began))
        floor.batch.fix = self.fix.unsaved()
        (batch, number), tell = floor.take_batch(), self.fix.take_output()
        if overlaps and len(batch.commands) >= WORTH_OVERLAPPING and not batch.chores:
            self.pipeline.send(*batch.write(number, folds=True), then=tell)
        else:
            self.pipeline.finish()
            batch.commit(number)
            tell()
