"""A day's contracts, summed into one net for each member and currency."""

from datetime import date

from django.db import connection

_SUMS = ", ".join(
    f"coalesce(sum({what}) FILTER (WHERE treatment = '{treatment}' AND {which}), 0)"
    for treatment in ("net", "direct", "custody")
    for what, which in (("contracts", "true"), ("value", "is_buy"), ("value", "NOT is_buy"))
)

# One pass sums both sides. An accepted side then stands twice: in the custodian's net, and outside the broker's.
_NET_DAY = f"""
    WITH sides AS MATERIALIZED (
        SELECT buyer_id IS NOT NULL AS is_buy, coalesce(buyer_id, seller_id) AS broker_id,
               CASE WHEN coalesce(buyer_decision, seller_decision, 'accepted') = 'accepted'
                    THEN coalesce(buyer_custodian_id, seller_custodian_id) END AS custodian_id, is_direct, currency,
               count(*) AS contracts, sum(value) AS value
        FROM trading_contract JOIN depository_security security ON security.id = security_id
        WHERE trade_date = %(day)s AND NOT is_cancelled
        GROUP BY is_direct, currency, GROUPING SETS (
            (buyer_id, buyer_custodian_id, buyer_decision), (seller_id, seller_custodian_id, seller_decision)
        )
    ), shares AS (
        SELECT member_id, treatment, is_buy, currency, contracts, value
        FROM sides, LATERAL (VALUES
            (broker_id, CASE WHEN is_direct THEN 'direct' WHEN custodian_id IS NULL THEN 'net' ELSE 'custody' END),
            (CASE WHEN NOT is_direct THEN custodian_id END, 'net')
        ) party (member_id, treatment)
        WHERE member_id IS NOT NULL
    ), stored AS (
        INSERT INTO settlement_net (
            trade_date, member_id, currency, sides, bought, sold,
            direct_sides, direct_bought, direct_sold, custody_sides, custody_bought, custody_sold
        )
        SELECT %(day)s, member_id, currency, {_SUMS} FROM shares GROUP BY member_id, currency
    )
    UPDATE settlement_tradeday SET contracts = (SELECT coalesce(sum(contracts), 0) FROM sides WHERE is_buy)
    WHERE date = %(day)s
"""


def net_day(day: date) -> None:
    """Replace the day's nets with those of its contracts as they now stand."""
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM settlement_net WHERE trade_date = %s", [day])
        cursor.execute(_NET_DAY, {"day": day})
