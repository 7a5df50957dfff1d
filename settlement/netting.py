"""A day's contracts, summed into one net for each member and currency."""

from datetime import date

from django.db import connection

# Each contract has two sides. A side with a custodian stands twice: in the custodian's net, and outside the broker's.
_NET_DAY = """
    WITH day AS MATERIALIZED (
        SELECT buyer_id, seller_id, buyer_custodian_id, seller_custodian_id, is_direct, currency,
               count(*) AS contracts, sum(value) AS value
        FROM trading_contract JOIN depository_security security ON security.id = security_id
        WHERE trade_date = %(day)s
        GROUP BY buyer_id, seller_id, buyer_custodian_id, seller_custodian_id, is_direct, currency
    ), sides AS (
        SELECT party.member_id, party.treatment, side.is_buy, currency, contracts, value
        FROM day,
        LATERAL (VALUES (true, buyer_id, buyer_custodian_id), (false, seller_id, seller_custodian_id))
            side (is_buy, broker_id, custodian_id),
        LATERAL (VALUES
            (broker_id, CASE WHEN is_direct THEN 'direct' WHEN custodian_id IS NULL THEN 'net' ELSE 'custody' END),
            (CASE WHEN NOT is_direct THEN custodian_id END, 'net')
        ) party (member_id, treatment)
        WHERE party.member_id IS NOT NULL
    ), stored AS (
        INSERT INTO settlement_net (
            trade_date, member_id, currency, sides, bought, sold,
            direct_sides, direct_bought, direct_sold, custody_sides, custody_bought, custody_sold
        )
        SELECT %(day)s, member_id, currency, {sums} FROM sides GROUP BY member_id, currency
    )
    UPDATE settlement_tradeday SET contracts = (SELECT coalesce(sum(contracts), 0) FROM day) WHERE date = %(day)s
""".format(
    sums=", ".join(
        f"coalesce(sum({what}) FILTER (WHERE treatment = '{treatment}' AND {which}), 0)"
        for treatment in ("net", "direct", "custody")
        for what, which in (("contracts", "true"), ("value", "is_buy"), ("value", "NOT is_buy"))
    )
)


def net_day(day: date) -> None:
    """Replace the day's nets with those of its contracts as they now stand. A named custodian has accepted."""
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM settlement_net WHERE trade_date = %s", [day])
        cursor.execute(_NET_DAY, {"day": day})
