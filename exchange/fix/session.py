"""FIX's session layer: sequence numbers, logon and logout, heartbeats, and sending again."""

import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Final

from exchange.access.models import FixSession
from exchange.fix.link import Link
from exchange.fix.messages import Report, execution_report
from exchange.fix.wire import OUR_ID, Fields, framed, text_field, whole_number
from exchange.service.models import FixLog

if TYPE_CHECKING:
    from exchange.fix.gateway import Gateway

HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON = "012345A"
_OF_SESSION: Final = frozenset("012345A")
MISSING_TAG, BAD_VALUE, TAG_REPEATED = 1, 5, 13
HEARTBEATS = range(1, 301)
ASK_AGAIN_SECONDS = 5


class Session:
    """A report takes its number whether or not the client is connected, which finds the gap at its next logon."""

    def __init__(self, terms: FixSession, gateway: "Gateway") -> None:
        self._gateway = gateway
        self.follow(terms)
        last = FixLog.objects.filter(session_id=terms.pk).order_by("serial").last()
        last = last or FixLog(serial=0, run=1, next_in=1, next_out=1)
        self._serial, self.run, self.next_in, self.next_out = last.serial, last.run, last.next_in, last.next_out
        self.link: Link | None = None
        self._queued: list[tuple[int, str, str | Report]] = []
        self._unsaved: list[str] = []
        self._heartbeat = 30
        self._is_testing = False
        self._gap_ends, self._asked_at = 0, 0.0

    def follow(self, terms: FixSession) -> None:
        """`sender` has the last fields of each of its requests. A drop copy has none."""
        self.terms, self.comp_id, trader = terms, terms.comp_id, terms.trader
        self.sender = ("fix", terms.member_id, trader.name, trader.pk, terms.pk) if trader else None

    def send(self, kind: str, body: str | Report = "") -> None:
        self._queued.append((self.next_out, kind, body))
        self.next_out += 1
        self._gateway.changed[self] = None

    def _write_out(self) -> None:
        """A batch's reports are written together, which is quicker than writing each between its orders."""
        queued, self._queued, sent_at, link = self._queued, [], self._gateway.sent_at, self.link
        for number, kind, given in queued:
            body = given if isinstance(given, str) else execution_report(given)
            if kind not in _OF_SESSION:
                self._unsaved.append(f"{number} {sent_at} {kind} {body}")
            if link:
                link.outbox.append(framed(kind, self.comp_id, number, sent_at, body))
        if link:
            self._gateway.written[link] = None

    def unsaved(self) -> dict[str, Any]:
        self._write_out()
        self._serial += 1
        reports, self._unsaved = "\n".join(self._unsaved), []
        numbers = {"run": self.run, "next_in": self.next_in, "next_out": self.next_out}
        return {"session_id": self.terms.pk, "serial": self._serial, "reports": reports, **numbers}

    def log_on(self, link: Link, logon: Fields) -> None:
        self._write_out()
        self.link, link.session = link, self
        self._is_testing, self._gap_ends = False, 0
        number, heartbeat = whole_number(logon.get("34")), whole_number(logon.get("108"))
        resets = logon.get("141") == "Y"
        if heartbeat not in HEARTBEATS or not heartbeat:
            self.log_out(f"HeartBtInt (108) must be from {HEARTBEATS[0]} to {HEARTBEATS[-1]}.")
        elif not number or (resets and number != 1):
            self.log_out("MsgSeqNum (34) must be a number, and 1 with ResetSeqNumFlag (141).")
        elif number < self.next_in and not resets:
            self._too_low(number)
        else:
            if resets:
                self.run, self.next_in, self.next_out, self._unsaved = self.run + 1, 1, 1, []
            self._heartbeat = heartbeat
            self.send(LOGON, f"98=0\x01108={heartbeat}\x01" + ("141=Y\x01" if resets else ""))
            if number > self.next_in:
                self._ask_for_gap(number)
            else:
                self.next_in += 1

    def log_out(self, text: object = "") -> None:
        if link := self.link:
            self.send(LOGOUT, text_field(text) if text else "")
            link.is_closing = True
            self.leave()

    def leave(self) -> None:
        if self.link:
            self._write_out()
            self.link.session, self.link = None, None
            self._gateway.note_gone(self)

    def take(self, message: Fields) -> bool:
        """Returns whether it is an application's message that is next in sequence."""
        kind, given = message.get("35", ""), message.get("34")
        number = self.next_in if given == str(self.next_in) else whole_number(given)
        self._is_testing = False
        if message.get("49") != self.comp_id or message.get("56") != OUR_ID or not number:
            self.log_out("SenderCompID (49), TargetCompID (56) or MsgSeqNum (34) is wrong.")
        elif kind == SEQUENCE_RESET and message.get("123") != "Y":
            self._skip(message)
        elif number < self.next_in:
            if message.get("43") != "Y":
                self._too_low(number)
        elif number > self.next_in:
            # Both sides may have a gap, and neither must wait for the other's to be filled.
            if kind in (RESEND_REQUEST, LOGOUT):
                self._take_own(kind, message)
            if self.link:
                self._ask_for_gap(number)
        else:
            self.next_in += 1
            self._gateway.changed[self] = None
            if kind not in _OF_SESSION:
                return True
            self._take_own(kind, message)
        return False

    def reject(self, message: Fields, tag: str, reason: int, text: str) -> None:
        self.send(REJECT, f"45={message['34']}\x01371={tag}\x01373={reason}\x01{text_field(text)}")

    def keep_alive(self, now: float) -> None:
        """A client whose messages still wait for their turn is not silent."""
        if not (link := self.link):
            return
        silence = 0 if link.inbox else now - link.heard_at
        if silence > 2.4 * self._heartbeat + 1:
            self.log_out("No answer to a test request.")
        elif silence > 1.2 * self._heartbeat + 0.5 and not self._is_testing:
            self._is_testing = True
            self.send(TEST_REQUEST, f"112={self.next_out}\x01")
        elif now - link.sent_at > self._heartbeat - 0.5:
            self.send(HEARTBEAT)

    def _take_own(self, kind: str, message: Fields) -> None:
        if kind == TEST_REQUEST:
            self.send(HEARTBEAT, f"112={message['112']}\x01" if message.get("112") else "")
        elif kind == RESEND_REQUEST:
            self._send_again(message)
        elif kind == SEQUENCE_RESET:
            self._skip(message)
        elif kind == LOGOUT:
            self.log_out()
        elif kind == LOGON:
            self.log_out("This session is already logged on.")

    def _too_low(self, number: int) -> None:
        self.log_out(f"MsgSeqNum too low, expecting {self.next_in} but received {number}")

    def _ask_for_gap(self, number: int) -> None:
        """Messages beyond a gap are dropped. The request has no end, so they come again."""
        if self.next_in > self._gap_ends or time.monotonic() - self._asked_at > ASK_AGAIN_SECONDS:
            self._asked_at = time.monotonic()
            self.send(RESEND_REQUEST, f"7={self.next_in}\x0116=0\x01")
        self._gap_ends = max(self._gap_ends, number)

    def _skip(self, message: Fields) -> None:
        if (number := whole_number(message.get("36")) or 0) < self.next_in:
            self.reject(message, "36", BAD_VALUE, f"NewSeqNo must be at least {self.next_in}.")
        else:
            self.next_in = number
            self._gateway.changed[self] = None

    def _send_again(self, request: Fields) -> None:
        first, last = whole_number(request.get("7")), whole_number(request.get("16"))
        if not first or last is None or first > (last := min(last or self.next_out, self.next_out - 1)):
            self.reject(request, "7", BAD_VALUE, f"The last message sent was number {self.next_out - 1}.")
            return
        assert self.link is not None
        self._write_out()
        target, now, outbox = self.comp_id, self._gateway.sent_at, self.link.outbox
        for number, sent_at, kind, body in (*self._reports(first, last), (last + 1, "", "", "")):
            if number > first:
                outbox.append(framed(SEQUENCE_RESET, target, first, now, f"123=Y\x0136={number}\x01", now))
            if kind:
                outbox.append(framed(kind, target, number, now, body, sent_at))
            first = number + 1

    def _reports(self, first: int, last: int) -> Iterator[tuple[int, str, str, str]]:
        log = FixLog.objects.filter(session_id=self.terms.pk).order_by("serial")
        before = log.exclude(run=self.run, next_out__gt=first).values_list("serial", flat=True).last() or 0
        for text in (*log.filter(serial__gt=before).values_list("reports", flat=True), *self._unsaved):
            for line in filter(None, text.split("\n")):
                number, sent_at, kind, body = line.split(" ", 3)
                if first <= int(number) <= last:
                    yield int(number), sent_at, kind, body
