"""One TCP connection. It only gathers messages for the next turn, and writes what a turn has committed."""

import asyncio
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from exchange.fix.wire import Fields, NotFixError, cut_messages

if TYPE_CHECKING:
    from exchange.fix.gateway import Gateway
    from exchange.fix.session import Session

MOST_WAITING = 1000
MOST_UNSENT_BYTES = 64 * 2**20
MOST_STRANGERS = 200


class Link(asyncio.Protocol):
    """`fault` is why its stream could not be read. `is_closing` ends it once `outbox` has been written."""

    def __init__(self, gateway: "Gateway", wake: Callable[[], None]) -> None:
        self._gateway, self._wake = gateway, wake
        self._buffer = bytearray()
        self._transport: Any = None
        self._is_paused = False
        self.inbox: deque[Fields] = deque()
        self.outbox: list[bytes] = []
        self.session: Session | None = None
        self.fault = ""
        self.is_closing = self.is_lost = False
        self.opened_at = self.heard_at = self.sent_at = time.monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = transport
        strangers = [link for link in self._gateway.links if link.session is None]
        if len(strangers) >= MOST_STRANGERS:
            strangers[0]._transport.abort()
        self._gateway.links[self] = None

    def data_received(self, data: bytes) -> None:
        if self.fault or self.is_closing:
            return
        self.heard_at = time.monotonic()
        self._buffer += data
        try:
            self.inbox += cut_messages(self._buffer)
        except NotFixError as error:
            self.fault = str(error)
        if len(self.inbox) > MOST_WAITING and not self._is_paused:
            self._is_paused = True
            self._transport.pause_reading()
        if self.inbox or self.fault:
            self._gateway.ready[self] = None
            self._wake()

    def connection_lost(self, error: Exception | None) -> None:
        self.is_lost = True
        self._gateway.ready[self] = None
        self._wake()

    def take_output(self) -> Callable[[], None]:
        data, self.outbox = b"".join(self.outbox), []
        return partial(self._write, data, self.is_closing)

    def _write(self, data: bytes, closes: bool) -> None:
        """A client that does not read is dropped. It loses nothing, since it can ask for its reports again."""
        transport = self._transport
        if self.is_lost:
            return
        if transport.get_write_buffer_size() > MOST_UNSENT_BYTES:
            transport.abort()
            return
        if data:
            self.sent_at = time.monotonic()
            transport.write(data)
        if closes:
            transport.close()
        elif self._is_paused and not self.inbox:
            self._is_paused = False
            transport.resume_reading()

    def abort(self) -> None:
        self._transport.abort()
