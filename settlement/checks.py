"""The nets' invariants. The sums are written apart from those in netting.py, so that one checks the other."""

from foundation.checks import Check
from foundation.messages import translatable

_NETS_AGAINST_CONTRACTS = """
    WITH amounts AS (
        SELECT trade_date, side.member_id, currency, side.bought, side.sold
        FROM trading_contract JOIN depository_security security ON security.id = security_id,
        LATERAL (VALUES
            (coalesce(buyer_custodian_id, buyer_id), value, 0), (coalesce(seller_custodian_id, seller_id), 0, value)
        ) side (member_id, bought, sold)
        WHERE trade_date BETWEEN %(first)s AND %(last)s AND NOT is_direct
        UNION ALL
        SELECT trade_date, member_id, currency, -bought, -sold FROM settlement_net
        WHERE trade_date BETWEEN %(first)s AND %(last)s
    )
    SELECT trade_date AS date, code AS member, currency
    FROM (
        SELECT trade_date, member_id, currency FROM amounts
        GROUP BY trade_date, member_id, currency HAVING sum(bought) <> 0 OR sum(sold) <> 0
    ) differing JOIN brokers_member member ON member.id = member_id
    ORDER BY trade_date, key
"""

CHECKS = (
    Check(
        "nets_match_contracts",
        translatable("Nets match their contracts, and so sum to zero"),
        translatable("The net of {member} in {currency} on {date} does not match its contracts."),
        _NETS_AGAINST_CONTRACTS,
    ),
)
