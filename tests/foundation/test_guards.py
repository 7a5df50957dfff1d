import pytest
from django.db import IntegrityError, connection, transaction

KEPT = {
    "trading_amendment": "reason = 'x'",
    "settlement_settlement": "due_on = '2020-01-01'",
    "settlement_position": "net = 1",
    "settlement_invoice": "amount = 1",
    "guarantee_fund_requirement": "amount = 1",
    "foundation_auditentry": "actor = 'x'",
    "foundation_rulevalue": "value = '1'",
    "foundation_journal": "kind = 'x'",
    "depository_entry": "quantity = 1",
    "depository_holding": "free = 1",
    "taswiya_steprun": "step = 'x'",
}
NEVER_DELETED = [*KEPT, "brokers_member", "depository_security", "foundation_load", "settlement_tradeday"]
NEVER_DELETED += ["trading_contract", "settlement_bankline", "settlement_payout", "foundation_outgoing"]
NEVER_DELETED += ["foundation_proposal", "depository_account", "depository_investor", "depository_restriction"]


@pytest.mark.parametrize(
    "statement",
    [
        *(f"UPDATE {table} SET {change}" for table, change in KEPT.items()),
        *(f"DELETE FROM {table}" for table in NEVER_DELETED),
        *(f"TRUNCATE {table} CASCADE" for table in NEVER_DELETED),
    ],
)
def test_postgresql_itself_refuses_to_rewrite_the_record(market, statement):
    with pytest.raises(IntegrityError, match="is not allowed on"), transaction.atomic():
        connection.cursor().execute(statement)


def test_a_contract_of_history_never_changes(market):
    market.history("1,2025-06-30,X,A,B,1,1")
    with pytest.raises(IntegrityError, match="is not allowed on"), transaction.atomic():
        connection.cursor().execute("UPDATE trading_contract SET quantity = 2")
