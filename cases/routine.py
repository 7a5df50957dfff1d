"""What happens to cases at midnight, with nobody present."""

from datetime import date

from django.db import transaction

from cases.effects.measures import end_served
from cases.files import files_of
from cases.models import Case
from cases.steps import catch_up
from exchange.access.models import Bar
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message
from foundation.upkeep import keep_up
from settlement.cycle.schedule import Clock


def has_work() -> bool:
    return Case.objects.filter(is_open=True).exists() or Bar.objects.filter(lifted_on=None).exists()


@transaction.atomic
def review_cases(day: date, *, by: Actor) -> list[Message]:
    """Suspensions end, and deadlines pass. Nothing is said of a sealed case."""
    lock(Lock.RECORDS)
    clock, told = Clock(), []
    has_changed = end_served(clock.today, by=by)
    for file in files_of(Case.objects.filter(is_open=True), clock):
        done = catch_up(file)
        has_changed |= bool(done)
        told += [] if file.case.is_sealed else done
    if has_changed and not told:
        keep_up()
    return told
