"""The register's invariants, worked out again from the entries."""

from depository.models import Checkpoint, State
from foundation.bulk import run_sql
from foundation.checks import Check
from foundation.messages import translatable

_RESTRICTED = [state for state in State.values if state != State.FREE]


def _differing(table: str, column: str, states: list[str]) -> str:
    """Holdings whose units in these states are not the sums of that table's column."""
    mine = ", ".join(f"CASE state WHEN '{state}' THEN -{column} ELSE 0 END" for state in states)
    return f"""
        SELECT member.code || '/' || account.number AS account, symbol
        FROM (
            SELECT account_id, security_id FROM (
                SELECT account_id, security_id, {", ".join(states)} FROM depository_holding
                WHERE {" OR ".join(f"{state} <> 0" for state in states)}
                UNION ALL SELECT account_id, security_id, {mine} FROM {table} WHERE account_id IS NOT NULL
            ) units
            GROUP BY account_id, security_id HAVING {" OR ".join(f"sum({state}) <> 0" for state in states)}
        ) differing
        JOIN depository_account account ON account.id = account_id
        JOIN brokers_member member ON member.id = account.member_id
        JOIN depository_security security ON security.id = security_id
    """


# Each state of each holding has a weight of its own, so units in the wrong place change the sum.
_WEIGHT = "hashint8extended(account_id::bigint * 1000003 + security_id, {seed})::numeric"
_ENTRY_SEED = "CASE state {} END".format(" ".join(f"WHEN '{state}' THEN {n}" for n, state in enumerate(State.values)))
_HOLDING_SUM = " + ".join(
    f"coalesce(sum({state} * {_WEIGHT.format(seed=n)}) FILTER (WHERE {state} <> 0), 0)"
    for n, state in enumerate(State.values)
)
_WEIGHED = f"""
    SELECT coalesce(max(id), %(after)s), coalesce(sum(quantity * {_WEIGHT.format(seed=_ENTRY_SEED)}), 0),
           (SELECT {_HOLDING_SUM} FROM depository_holding) - %(total)s
    FROM depository_entry WHERE id > %(after)s AND account_id IS NOT NULL
"""


def _holdings_weigh_the_same() -> bool:
    """Compare all holdings with the entries since the last checkpoint, so that earlier days cost nothing."""
    last = Checkpoint.objects.order_by("id").last() or Checkpoint(last_entry=0, total=0)
    [(last_entry, added, grown)] = run_sql(_WEIGHED, {"after": last.last_entry, "total": last.total})
    if added == grown and last_entry != last.last_entry:
        Checkpoint.objects.create(last_entry=last_entry, total=int(last.total) + int(added))
    return bool(added == grown)


CHECKS = (
    Check(
        "journals_balance",
        translatable("Every journal balances, so each security's units add up to what was deposited"),
        translatable("Journal {journal} is out by {quantity} units of {symbol}."),
        """
        SELECT journal.id AS journal, symbol, quantity
        FROM foundation_journal journal, LATERAL (
            SELECT security_id, sum(quantity) AS quantity FROM depository_entry WHERE journal_id = journal.id
            GROUP BY security_id HAVING sum(quantity) <> 0
        ) uneven JOIN depository_security security ON security.id = security_id
        WHERE business_date BETWEEN %(first)s AND %(last)s
        """,
    ),
    Check(
        "holdings_match_entries",
        translatable("Holdings match their entries"),
        translatable("The holding of {symbol} in {account} is not the sum of its entries."),
        _differing("depository_entry", "quantity", State.values),
        screen=_holdings_weigh_the_same,
    ),
    Check(
        "restrictions_match_holdings",
        translatable("Restricted units match their restrictions"),
        translatable("The restricted units of {symbol} in {account} do not match its restrictions."),
        _differing("depository_restriction", "remaining", _RESTRICTED),
    ),
)
