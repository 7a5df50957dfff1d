"""Settled units that are spoken for outside the register, as by an open order to sell. They are not free.

The apps above this one know of them, so the site lists their queries in `settings.EARMARKS`.
"""

from django.conf import settings
from django.utils.module_loading import import_string

from foundation.bulk import run_sql


def earmarks(leave_out: str = "") -> str:
    """A query, with no parameters, for `account_id`, `security_id` and `units`. Its rows are to be summed."""
    queries = (import_string(path) for path in settings.EARMARKS)
    parts = ["SELECT 0, 0, 0::bigint WHERE false", *(f"({query})" for query in queries if query != leave_out)]
    return f"SELECT * FROM ({' UNION ALL '.join(parts)}) earmark (account_id, security_id, units)"


def earmarked_units(account_id: int, security_id: int) -> int:
    query = f"SELECT coalesce(sum(units), 0) FROM ({earmarks()}) marked WHERE account_id = %s AND security_id = %s"
    return int(run_sql(query, [account_id, security_id])[0][0])
