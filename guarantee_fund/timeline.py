"""What happens in a case goes on its timeline and into the audit log."""

from collections.abc import Sequence

from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.defaults.models import Default, Happening
from settlement.cycle.schedule import Clock


def note(case: Default | BuyIn, message: Message, clock: Clock, by: Actor) -> Message:
    note_all([(case, message)], clock, by)
    return message


def note_all(events: Sequence[tuple[Default | BuyIn, Message]], clock: Clock, by: Actor) -> None:
    named = [("default" if isinstance(case, Default) else "buy_in", case, message) for case, message in events]
    Happening.objects.bulk_create(
        Happening(**{kind: case}, at=clock.now, message=message.to_json()) for kind, case, message in named
    )
    audit.record_all(((message, {kind: (None, case.pk)}) for kind, case, message in named), by=by)
