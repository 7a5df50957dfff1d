"""The units that the live market has spoken for, which the register therefore does not count as free."""

# A suspended member's orders are withdrawn before anything more can trade. The close makes a day's sales pending.
FOR_SALE = """
    SELECT source_id, security_id, quantity - filled FROM exchange_order
    WHERE status IN ('open', 'held') AND source_id IS NOT NULL
        AND member_id NOT IN (SELECT member_id FROM brokers_suspension WHERE until IS NULL)
    UNION ALL
    SELECT from_account_id, security_id, quantity FROM trading_contract
    WHERE trade_date = ANY(ARRAY(SELECT date FROM settlement_tradeday WHERE status = 'open'))
        AND how IS NOT NULL AND NOT is_cancelled
"""
