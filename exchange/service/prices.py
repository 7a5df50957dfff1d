"""Keeping the engine's reference and last prices in step with the records."""

from functools import partial
from typing import Any

from django.db.models import BigIntegerField, Max, QuerySet
from django.db.models.functions import Cast, Substr

from depository.models import Security
from exchange.service.floor import Floor
from trading.engine.commands import SetLast, SetReference
from trading.models import Contract, ReferencePrice
from trading.rules import nearest_tick

_TURN = Cast(Substr("number", 2), BigIntegerField())


def _matched(security_id: int, floor: Floor) -> QuerySet[Any]:
    assert floor.day is not None
    found = Contract.objects.filter(trade_date=floor.day.date, security=security_id, how__isnull=False)
    return found.alias(turn=_TURN)


def keep_reference(command: SetReference, floor: Floor, *, is_by_staff: bool = False) -> None:
    """The contracts before it have been stored, since a review comes first in a turn."""
    assert floor.day is not None
    pk, price = floor.board.listed[command.symbol], floor.engine.rulebook.in_currency(command.price)
    after = _matched(pk, floor).aggregate(last=Max(_TURN, default=0))["last"]
    reference = ReferencePrice.objects.filter(trade_date=floor.day.date, security=pk)
    floor.registry.securities[pk].close = price
    floor.batch.chores += [
        partial(reference.update, price=price, after=after, is_by_staff=is_by_staff),
        partial(Security.objects.filter(pk=pk).update, close=price),
    ]


def refer_to_close(security: Security, floor: Floor) -> None:
    if floor.is_trading and security.close and security.symbol in floor.board.listed:
        price = nearest_tick(security.close, floor.engine.rulebook)
        if price != floor.engine.quote(security.symbol, 0).reference:
            floor.apply(command := SetReference(security.symbol, price))
            keep_reference(command, floor)


def follow_closes(floor: Floor) -> None:
    """Until orders are first taken, a close that is loaded or corrected still becomes the day's reference."""
    sessions = floor.engine.rulebook.sessions.values()
    opens = min((hour for session in sessions for hour, phase in session if "enter" in phase.permits), default=None)
    if opens and floor.engine.now.time() < opens:
        for pk in floor.board.listed.values():
            refer_to_close(floor.registry.securities[pk], floor)


def restate_last(security: Security, floor: Floor) -> None:
    """From the contracts that stand, after one has been cancelled or corrected."""
    assert floor.day is not None
    if floor.is_trading:
        rulebook, reference = floor.engine.rulebook, ReferencePrice.objects.get(pk=(floor.day.date, security.pk))
        standing = _matched(security.pk, floor).filter(is_cancelled=False).exclude(how="negotiated").order_by("turn")
        first, last = standing.first(), standing.filter(turn__gt=reference.after).last()
        opening = nearest_tick(first.price, rulebook) if first else None
        latest = nearest_tick(last.price, rulebook) if last else floor.engine.quote(security.symbol, 0).reference
        floor.apply(SetLast(security.symbol, opening, latest))
