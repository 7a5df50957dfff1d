"""The timetable's close of a live day. Settlement closes it only after the engine has ended it."""

import time
from datetime import date

from django.db import transaction

from exchange.liquidity.reports import report_on_providers
from exchange.service.models import MarketDay
from exchange.service.venue import Venue
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.locks import Lock, lock, try_lock
from foundation.messages import Message, Refusal
from settlement.cycle.closing import close_day
from settlement.cycle.schedule import Clock, open_day
from settlement.models import TradeDay
from trading.models import Contract

PATIENCE_SECONDS = 10
FIX_KEPT_DAYS = 7

# A row with no reports is only a session's numbers, which the next row replaces.
_PRUNE_FIX_LOG = """
    DELETE FROM exchange_fixlog log USING (
        SELECT session_id, max(serial) AS serial, max(run) AS run FROM exchange_fixlog GROUP BY session_id
    ) last
    WHERE log.session_id = last.session_id AND log.serial < last.serial
        AND (log.run < last.run OR reports = ''
            OR split_part(reports, ' ', 2) < to_char(now() - %s * interval '1 day', 'YYYYMMDD'))
"""


@transaction.atomic
def close_market(on: date, *, by: Actor) -> list[Message]:
    clock, begun = Clock(), MarketDay.objects.filter(date=on)
    is_live = clock.rules.value("market.live", on) and clock.rules.calendar.is_business_day(on)
    if not (is_live or begun.exists()):
        return close_day(on, by=by)
    _let_the_engine_reach(on)
    lock(Lock.RECORDS)
    if begun.filter(is_ended=False).exists():
        raise Refusal("still_trading", "The engine has not yet ended the day's trading.")
    if is_live and begun.exists() and not Contract.objects.filter(trade_date=on, reverses=None).exists():
        TradeDay.objects.filter(pk=open_day(on, clock).pk, status=TradeDay.Status.OPEN).update(is_empty=True)
    if begun.exists():
        report_on_providers(on)
        run_sql(_PRUNE_FIX_LOG, [FIX_KEPT_DAYS])
    return close_day(on, by=by)


def _let_the_engine_reach(on: date) -> None:
    """With no engine running, this process stands in for it. So a rehearsal needs none, and a crash loses no day."""
    reached = MarketDay.objects.filter(date__gte=on).exclude(date=on, is_ended=False)
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not reached.exists() and time.monotonic() < deadline:
        if try_lock(Lock.ENGINE):
            lock(Lock.RECORDS)
            venue = Venue(rehearses=True)
            venue.look()
            venue.keep_time()
            venue.commit(publishes=True)
            return
        time.sleep(0.05)
