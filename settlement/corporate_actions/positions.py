"""Holders of record. They are fixed by trade date, so they follow the contracts up to that date as these now stand."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import F, Min, Q, Sum

from depository.register.pending import open_batches
from foundation.bulk import run_sql, save_all
from foundation.messages import Refusal
from foundation.money import PRICE_PLACES, round_half_up
from settlement.corporate_actions.models import CorporateAction, Entitlement
from settlement.corporate_actions.terms import Kind, cash_for, units_of
from settlement.cycle.holdings_check import undelivered
from settlement.models import TradeDay
from trading.models import Contract

_SIDES = """
    SELECT account_id, sum(sign * units)::bigint, coalesce(sum(undelivered) FILTER (WHERE sign > 0), 0)::bigint,
           coalesce(sum(undelivered) FILTER (WHERE sign < 0), 0)::bigint, bool_or(sign > 0 AND held.id IS NOT NULL)
    FROM trading_contract c JOIN settlement_tradeday day ON day.date = c.trade_date
    LEFT JOIN settlement_heldsale held USING (trade_date, security_id, number),
    LATERAL (SELECT c.quantity - coalesce(cancelled, 0) AS units) standing,
    LATERAL (
        SELECT CASE WHEN day.status <> 'settled' OR held.id IS NOT NULL AND held.settlement_id IS NULL
                    THEN units - coalesce(delivered, 0) ELSE 0 END AS undelivered
    ) open,
    LATERAL (VALUES (c.to_account_id, 1), (c.from_account_id, -1)) side (account_id, sign)
    WHERE trade_date = ANY(ARRAY(SELECT date FROM settlement_tradeday WHERE date >= %(since)s AND status <> 'history'))
        AND security_id = %(security)s AND NOT is_cancelled AND cancelled_on IS NULL AND {which}
    GROUP BY account_id
"""
# The reversal of a contract is in that contract's units, whichever day it joins.
_OF_RECORD = _SIDES.format(which="coalesce(reverses, trade_date) <= %(record)s")
_IN_THE_REGISTER = _SIDES.format(which="day.batch_id IS NOT NULL")
_HELD_AND_PENDING = """
    SELECT account_id, sum(units)::bigint FROM (
        SELECT account_id, free + pledged + liened + frozen AS units FROM depository_holding
        WHERE security_id = %(security)s
        UNION ALL
        SELECT account_id, incoming - outgoing FROM depository_pending
        WHERE batch_id = ANY(%(batches)s) AND security_id = %(security)s
    ) found GROUP BY account_id
"""
_DERIVED = ["traded", "incoming", "outgoing", "was_held_back", "with_fund", "due", "fraction", "cash"]


class Traded(NamedTuple):
    traded: int = 0
    incoming: int = 0
    outgoing: int = 0
    was_held_back: bool = False


def first_open_day(action: CorporateAction, record_date: date) -> date:
    unsettled = TradeDay.objects.filter(status__in=TradeDay.UNSETTLED).aggregate(first=Min("date"))
    left_over = undelivered().filter(security=action.security_id).aggregate(first=Min("day"))
    return min(filter(None, (record_date, unsettled["first"], left_over["first"])))


def _known(action: CorporateAction) -> dict[str, object]:
    return {"security": action.security_id, "since": action.open_since, "record": action.record_date}


def opening_positions(action: CorporateAction) -> Counter[int]:
    """Each account's units without the contracts, and the earlier actions, that may still change."""
    opening = Counter(dict(run_sql(_HELD_AND_PENDING, {**_known(action), "batches": open_batches()})))
    opening.subtract({account: net for account, net, *_ in run_sql(_IN_THE_REGISTER, _known(action))})
    for account, credited in Entitlement.objects.filter(action__in=action.follows).values_list("account", "credited"):
        opening[account] -= credited
    return opening


def traded_by_account(action: CorporateAction) -> dict[int, Traded]:
    found = defaultdict(Traded, {account: Traded(*rest) for account, *rest in run_sql(_OF_RECORD, _known(action))})
    earlier = Entitlement.objects.filter(action__in=action.follows).exclude(due=0, credited=0)
    for account, due, credited in earlier.values_list("account", "due", "credited"):
        net, incoming, outgoing, was_held_back = found[account]
        more, fewer = max(0, due - credited), max(0, credited - due)
        found[account] = Traded(net + due, incoming + more, outgoing + fewer, was_held_back)
    return found


def restate(action: CorporateAction) -> bool:
    """Bring the entitlements up to date with the contracts, and say whether any changed."""
    now = traded_by_account(action)
    concerned = Q(account__in=list(now)) | ~Q(traded=0, incoming=0, outgoing=0)
    rows = {row.account_id: row for row in action.entitlements.filter(concerned)}
    changed = []
    for account in sorted(rows.keys() | now.keys()):
        row, traded = rows.get(account) or Entitlement(action=action, account_id=account), now.get(account, Traded())
        if traded[:3] != (row.traded, row.incoming, row.outgoing) or (row.pk and traded[3] != row.was_held_back):
            row.traded, row.incoming, row.outgoing, row.was_held_back = traded
            changed.append(row)
    if changed:
        work_out(action, changed)
    return bool(changed)


def work_out(action: CorporateAction, rows: Iterable[Entitlement]) -> None:
    """Whole units go to the holder. What that leaves of the action's total goes to the fractions account."""
    rows = list(rows)
    for row in rows:
        exact = units_of(action, row, row.position)
        row.due, row.fraction = math.floor(exact) + row.pooled, round_half_up(exact % 1, PRICE_PLACES)
        row.cash = cash_for(action, row.position + row.with_fund)
    save_all(rows, _DERIVED)
    if more := action.units - action.entitlements.aggregate(units=Sum("due", default=0))["units"]:
        pool, _ = action.entitlements.get_or_create(account=action.fractions_account)
        action.entitlements.filter(pk=pool.pk).update(pooled=F("pooled") + more, due=F("due") + more)


def reopen_for(reversed_contract: Contract) -> None:
    """Its buyer gives back what it got since. Rights that have lapsed, or a chain of actions, cannot be undone."""
    since = CorporateAction.objects.filter(
        security=reversed_contract.security_id, record_date__gte=reversed_contract.trade_date
    )
    complete = since.filter(status=CorporateAction.Status.COMPLETE)
    is_chain = since.exclude(kind=Kind.DIVIDEND).exists() and since.count() > 1
    if blocking := since.filter(has_lapsed=True).first() or (complete.first() if is_chain else None):
        raise Refusal(
            "action_since",
            "Corporate action {number} has been carried out since, so this contract can no longer be cancelled.",
            number=blocking.pk,
        )
    complete.update(status=CorporateAction.Status.IN_EFFECT)
