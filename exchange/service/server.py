"""The engine process: it waits to be the only one, replays its journal, and then serves turn after turn."""

import asyncio
import ssl
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import orjson
from django.db import OperationalError, connection

from exchange.fix.link import Link
from exchange.orders.gateway import ANSWERS, REQUESTS, written
from exchange.orders.requests import Answer, Request
from exchange.service.venue import Venue
from exchange.state import NO_ENGINE
from foundation.alerts import clear_alert, raise_alert
from foundation.bulk import run_sql
from foundation.locks import Lock
from foundation.messages import Message

IDLE_SECONDS = 0.1
# While orders keep coming, the records' lock is kept from one batch to the next, and others get a turn this often.
LEASE_SECONDS = 0.05
# Letting go waits for the batch that is being committed, so under load it is put off while nobody wants the lock.
LONGEST_LEASE_SECONDS = 1
PAUSE_SECONDS = 0.003
# PostgreSQL ends the session of an engine that has hung, or whose host has gone, and so lets the next one in.
SILENCE = "20s"
MOST_IN_A_BATCH = 160


Visitor = Callable[[Venue], None]
"""It is called in each turn that has the lock, and may make requests, as the demo's brokers do."""


class Listening(NamedTuple):
    host: str
    port: int
    tls: ssl.SSLContext | None = None


class Waiting(NamedTuple):
    token: str
    deadline: float
    user_id: int
    request: Request


def serve(
    address: Listening, *, rehearses: bool, tell: Callable[[str], None], visitor: Visitor | None = None
) -> NoReturn:
    """Any fault ends the process. Its memory may then be ahead of the database, and only a replay can be trusted."""
    connection.ensure_connection()
    if not run_sql("SELECT pg_try_advisory_lock(%s, 0)", [Lock.ENGINE.value])[0][0]:
        tell("Another engine is active. This one waits, and takes over if it stops.")
        run_sql("SELECT pg_advisory_lock(%s, 0)", [Lock.ENGINE.value])
    run_sql(f"SET idle_session_timeout = '{SILENCE}'; SET idle_in_transaction_session_timeout = '{SILENCE}'")
    if run_sql("SHOW synchronous_commit") == [("off",)]:
        run_sql("SET synchronous_commit = on")
    connection.connection.prepare_threshold = 0
    server = Server(venue := Venue(rehearses=rehearses), address, tell, visitor)
    connection.execute_wrappers.append(venue.pipeline)
    run_sql(f"LISTEN {REQUESTS}")
    clear_alert(NO_ENGINE)
    tell("The engine is active.")
    while True:
        server.turn()


class Server:
    """The event loop only moves bytes. It is stopped for each turn, so a turn is plain code that may use Django."""

    def __init__(self, venue: Venue, address: Listening, tell: Callable[[str], None], visitor: Visitor | None) -> None:
        self._venue, self._address, self._tell, self._visitor = venue, address, tell, visitor
        self._loop = asyncio.new_event_loop()
        self._database: Any = connection.connection
        self._loop.add_reader(self._database.fileno(), self._loop.stop)
        self._waiting: deque[Waiting] = deque()
        self._seen: dict[str, float] = {}
        self._leased_at: float | None = None
        self._is_listening = False
        self._next_chores = 0.0

    def turn(self) -> None:
        venue = self._venue
        if venue.fix.links:
            self._sleep(0)
        self._collect()
        if not self._has_work:
            venue.pipeline.finish()
            self._sleep(PAUSE_SECONDS if self._leased_at else IDLE_SECONDS)
            self._collect()
        has_work = self._has_work
        if self._leased_at or self._take_lock(waits=has_work):
            venue.keep_time(for_orders=has_work)
            venue.fix.take_messages(MOST_IN_A_BATCH)
            for _ in range(min(len(self._waiting), MOST_IN_A_BATCH)):
                self._answer(self._waiting.popleft())
            if self._visitor:
                self._visitor(venue)
        if (now := time.monotonic()) > self._next_chores:
            self._next_chores = now + 0.5
            self._do_chores(now)
        venue.commit(overlaps=True)
        # A rehearsal's clock is moved without the lock, and read only on taking it.
        may_stay = venue.pipeline.is_busy and venue.pipeline.is_alone and not venue.rehearses
        lease = LONGEST_LEASE_SECONDS if may_stay else LEASE_SECONDS
        if self._leased_at and (not has_work or time.monotonic() - self._leased_at > lease):
            self._let_go()

    @property
    def _has_work(self) -> bool:
        return bool(self._waiting or self._venue.fix.ready)

    def _sleep(self, seconds: float) -> None:
        timer = self._loop.call_later(seconds, self._loop.stop)
        self._loop.run_forever()
        timer.cancel()

    def _collect(self) -> None:
        """A web process sends its request again until it is answered, in case no engine was listening."""
        with connection.wrap_database_errors:
            notices = list(self._database.notifies(timeout=0))
        for notice in notices:
            token, seconds, user_id, *fields = orjson.loads(notice.payload)
            if token not in self._seen:
                self._seen[token] = deadline = time.monotonic() + seconds
                self._waiting.append(Waiting(token, deadline, user_id, Request(*fields)))

    def _take_lock(self, *, waits: bool) -> bool:
        """It waits a second at a time, so that heartbeats go on while a cut-off or a load has the lock."""
        key = [Lock.RECORDS.value]
        try:
            if waits:
                run_sql("SET LOCAL lock_timeout = '1s'; SELECT pg_advisory_lock(%s, 0)", key)
            elif not run_sql("SELECT pg_try_advisory_lock(%s, 0)", key)[0][0]:
                return False
        except OperationalError:
            self._let_go()  # It may have been granted as the time ran out. If the connection is lost, this raises.
            return False
        self._leased_at = time.monotonic()
        self._venue.look()
        return True

    def _let_go(self) -> None:
        self._leased_at = None
        run_sql("SELECT pg_advisory_unlock(%s, 0)", [Lock.RECORDS.value])

    def _answer(self, waiting: Waiting) -> None:
        floor = self._venue.floor
        if time.monotonic() > waiting.deadline:
            busy = Message("market_busy", "The market is busy with settlement, and did not take this. Send it again.")
            answer = Answer(refusal=busy)
        else:
            trader_id = floor.registry.trader_of_user.get(waiting.user_id)
            answer = self._venue.take(waiting.request._replace(trader_id=trader_id))
        floor.batch.answers[ANSWERS + waiting.token] = written(answer)

    def _do_chores(self, now: float) -> None:
        if not self._has_work:
            self._venue.pipeline.finish()
        while self._waiting and now > self._waiting[0].deadline:
            self._answer(self._waiting.popleft())
        self._seen = {token: deadline for token, deadline in self._seen.items() if now < deadline + 60}
        self._venue.fix.keep_alive(now)
        floor = self._venue.floor
        if (
            not self._is_listening
            and self._leased_at
            and (floor.day or floor.registry.rule("market.live", floor.trade_date))
        ):
            self._listen()

    def _listen(self) -> None:
        """The port is opened only once the market has been made live."""
        host, port, tls = self._address
        opening = self._loop.create_server(lambda: Link(self._venue.fix, self._loop.stop), host, port, ssl=tls)
        self._loop.remove_reader(self._database.fileno())
        try:
            listener = self._loop.run_until_complete(opening)
        except OSError as error:
            cause = error.strerror or error
            raise_alert(
                "market/fix", Message("no_fix", "FIX cannot listen on port {port}: {cause}", port=port, cause=cause)
            )
        else:
            self._is_listening = True
            clear_alert("market/fix")
            self._tell(f"FIX listens on {host}:{listener.sockets[0].getsockname()[1]}.")
        self._loop.add_reader(self._database.fileno(), self._loop.stop)
