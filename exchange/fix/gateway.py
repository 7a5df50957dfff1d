"""All of the FIX sessions: who may log on, what their messages ask, and who is told of each event."""

import hmac
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import filterfalse
from typing import TYPE_CHECKING, Any

from brokers.users import hashed
from exchange.access.models import FixSession
from exchange.fix import messages
from exchange.fix.link import Link
from exchange.fix.session import BAD_VALUE, LOGON, LOGOUT, MISSING_TAG, TAG_REPEATED, Session
from exchange.fix.wire import OUR_ID, REPEATED, Fields, framed, stamp, text_field
from exchange.orders.models import Order, OrderEvent
from exchange.orders.requests import Answer, Request
from exchange.service.rows import ORDER_COLUMNS, EventRow, OrderRow, stored_order
from foundation.messages import Message, Refusal, printable
from trading.engine.commands import Cancel

if TYPE_CHECKING:
    from exchange.service.venue import Venue

LOGON_SECONDS = 10
DISCONNECTED = Message("disconnected", "Cancelled, since its FIX session was disconnected.")


class Gateway:
    """`ready` has the links with something to take, `changed` the sessions to save, `written` the links to flush."""

    def __init__(self, venue: "Venue") -> None:
        self._venue = venue
        self._sessions: dict[int, Session] = {}
        self._copies: dict[int, list[Session]] = {}
        self._gone: set[int] = set()
        self._orphans: set[str] = set()
        self._tried_at: object = None
        self._sent_at = ""
        self.links: dict[Link, None] = {}
        self.ready: dict[Link, None] = {}
        self.changed: dict[Session, None] = {}
        self.written: dict[Link, None] = {}

    @property
    def sent_at(self) -> str:
        self._sent_at = self._sent_at or stamp(datetime.now(UTC))
        return self._sent_at

    def read_again(self) -> None:
        """When the engine starts, no session is connected, so each counts as disconnected."""
        self._copies = defaultdict(list)
        for terms in FixSession.objects.select_related("trader"):
            if not (session := self._sessions.get(terms.pk)):
                session = self._sessions[terms.pk] = Session(terms, self)
                self.note_gone(session)
            is_changed = terms.sha256 != session.terms.sha256
            session.follow(terms)
            if is_changed or not self._may_connect(terms):
                session.log_out("This session has been closed, or its password changed.")
            if terms.is_open and terms.trader is None:
                self._copies[terms.member_id].append(session)

    def _may_connect(self, terms: FixSession) -> bool:
        registry = self._venue.floor.registry
        is_approved = terms.trader_id is None or terms.trader_id in registry.traders
        return terms.is_open and is_approved and not registry.members[terms.member_id].terminated_on

    def note_gone(self, session: Session) -> None:
        if session.terms.cancels_on_disconnect:
            self._gone.add(session.terms.pk)

    def cancel_orphans(self) -> None:
        """As its member would. So where the phase allows no cancelling, an order stays until it does."""
        floor = self._venue.floor
        if self._gone:
            self._orphans |= {name for name, order in floor.orders.items() if order.session_id in self._gone}
            self._gone, self._tried_at = set(), None
        if (
            self._orphans
            and floor.is_trading
            and self._tried_at != (moment := (floor.now.replace(microsecond=0), floor.engine.next_alarm))
        ):
            self._tried_at = moment
            for name in sorted(self._orphans & floor.orders.keys(), key=int):
                with suppress(Refusal):
                    floor.apply(Cancel(name, str(floor.orders[name].member_id)), DISCONNECTED)
            self._orphans &= floor.orders.keys()

    def take_messages(self, most: int) -> None:
        """One from each link in turn, so that a busy member holds up no other. All are read first, which is quicker."""
        zone = self._venue.floor.now.tzinfo or UTC
        turns = [
            (link, message, messages.reading_of(message or {}, zone), is_last)
            for link, message, is_last in self._in_turn(most)
        ]
        for link, message, reading, is_last in turns:
            if message is not None and not link.is_closing:
                self._take(link, message, reading)
            if is_last:
                self._tidy(link)
            if self._gone:
                self.cancel_orphans()

    def _in_turn(self, most: int) -> Iterator[tuple[Link, Fields | None, bool]]:
        """Each link with its next message, if it has one, and whether nothing more of it waits."""
        while self.ready and most > 0:
            for link in list(self.ready):
                most -= 1
                message = link.inbox.popleft() if link.inbox else None
                if is_last := not link.inbox or link.is_closing:
                    del self.ready[link]
                yield link, message, is_last

    def _tidy(self, link: Link) -> None:
        self.written[link] = None
        if link.fault and not link.is_closing:
            if link.session:
                link.session.log_out(link.fault)
            link.is_closing = True
        if link.is_lost:
            self.links.pop(link, None)
            if link.session:
                link.session.leave()

    def _take(self, link: Link, message: Fields, reading: messages.Reading) -> None:
        if link.session is None:
            self._log_on(link, message)
        elif (session := link.session).take(message) and self._is_sound(session, message):
            self._carry_out(session, message, reading)

    def _log_on(self, link: Link, logon: Fields) -> None:
        """A stranger learns nothing, and moves no session's numbers."""
        name = logon.get("49", "")
        session = next((each for each in self._sessions.values() if each.terms.comp_id == name), None)
        if not (
            session
            and (logon.get("35"), logon.get("56"), logon.get("553", name)) == (LOGON, OUR_ID, name)
            and hmac.compare_digest(hashed(logon.get("554", "")), session.terms.sha256)
            and self._may_connect(session.terms)
        ):
            fault = f"Log on to {OUR_ID} with an open session's SenderCompID (49) and Password (554)."
        elif session.link:
            fault = "This session is already logged on."
        else:
            session.log_on(link, logon)
            return
        link.outbox.append(framed(LOGOUT, printable(name[:32]) or "UNKNOWN", 1, self.sent_at, text_field(fault)))
        link.is_closing = True

    def _is_sound(self, session: Session, message: Fields) -> bool:
        kind = message.get("35", "")
        if not kind.isalnum():
            session.reject(message, "35", MISSING_TAG, "MsgType is needed.")
        elif kind == messages.BUSINESS_REJECT:
            pass
        elif kind not in messages.REQUIRED or session.sender is None:
            text = "A drop copy takes no requests." if kind in messages.REQUIRED else "This type is not supported."
            body = f"45={message['34']}\x01372={kind[:8]}\x01380=3\x01{text_field(text)}"
            session.send(messages.BUSINESS_REJECT, body)
        elif missing := next(filterfalse(message.get, messages.REQUIRED[kind]), None):
            session.reject(message, missing, MISSING_TAG, "A required tag is missing.")
        elif REPEATED in message and (tags := messages.READ_TAGS.intersection(message[REPEATED].split())):
            session.reject(message, min(tags), TAG_REPEATED, "A tag appears more than once.")
        elif message.get("54", "1") not in messages.FIX_SIDES:
            session.reject(message, "54", BAD_VALUE, "Side must be 1 or 2.")
        else:
            return True
        return False

    def _carry_out(self, session: Session, message: Fields, reading: messages.Reading) -> None:
        kind = message["35"]
        assert session.sender is not None
        if reading is None:
            order = self._find(session, message["11"])
            unknown = Message("unknown_order", "You have no order {order}.", order=message["11"][:64])
            answer = Answer(order.id, is_repeat=True) if order else Answer(refusal=unknown)
        elif isinstance(reading, tuple):
            act, texts, asked = reading
            answer = self._venue.take(Request(act, texts, *session.sender), asked)
        else:
            answer = Answer(refusal=reading)
        if answer.refusal and kind in (messages.CANCEL, messages.REPLACE):
            order = self._find(session, message["41"])
            session.send(messages.CANCEL_REJECT, messages.cancel_reject(message, order, answer.refusal))
        elif answer.refusal:
            execution = f"R{session.terms.pk}-{session.run}-{session.next_out}"
            session.send(
                messages.EXECUTION_REPORT, messages.order_reject(message, answer.order, answer.refusal, execution)
            )
        elif answer.is_repeat and answer.order:
            self._send_status(session, self._order(answer.order))

    def _order(self, number: int) -> OrderRow:
        floor = self._venue.floor
        known = floor.orders.get(str(number)) or floor.batch.entered.get(number) or floor.batch.changed.get(number)
        return known or stored_order(Order.objects.values(*ORDER_COLUMNS).get(pk=number))

    def _find(self, session: Session, client_id: str) -> OrderRow | None:
        """The order that a client order id last named, open or not, if this session may see it."""
        floor, terms = self._venue.floor, session.terms
        key = terms.member_id, printable(client_id)
        unwritten = (event for event in reversed(floor.batch.events) if (event.member_id, event.client_id) == key)
        event = next(unwritten, None) or OrderEvent.objects.filter(member=key[0], client_id=key[1]).last()
        order = self._order(event.order_id) if event else None
        is_hidden = order and terms.trader_id in floor.registry.sponsorships and order.trader_id != terms.trader_id
        return None if is_hidden else order

    def _send_status(self, session: Session, order: OrderRow) -> None:
        event = EventRow(0, order, order.trade_date, self._venue.floor.now, "status", 0, None)
        event.reason = order.reason
        session.send(messages.EXECUTION_REPORT, messages.Report(event, order))

    def report(self, event: EventRow, order: OrderRow, request: Request | None) -> None:
        """To the session that asked, the session that entered the order, and its member's drop copies."""
        if event.kind == "refused":
            return
        asker, owner = request and request.session_id, order.session_id
        if asker:
            self._sessions[asker].send(messages.EXECUTION_REPORT, messages.Report(event, order, as_reply=True))
        if owner and owner != asker:
            self._sessions[owner].send(messages.EXECUTION_REPORT, messages.Report(event, order))
        for copy in self._copies.get(order.member_id, ()):
            report = messages.Report(event, order, as_reply=bool(asker and asker == owner), is_copy=True)
            copy.send(messages.EXECUTION_REPORT, report)

    def keep_alive(self, now: float) -> None:
        for link in list(self.links):
            if link.session:
                link.session.keep_alive(now)
            elif not link.inbox and now - max(link.opened_at, link.sent_at) > LOGON_SECONDS:
                link.abort()

    def unsaved(self) -> list[dict[str, Any]]:
        sessions, self.changed = self.changed, {}
        return [session.unsaved() for session in sessions]

    def take_output(self) -> Callable[[], None]:
        """What has been said so far, to be written when its batch has committed."""
        writes, self.written, self._sent_at = [link.take_output() for link in self.written], {}, ""

        def write_all() -> None:
            for write in writes:
                write()

        return write_all
