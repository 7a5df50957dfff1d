"""The register's invariants, worked out again from the entries."""

from depository.models import State
from foundation.checks import Check
from foundation.messages import translatable

_ENTRIES = """
    SELECT entry.* FROM foundation_journal journal JOIN depository_entry entry ON entry.journal_id = journal.id
    WHERE business_date BETWEEN %(first)s AND %(last)s
"""
# A holding with no entry at all belongs to no day, so only a check of all days can find it.
_HOLDINGS = f"""
    SELECT account_id, security_id FROM ({_ENTRIES}) entry WHERE account_id IS NOT NULL
    UNION SELECT account_id, security_id FROM depository_holding WHERE %(all_days)s
"""
_NAMES = """
    JOIN depository_account account ON account.id = account_id
    JOIN brokers_member member ON member.id = account.member_id
    JOIN depository_security security ON security.id = security_id
"""


def _differing(table: str, column: str, states: list[str]) -> str:
    """Holdings whose units in these states are not the sums of that table's column."""
    sums = ", ".join(f"coalesce(sum({column}) FILTER (WHERE state = '{state}'), 0) AS {state}" for state in states)
    return f"""
        WITH touched AS ({_HOLDINGS})
        SELECT member.code || '/' || account.number AS account, symbol
        FROM (
            SELECT account_id, security_id, {sums}
            FROM touched LEFT JOIN {table} USING (account_id, security_id) GROUP BY account_id, security_id
        ) summed
        LEFT JOIN depository_holding held USING (account_id, security_id) {_NAMES}
        WHERE {" OR ".join(f"held.{state} IS DISTINCT FROM summed.{state}" for state in states)}
    """


CHECKS = (
    Check(
        "journals_balance",
        translatable("Every journal balances, so each security's units add up to what was deposited"),
        translatable("Journal {journal} is out by {quantity} units of {symbol}."),
        f"""
        SELECT journal_id AS journal, symbol, sum(quantity) AS quantity
        FROM ({_ENTRIES}) entry JOIN depository_security security ON security.id = security_id
        GROUP BY journal_id, symbol HAVING sum(quantity) <> 0
        """,
    ),
    Check(
        "holdings_match_entries",
        translatable("Holdings match their entries"),
        translatable("The holding of {symbol} in {account} is not the sum of its entries."),
        _differing("depository_entry", "quantity", State.values),
    ),
    Check(
        "restrictions_match_holdings",
        translatable("Restricted units match their restrictions"),
        translatable("The restricted units of {symbol} in {account} do not match its restrictions."),
        _differing("depository_restriction", "remaining", [state for state in State.values if state != State.FREE]),
    ),
)
