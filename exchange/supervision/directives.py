"""The Exchange's instructions to its engine. Each is stored first, so it is carried out even across a restart."""

from datetime import time
from decimal import Decimal

from django.utils import timezone

from brokers.members import the_fund
from brokers.models import Member, Notice
from brokers.notices import send_letter, tell_brokers
from depository.models import Security
from depository.securities import why_not_traded
from exchange.orders.models import OPEN, Order
from exchange.orders.wording import STATUSES, in_words
from exchange.service import journal
from exchange.service.models import MarketDay
from exchange.state import check_is_live
from exchange.supervision.models import Directive
from exchange.supervision.terms import check_percentage
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.money import plain
from settlement.cycle.schedule import Clock
from trading.engine import commands
from trading.engine.commands import Command, Status
from trading.engine.engine import Engine
from trading.engine.events import Refused
from trading.rules import nearest_tick, rulebook_on


def set_status(
    security: Security, status: Status, *, takes_orders: bool, until: time | None, reason: str, by: Actor
) -> Message:
    """Amman 2, Qatar 4.8.1 to 4.8.3. The brokers and the Commission are told."""
    if cause := why_not_traded(security, Clock().today):
        raise Refusal.of(cause)
    command = commands.SetStatus(security.symbol, status, takes_orders, until)
    _try(command, security)
    facts = {"symbol": security, "status": Message(status, STATUSES[status])}
    subject = Message("security.status", "The status of {symbol} becomes: {status}", **facts)
    paragraphs = [Message("reason", "Reason: {reason}", reason=reason)]
    if until:
        paragraphs.append(Message("reopens", "It reopens by auction at {time}.", time=f"{until:%H:%M}"))
    tell_brokers(subject, *paragraphs)
    send_letter(the_fund().pk, subject, *paragraphs, to=Notice.Recipient.COMMISSION)
    return _issue(command, subject, reason, by)


def set_reference(security: Security, price: Decimal, *, reason: str, by: Actor) -> Message:
    clock = Clock()
    command = commands.SetReference(security.symbol, rulebook_on(clock.today, clock.rules).in_units(price))
    _try(command, security)
    facts = {"symbol": security, "price": plain(price)}
    return _issue(
        command, Message("security.reference", "The reference price of {symbol} becomes {price}", **facts), reason, by
    )


def float_price(security: Security, *, reason: str, by: Actor) -> Message:
    """Amman 16."""
    _try(command := commands.FloatPrice(security.symbol), security)
    what = Message("security.floated", "The price of {symbol} is floated until it next trades", symbol=security)
    return _issue(command, what, reason, by)


def set_thresholds(security: Security, percent: Decimal | None, *, reason: str, by: Actor) -> Message:
    """Qatar 4.7.6."""
    check_percentage(percent)
    _try(command := commands.SetThresholds(security.symbol, int(percent * 100) if percent else None), security)
    width = f"±{percent}%" if percent else Message("static", "the static ones")
    facts = {"symbol": security, "width": width}
    return _issue(
        command,
        Message("security.thresholds", "The dynamic thresholds of {symbol} become {width}", **facts),
        reason,
        by,
    )


def cancel_orders(
    *, security: Security | None, member: Member | None, number: int | None, reason: str, by: Actor
) -> Message:
    """Qatar 4.8.4. All the open orders that fit what is given."""
    check_is_live()
    given = {name: value for name, value in {"security": security, "member": member, "pk": number}.items() if value}
    if not given:
        raise Refusal("nothing_named", "Name an order, a security or a member.")
    if not Order.objects.filter(status__in=OPEN, **given).exists():
        raise Refusal("no_such_orders", "No open order fits that.")
    command = commands.Purge(
        security.symbol if security else None, str(member.pk) if member else None, str(number) if number else None
    )
    everything = Message("any", "any")
    what = Message(
        "orders.cancelled",
        "Open orders are cancelled. Order: {order}. Security: {symbol}. Member: {member}",
        order=number or everything,
        symbol=security or everything,
        member=member.code if member else everything,
    )
    return _issue(command, what, reason, by)


def _try(command: Command, security: Security) -> None:
    """On an engine that lists this security alone, so that whoever asks hears of a refusal at once."""
    check_is_live()
    clock = Clock()
    engine = Engine(rulebook := rulebook_on(clock.today, clock.rules))
    if security.segment not in rulebook.segments or not security.close:
        raise Refusal("not_listed", "{symbol} is not traded, since it lacks a segment or a close.", symbol=security)
    close = nearest_tick(security.close, rulebook)
    listed = commands.AddSecurity(security.symbol, security.segment, security.currency, close)
    hour = clock.now.time() if MarketDay.objects.filter(date=clock.today, is_ended=False).exists() else time()
    for each in (listed, commands.BeginDay(clock.today), commands.Advance(hour), command):
        for event in engine.apply(each):
            if isinstance(event, Refused):
                raise Refusal.of(in_words(event))


def _issue(command: Command, what: Message, reason: str, by: Actor) -> Message:
    summary = Message(what.code, "{what} ({reason})", what=what, reason=reason)
    Directive.objects.create(
        issued_at=timezone.now(), actor=by.signature, summary=summary.to_json(), commands=journal.written([command])
    )
    audit.record(summary, by=by)
    return summary
