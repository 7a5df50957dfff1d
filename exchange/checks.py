"""The market's invariants."""

from foundation.checks import Check
from foundation.messages import translatable

# A contract that staff have corrected no longer matches its orders, and its trail says how.
_CONTRACTS_AGAINST_ORDERS = """
    SELECT trade_date AS date, number FROM (
        SELECT trade_date, number, side, member_id, quantity, price, 1 AS count
        FROM trading_contract, LATERAL (VALUES ('buy', buyer_id), ('sell', seller_id)) party (side, member_id)
        WHERE how IS NOT NULL AND trade_date IN (
            SELECT date FROM exchange_marketday WHERE date BETWEEN %(first)s AND %(last)s
        )
        UNION ALL
        SELECT event.trade_date, contract, side, event.member_id, event.quantity, event.price, -1
        FROM exchange_orderevent event JOIN exchange_order entered ON entered.id = order_id
        WHERE kind = 'traded' AND event.trade_date BETWEEN %(first)s AND %(last)s
    ) sides
    WHERE (trade_date, number) NOT IN (SELECT trade_date, number FROM trading_amendment WHERE kind = 'corrected')
    GROUP BY trade_date, number, side, member_id, quantity, price HAVING sum(count) <> 0 ORDER BY 1, 2
"""
_ORDERS_AGAINST_EXECUTIONS = """
    SELECT id AS number FROM exchange_order entered
    WHERE trade_date BETWEEN %(first)s AND %(last)s AND (filled > quantity OR filled <> (
        SELECT coalesce(sum(quantity), 0) FROM exchange_orderevent WHERE order_id = entered.id AND kind = 'traded'
    ))
    ORDER BY id
"""

CHECKS = (
    Check(
        "matched_contracts",
        translatable("Each of the engine's contracts has one buying and one selling order"),
        translatable("Contract {number} of {date} differs from its orders."),
        _CONTRACTS_AGAINST_ORDERS,
    ),
    Check(
        "filled_orders",
        translatable("Each order is filled by just its contracts"),
        translatable("Order {number} is not filled by just its contracts."),
        _ORDERS_AGAINST_EXECUTIONS,
    ),
)
