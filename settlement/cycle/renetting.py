"""Netting a held day again without one member's purchases. It is the only change that a final net allows."""

from datetime import date
from decimal import Decimal

from brokers.models import Member
from brokers.notices import draft_notice, post_notices
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.messages import Message, Refusal, printable
from settlement.cycle.closing import work_out
from settlement.cycle.funding import fundings, pending_adjustments
from settlement.cycle.holdings_check import check_sales
from settlement.cycle.schedule import Clock, moved
from settlement.models import TradeDay

_PURCHASES = """
    trade_date = %(day)s AND NOT is_cancelled AND NOT is_direct AND reverses IS NULL
    AND %(member)s = CASE buyer_decision WHEN 'accepted' THEN buyer_custodian_id ELSE buyer_id END
    AND (%(security)s::int IS NULL OR security_id = %(security)s)
"""
_LEAVE_TRAIL = f"""
    INSERT INTO trading_amendment (trade_date, security_id, number, kind, before, changes, reason, made_on, actor)
    SELECT trade_date, security_id, number, 'cancelled',
           to_jsonb(contract) || jsonb_build_object('price', price::text, 'value', value::text), '{{}}',
           %(reason)s, %(on)s, %(actor)s
    FROM trading_contract contract WHERE {_PURCHASES}
"""
_CANCEL = f"""
    WITH cancelled AS (UPDATE trading_contract SET is_cancelled = true WHERE {_PURCHASES} RETURNING *)
    SELECT security_id, seller_id, seller_custodian_id, buyer_id, count(*) FROM cancelled GROUP BY 1, 2, 3, 4
"""


def cancel_purchases(member: Member, on: date, security_id: int | None, *, reason: str, by: Actor) -> int:
    """Those of one trade date, in one security or in all. Returns how many there were."""
    clock, day = Clock(), TradeDay.objects.filter(date=on, status=TradeDay.Status.FINAL).first()
    if day is None or clock.at("cut_off", day.settlement_date) > clock.now:
        raise Refusal("not_held", "{date} is not a trade day that is held at its cut-off.", date=on)
    before = _shortfalls(clock)
    known = {"day": on, "member": member.pk, "security": security_id}
    TradeDay.objects.filter(pk=on).update(status=TradeDay.Status.CLOSED)
    run_sql(_LEAVE_TRAIL, {**known, "reason": printable(reason), "on": clock.today, "actor": by.signature})
    if not (cancelled := run_sql(_CANCEL, known)):
        raise Refusal("no_purchases", "{member} has no such purchases on {date}.", member=member.code, date=on)
    work_out(day, {row[0] for row in cancelled}, clock)
    TradeDay.objects.filter(pk=on).update(status=TradeDay.Status.FINAL)
    if any(short > before.get(key, 0) for key, short in _shortfalls(clock).items()):
        _give_time_to_pay(clock, by)
    subject = Message("netted_again", "Some contracts of {date} were cancelled, and the day was netted again", date=on)
    where = Message("see_contracts", "Your contracts and nets show it as it now stands.")
    parties = {party for row in cancelled for party in row[1:4] if party} | {member.pk}
    post_notices([draft_notice(party, subject, [where]) for party in sorted(parties)], by_mail=True)
    return sum(row[-1] for row in cancelled)


def _shortfalls(clock: Clock) -> dict[tuple[date, int, str], Decimal]:
    due = [funding for funding in fundings(clock.today) if clock.at("cut_off", funding.due_on) <= clock.now]
    return {(funding.due_on, *key): standing.short for funding in due for key, standing in funding.standings.items()}


def _give_time_to_pay(clock: Clock, by: Actor) -> None:
    """A seller that has lost its proceeds may now have to pay. It must not default on an amount it was never told."""
    settles = clock.rules.calendar.add_business_days(clock.today, 1)
    for day in TradeDay.objects.filter(status=TradeDay.Status.FINAL, settlement_date__lt=settles):
        audit.record(moved(day.date, day.settlement_date, settles), by=by)
        period = clock.rules.value("settlement.period", day.date)
        day.final_on, day.settlement_date = clock.rules.calendar.add_business_days(settles, 1 - period), settles
        day.save(update_fields=["final_on", "settlement_date"])
    pending_adjustments().filter(due_on__lt=settles).update(due_on=settles)
    check_sales(None, clock)
