"""Closing a trade day on T, and making its nets final on T+1."""

from datetime import date

from django.db import transaction

from depository.models import Batch
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from settlement.cycle.custody import answer_for_the_silent
from settlement.cycle.holdings_check import Securities, check_sales, restate_pending
from settlement.cycle.schedule import Clock, open_day
from settlement.models import HeldSale, TradeDay
from settlement.netting import net_day
from settlement.trade_days import calendar_rules_from
from trading.capture import MATCHED_PREFIX
from trading.models import Contract

# A longer number is a later one, so each number is prefixed with its length. The engine's come after a file's.
# A close that a corporate action or the Exchange has since adjusted stays as it is.
_CLOSING_PRICES = f"""
    WITH traded AS (
        SELECT last.security_id, turn, price FROM (
            SELECT security_id, max((how IS NOT NULL)::int || chr(length(number)) || number) AS turn
            FROM trading_contract
            WHERE trade_date = %(day)s AND NOT is_cancelled AND NOT is_direct AND reverses IS NULL
                AND how IS DISTINCT FROM 'negotiated'
            GROUP BY security_id
        ) last, LATERAL (
            SELECT price FROM trading_contract contract
            WHERE (trade_date, contract.security_id, number) = (%(day)s, last.security_id, substr(turn, 3))
        ) priced
    ), referred AS (
        SELECT security_id, CASE WHEN after > 0 THEN 1 || chr(length(number)) || number || '+' ELSE '' END, price
        FROM trading_referenceprice, concat('{MATCHED_PREFIX}', after) number WHERE trade_date = %(day)s
    )
    UPDATE depository_security SET close = price
    FROM (
        SELECT DISTINCT ON (security_id) * FROM (TABLE traded UNION ALL TABLE referred) prices
        ORDER BY security_id, turn DESC
    ) latest
    WHERE id = security_id AND close IS DISTINCT FROM price AND id NOT IN (
        SELECT security_id FROM settlement_corporateaction WHERE record_date >= %(day)s
        UNION ALL SELECT security_id FROM trading_referenceprice WHERE trade_date > %(day)s AND is_by_staff
    )
"""


def is_trading_day(day: date, clock: Clock) -> bool:
    return clock.rules.calendar.is_business_day(day) and day >= calendar_rules_from(clock.market)


@transaction.atomic
def close_day(on: date, *, by: Actor) -> list[Message]:
    """Check each sale against free holdings, and publish provisional nets. A day is never taken to be empty."""
    lock(Lock.RECORDS)
    clock, day = Clock(), TradeDay.objects.filter(date=on).first()
    if day and day.status != TradeDay.Status.OPEN:
        return []
    if not day or not (day.is_empty or Contract.objects.filter(trade_date=on, reverses=None).exists()):
        if is_trading_day(on, clock):
            raise Refusal("awaiting_trades", "It is awaiting trades. Load them, or declare that there were none.")
        if not day:
            return []
    clock.schedule(day)
    day.status, day.batch = TradeDay.Status.CLOSED, Batch.objects.create()
    day.save()
    work_out(day, None, clock)
    day.refresh_from_db()
    closed = Message(
        "day.closed",
        "Closed {date}, to settle on {settles}. Contracts: {contracts}. Suspended: {suspended}.",
        date=on,
        settles=day.settlement_date,
        contracts=f"{day.contracts:,}",
        suspended=f"{HeldSale.objects.filter(day=day, state=HeldSale.State.SUSPENDED).count():,}",
    )
    audit.record(closed, by=by)
    return [closed]


def work_out(day: TradeDay, securities: Securities, clock: Clock) -> None:
    """Everything that follows from a day's contracts, after those in these securities have changed."""
    if day.status == TradeDay.Status.OPEN:
        TradeDay.objects.filter(pk=day.pk).update(
            contracts=Contract.objects.filter(trade_date=day.date, is_cancelled=False).count()
        )
        return
    net_day(day.date)
    restate_pending(day, securities, clock)
    check_sales(securities, clock)
    if not TradeDay.objects.filter(date__gt=day.date, batch__isnull=False).exists():
        set_closing_prices(day.date)


def set_closing_prices(day: date) -> None:
    run_sql(_CLOSING_PRICES, {"day": day})


@transaction.atomic
def finalise_days(on: date, *, by: Actor, settling: bool = False) -> list[Message]:
    """Make final the nets whose custodians' deadline has come, or with `settling`, whose cut-off has."""
    lock(Lock.RECORDS)
    clock, done = Clock(), []
    due = {"settlement_date__lte" if settling else "final_on__lte": on}
    for day in TradeDay.objects.filter(status=TradeDay.Status.CLOSED, **due):
        silent = answer_for_the_silent(day, clock)
        TradeDay.objects.filter(pk=day.pk).update(status=TradeDay.Status.FINAL)
        done.append(
            Message(
                "day.final",
                "The nets of {date} are final. Sides that no custodian answered: {silent}.",
                date=day.date,
                silent=f"{silent:,}",
            )
        )
        audit.record(done[-1], by=by)
    return done


@transaction.atomic
def declare_empty(on: date, *, by: Actor) -> Message:
    """The timetable then closes it."""
    lock(Lock.RECORDS)
    clock = Clock()
    if on > clock.today or not is_trading_day(on, clock):
        raise Refusal("not_awaiting_trades", "{date} is not a trading day that has begun.", date=on)
    day = open_day(on, clock)
    if day.status != TradeDay.Status.OPEN or day.is_empty or Contract.objects.filter(trade_date=on, reverses=None)[:1]:
        raise Refusal("not_awaiting_trades", "{date} is not awaiting trades.", date=on)
    TradeDay.objects.filter(pk=on).update(is_empty=True)
    declared = Message("day.declared_empty", "Nothing was traded on {date}", date=on)
    audit.record(declared, by=by)
    return declared
