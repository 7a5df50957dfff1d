"""The holdings check. Sets do the bulk of it: only the contracts of an account in doubt are looked at one by one."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from itertools import groupby
from typing import Any

import polars as pl
from django.db.models import Max, QuerySet

from depository.register.pending import note_pending, open_batches
from foundation.bulk import ROWS_AT_A_TIME, copy_rows, make_room_for_a_day, refresh_statistics, run_sql
from foundation.models import Journal
from settlement.corporate_actions.earmarks import STILL_DUE, STILL_DUE_AFTER
from settlement.cycle.cover import Sale, held_back
from settlement.cycle.schedule import Clock
from settlement.models import HeldSale, LastCheck, TradeDay

_IN_SCOPE = "(%(all)s OR security_id = ANY(%(securities)s::int[]))"

_DAYS_PENDING = f"""
    SELECT coalesce(to_account_id, from_account_id), security_id,
           CASE WHEN to_account_id IS NULL THEN 0 ELSE sum(quantity)::bigint END,
           CASE WHEN to_account_id IS NULL THEN sum(quantity)::bigint ELSE 0 END, 0
    FROM trading_contract WHERE trade_date = %(day)s AND NOT is_cancelled AND {_IN_SCOPE}
    GROUP BY security_id, GROUPING SETS (to_account_id, from_account_id)
    UNION ALL
    SELECT account_id, security_id, -incoming, -outgoing, 0 FROM depository_pending
    WHERE batch_id = %(batch)s AND {_IN_SCOPE}
"""
_IN_DOUBT = f"""
    SELECT security_id, account_id, coalesce(free, 0)
    FROM (
        SELECT account_id, security_id, sum(outgoing) AS outgoing FROM depository_pending
        WHERE batch_id = ANY(%(batches)s) AND outgoing <> 0 AND {_IN_SCOPE} GROUP BY account_id, security_id
    ) sold LEFT JOIN depository_holding USING (account_id, security_id)
    LEFT JOIN (
        SELECT account_id, security_id, sum(units) AS to_take FROM ({STILL_DUE}) due WHERE units < 0 GROUP BY 1, 2
    ) taken USING (account_id, security_id)
    WHERE outgoing > coalesce(free, 0) + coalesce(to_take, 0)
"""
# Sales left over from a cut-off go first. A day that has slid goes after those that settle before it.
# Within a day the engine's go first, since their units were reserved.
# One that was taken over no longer draws on its seller. It comes from nobody's account, so its buyer's resales wait.
_NOBODY = 0
_SALES = f"""
    WITH sales AS (
        SELECT *, array_position(%(days)s::date[], trade_date) AS turn FROM trading_contract
        WHERE trade_date = ANY(%(days)s::date[]) AND security_id = %(security)s AND NOT is_cancelled
            AND (from_account_id = ANY(%(accounts)s::int[]) OR to_account_id = ANY(%(accounts)s::int[]))
        UNION ALL
        SELECT contract.*, 0
        FROM settlement_heldsale JOIN trading_contract contract USING (trade_date, security_id, number)
        WHERE batch_id = ANY(%(left_over)s::int[]) AND security_id = %(security)s AND cancelled_on IS NULL
            AND delivered + cancelled < contract.quantity
    )
    SELECT trade_date, number, CASE WHEN taken_over_on IS NULL THEN sales.from_account_id ELSE {_NOBODY} END,
           sales.to_account_id, sales.quantity - coalesce(delivered + cancelled, 0),
           trade_date <> ALL(%(no_resale)s::date[]) AND (buyer_decision IS NULL OR buyer_decision = 'accepted'),
           state IS NOT DISTINCT FROM 'suspended'
    FROM sales LEFT JOIN settlement_heldsale held USING (trade_date, security_id, number)
    ORDER BY turn, trade_date, how IS NULL, length(number), number
"""
_STAGE = """
    CREATE TEMPORARY TABLE found (trade_date date, security_id int, number text COLLATE "C", state text)
"""
_TERMS = ", ".join(
    f"{{0}}.{name}"
    for name in "member_id payee_id from_account_id to_account_id quantity value is_direct state cancelled_on".split()  # noqa: SIM905
)
_RECORD = f"""
    INSERT INTO settlement_heldsale AS held (
        trade_date, security_id, number, contract, member_id, payee_id, from_account_id, to_account_id, quantity, value,
        is_direct, state, batch_id, suspended_on, cancelled_on
    )
    SELECT trade_date, security_id, number, repeat('0', leading_zeros) || number, seller_id,
           CASE WHEN seller_decision = 'accepted' THEN seller_custodian_id ELSE seller_id END,
           from_account_id, to_account_id, quantity, value, is_direct, coalesce(state, 'covered'), day.batch_id,
           CASE WHEN state = 'suspended' THEN %(on)s END, CASE WHEN is_cancelled THEN %(on)s END
    FROM found FULL JOIN (
        SELECT trade_date, security_id, number FROM settlement_heldsale
        WHERE batch_id = ANY(%(batches)s) AND cancelled_on IS NULL AND taken_over_on IS NULL AND {_IN_SCOPE}
    ) earlier USING (trade_date, security_id, number)
    JOIN trading_contract USING (trade_date, security_id, number) JOIN settlement_tradeday day ON day.date = trade_date
    ORDER BY trade_date, security_id, length(number), number
    ON CONFLICT (trade_date, security_id, number) DO UPDATE SET
        member_id = excluded.member_id, payee_id = excluded.payee_id, from_account_id = excluded.from_account_id,
        to_account_id = excluded.to_account_id, quantity = excluded.quantity, value = excluded.value,
        is_direct = excluded.is_direct, state = excluded.state,
        cancelled_on = excluded.cancelled_on, suspended_on = coalesce(held.suspended_on, excluded.suspended_on),
        cured_on = CASE
            WHEN excluded.state <> 'suspended' AND excluded.cancelled_on IS NULL AND held.suspended_on IS NOT NULL
            THEN coalesce(held.cured_on, %(on)s) END
    WHERE ({_TERMS.format("held")}) IS DISTINCT FROM ({_TERMS.format("excluded")})
    RETURNING batch_id
"""
_SUSPENDED_UNITS = """
    SELECT from_account_id, security_id, 0, 0, quantity - delivered - cancelled FROM settlement_heldsale
    WHERE batch_id = %(batch)s AND state = 'suspended'
    UNION ALL
    SELECT account_id, security_id, 0, 0, -suspended FROM depository_pending
    WHERE batch_id = %(batch)s AND suspended <> 0
"""
# No join, since new journals are beyond the planner's statistics. The "+ 0" keeps it off the accounts' whole history.
_MOVED = """
    SELECT DISTINCT account_id, security_id FROM depository_entry
    WHERE journal_id > %s AND account_id + 0 = ANY(%s::int[])
"""
_FOUND = {"trade_date": pl.Date, "security_id": pl.Int32, "number": pl.String, "state": pl.String}

Securities = Collection[int] | None
"""Some securities' ids, or None for all."""


def _scope(securities: Securities) -> dict[str, object]:
    return {"all": securities is None, "securities": list(securities or ())}


def undelivered() -> QuerySet[HeldSale]:
    return HeldSale.objects.filter(batch__in=open_batches(), cancelled_on=None)


def restate_pending(day: TradeDay, securities: Securities, clock: Clock) -> None:
    """Make the day's units pending in and out agree with its contracts."""
    assert day.batch_id is not None
    make_room_for_a_day()
    note_pending(day.batch_id, _DAYS_PENDING, {"day": day.date, **_scope(securities)}, on=clock.today)


def check_sales(securities: Securities, clock: Clock) -> None:
    """Check every unsettled sale in these securities: suspend those that are not covered, and cure those that are."""
    if securities is not None and not securities:
        return
    make_room_for_a_day()
    known = {"batches": open_batches(), **_scope(securities)}
    in_doubt: dict[int, dict[int, int]] = defaultdict(dict)
    for security, account, free in run_sql(_IN_DOUBT, known):
        in_doubt[security][account] = free
    found = pl.concat([pl.DataFrame(schema=_FOUND), *_held_back(in_doubt, clock)])
    run_sql(_STAGE)
    copy_rows(found.iter_slices(ROWS_AT_A_TIME), "found", list(_FOUND))
    run_sql("ANALYZE found")
    refresh_statistics("settlement_heldsale", "trade_date, security_id, batch_id, state, cancelled_on", found.height)
    record = f"WITH recorded AS ({_RECORD}) SELECT DISTINCT batch_id FROM recorded"
    for (batch_id,) in run_sql(record, {**known, "on": clock.today}):
        note_pending(batch_id, _SUSPENDED_UNITS, {}, on=clock.today)
    run_sql("DROP TABLE found")


def _held_back(in_doubt: dict[int, dict[int, int]], clock: Clock) -> Iterator[pl.DataFrame]:
    netted = TradeDay.objects.filter(status__in=TradeDay.NETTED).order_by("settlement_date", "date")
    days = dict(netted.values_list("date", "batch_id"))
    left_over = [batch for batch in open_batches() if batch not in days.values()]
    earlier: set[date] = set(HeldSale.objects.filter(batch__in=left_over).values_list("day", flat=True).distinct())
    known = {
        "days": list(days),
        "left_over": left_over,
        "no_resale": [day for day in {*days, *earlier} if not clock.rules.value("settlement.resale", day)],
    }
    still_due = run_sql(STILL_DUE_AFTER) if in_doubt else []
    for security, free in in_doubt.items():
        rows = run_sql(_SALES, {**known, "security": security, "accounts": list(free)})
        rows = _with_entitlements(rows, [each for each in still_due if each[1] == security and each[0] in free])
        held = held_back([Sale(*row[2:]) for row in rows], free | {_NOBODY: 0})
        yield pl.DataFrame(
            [(rows[n][0], security, rows[n][1], state) for n, state in held.items() if _NOBODY not in rows[n][2:4]],
            _FOUND,
            orient="row",
        )


def _with_entitlements(sales: list[Any], still_due: list[Any]) -> list[Any]:
    """What a corporate action is still to give or take counts as a contract with nobody, just before its ex-date.

    So a sale of units that are to be cancelled is suspended, and a sale of units that are still to come waits.
    """
    for record_date, group in groupby(still_due, lambda each: each[3]):
        place = next((n for n, sale in enumerate(sales) if sale[0] > record_date), len(sales))
        sales[place:place] = [
            (record_date, "", *((_NOBODY, account) if units > 0 else (account, _NOBODY)), abs(units), units > 0, False)
            for account, _, units, _ in reversed(list(group))
        ]
    return sales


def _curable() -> QuerySet[HeldSale]:
    return undelivered().filter(taken_over_on=None).exclude(state=HeldSale.State.COVERED)


def securities_held_back() -> set[int]:
    return set(_curable().values_list("security", flat=True).distinct())


def check_what_moved(clock: Clock) -> None:
    """Check again wherever a sale is held back in an account whose holding has changed."""
    since = LastCheck.objects.values_list("journal", flat=True).first() or 0
    if (latest := Journal.objects.aggregate(last=Max("id", default=0))["last"]) == since:
        return
    if pairs := set(_curable().values_list("from_account", "security").distinct()):
        moved = run_sql(_MOVED, [since, sorted({account for account, _ in pairs})])
        check_sales({security for _, security in pairs.intersection(moved)}, clock)
    LastCheck.objects.update_or_create(defaults={"journal": latest})
