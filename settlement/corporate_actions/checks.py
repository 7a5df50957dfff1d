"""The invariants of corporate actions. The daily run looks at those that are not yet over."""

from foundation.checks import Check
from foundation.messages import translatable

_ACTIONS = "SELECT * FROM settlement_corporateaction WHERE %(all_days)s OR status IN ('announced', 'in_effect')"
_UNITS = f"""
    SELECT action.id AS number FROM ({_ACTIONS}) action, LATERAL (
        SELECT coalesce(sum(due), 0) AS due, coalesce(sum(credited), 0) AS credited,
               coalesce(sum(opening + traded), 0) AS of_record
        FROM settlement_entitlement WHERE action_id = action.id
    ) entitled, LATERAL (
        SELECT coalesce(sum(quantity), 0) AS issued FROM depository_entry
        WHERE account_id IS NOT NULL AND journal_id = ANY(ARRAY(
            SELECT id FROM foundation_journal WHERE business_date >= action.record_date
                AND kind = 'corporate_action' AND reference = 'Corporate action ' || action.id
        ))
    ) booked, LATERAL (
        SELECT coalesce(sum(quantity), 0) AS subscribed FROM settlement_subscription WHERE action_id = action.id
    ) taken_up
    WHERE due <> units OR issued <> credited OR credited > greatest(units, 0)
        OR new_capital > 0 AND of_record + units > new_capital OR subscribed > greatest(0, new_capital - old_capital)
        OR status = 'complete' AND NOT has_lapsed AND credited <> units
"""
_CASH = f"""
    SELECT action.id AS number FROM ({_ACTIONS}) action, LATERAL (
        SELECT coalesce(sum(amount), 0) AS balance, coalesce(max(amount), 0) AS overdrawn FROM (
            SELECT sum(amount) AS amount FROM foundation_cashentry
            WHERE (book, account, detail) = ('settlement', 'issuers', action.id::text) GROUP BY member_id
        ) each_payer
    ) books
    WHERE overdrawn > 0 OR balance <> (
        SELECT coalesce(sum(amount), 0) FROM settlement_corporateaction_payouts
        JOIN settlement_payout payout ON payout.id = payout_id WHERE corporateaction_id = action.id
    ) - (
        SELECT coalesce(sum(amount), 0) FROM settlement_corporateaction_lines
        JOIN settlement_bankline line ON line.id = bankline_id WHERE corporateaction_id = action.id
    ) OR cash < (SELECT sum(paid) FROM settlement_entitlement WHERE action_id = action.id)
"""

CHECKS = (
    Check(
        "actions_units_add_up",
        translatable("Each corporate action's units match its entitlements, and stay within its capital"),
        translatable("The units of corporate action {number} do not add up."),
        _UNITS,
    ),
    Check(
        "actions_cash_adds_up",
        translatable("Each corporate action's money matches its bank lines and payouts"),
        translatable("The money of corporate action {number} does not add up."),
        _CASH,
    ),
)
