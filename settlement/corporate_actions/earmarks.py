"""Units that an action is still to give or take. Each query is for account, security and units."""

_OUTSTANDING = """
    SELECT account_id, coalesce(right_id, security_id) AS security_id, due - credited AS units, record_date
    FROM settlement_entitlement JOIN settlement_corporateaction action ON action.id = action_id
    WHERE NOT (due = credited) AND NOT has_lapsed
"""
# Negative units are to be taken. They belong with the account's unsettled contracts when it is valued.
STILL_DUE = f"SELECT account_id, security_id, units FROM ({_OUTSTANDING}) outstanding"
# With a fourth column, the last trade date whose sales come before them.
STILL_DUE_AFTER = f"{_OUTSTANDING} ORDER BY record_date DESC, action_id DESC"
TO_BE_CANCELLED = f"""
    SELECT account_id, security_id, -units AS units FROM ({_OUTSTANDING}) outstanding WHERE units < 0
    UNION ALL
    SELECT treasury_account_id, security_id, treasury FROM settlement_corporateaction
    WHERE status = 'announced' AND treasury > 0
"""
