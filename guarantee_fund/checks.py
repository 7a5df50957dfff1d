"""The Fund's invariants."""

from foundation.checks import Check
from foundation.messages import translatable

CHECKS = (
    Check(
        "closed_years_tie",
        translatable("Each closed year's report ties to the Fund's ledger"),
        translatable("The Fund's account “{account}” no longer closes {year} as it was reported."),
        """
        SELECT year, account FROM (
            SELECT year, key AS account, -value::numeric AS amount
            FROM guarantee_fund_fiscalyear, jsonb_each_text(balances)
            UNION ALL
            SELECT year, account, amount
            FROM foundation_cashentry JOIN foundation_cashjournal journal ON journal.id = journal_id
            JOIN guarantee_fund_fiscalyear ON business_date <= make_date(year, 12, 31)
            WHERE book = 'fund' AND currency = (SELECT currency FROM foundation_market)
        ) amounts GROUP BY year, account HAVING sum(amount) <> 0
        """,
    ),
    Check(
        "contributions_not_overdrawn",
        translatable("No cash contribution is overdrawn"),
        translatable("The cash contribution of {member} is overdrawn by {amount}."),
        """
        SELECT code AS member, sum(amount) AS amount FROM foundation_cashentry JOIN brokers_member m ON m.id = member_id
        WHERE (book, account) = ('fund', 'contribution') GROUP BY code HAVING sum(amount) > 0
        """,
    ),
    Check(
        "missed_claims_suspend",
        translatable("Every member that has missed a claim is suspended"),
        translatable("{member} has missed claim {number}, and is not suspended for it."),
        """
        SELECT code AS member, claim.id AS number
        FROM guarantee_fund_claim claim JOIN brokers_member m ON m.id = member_id
        WHERE status = 'open' AND missed_on IS NOT NULL AND NOT EXISTS (
            SELECT FROM brokers_suspension s WHERE (s.member_id, reason) = (m.id, claim.kind) AND until IS NULL
        )
        """,
    ),
    Check(
        "defaults_match_movements",
        translatable("Each defaulter's accounts match what the Fund paid for it and got back"),
        translatable("The Fund's accounts for the defaults of {member} are out by {amount}."),
        """
        SELECT code AS member, sum(amount) AS amount FROM (
            SELECT member_id, amount FROM foundation_cashentry
            WHERE book = 'fund' AND currency = (SELECT currency FROM foundation_market)
                AND (account IN ('defaults', 'recoveries')
                    OR account IN ('contribution', 'delay_charges') AND detail = 'default')
            UNION ALL
            SELECT member_id, CASE WHEN kind IN ('received', 'from_bank') THEN amount ELSE -amount END
            FROM guarantee_fund_movement
            WHERE NOT is_void AND kind IN ('paid', 'cost', 'received', 'from_bank', 'returned')
            UNION ALL
            SELECT member_id, amount FROM settlement_bankline
            WHERE outcome = 'matched' AND purpose IN ('default', 'guarantee_call') AND recovered = 0
                AND currency = (SELECT currency FROM foundation_market)
        ) amounts JOIN brokers_member m ON m.id = member_id GROUP BY code HAVING sum(amount) <> 0
        """,
    ),
    Check(
        "funds_units_match_cases",
        translatable("The Fund's own securities are those that it holds for its cases"),
        translatable("The Fund's units of {symbol} are out by {quantity}."),
        """
        SELECT symbol, sum(units) AS quantity FROM (
            SELECT security_id, free AS units FROM depository_holding WHERE account_id = ANY(ARRAY(
                SELECT id FROM depository_account
                WHERE member_id = (SELECT id FROM brokers_member WHERE kind = 'fund')
            ))
            UNION ALL SELECT security_id, returned - quantity FROM guarantee_fund_seizure
            UNION ALL SELECT security_id, -units FROM guarantee_fund_rescaling
            UNION ALL SELECT security_id, quantity - recalled FROM guarantee_fund_resale
        ) held JOIN depository_security security ON security.id = security_id GROUP BY symbol HAVING sum(units) <> 0
        """,
    ),
    Check(
        "buy_ins_add_up",
        translatable("Each buy-in's units are delivered, cancelled, reserved, bought or still wanted"),
        translatable("The units of buy-in {number} do not add up to its sale's."),
        """
        SELECT sale.id AS number FROM guarantee_fund_buyin JOIN settlement_heldsale sale ON sale.id = sale_id
        LEFT JOIN depository_restriction reservation ON reservation.id = reservation_id
        WHERE (closed_on IS NULL OR closed_on >= %(first)s)
            AND sale.quantity <> delivered + cancelled + wanted + coalesce(remaining, 0) + (
                SELECT coalesce(sum(quantity), 0) FROM settlement_adjustment
                WHERE sale_id = sale.id AND kind = 'purchase' AND settlement_id IS NULL
            )
        """,
    ),
    Check(
        "transfers_match_books",
        translatable("What the Fund pays into and takes from the Settlement Account has its transfers"),
        translatable("The transfers in {currency} are out by {amount}."),
        """
        SELECT currency, sum(amount) AS amount FROM (
            SELECT currency, CASE to_book WHEN 'settlement' THEN amount ELSE -amount END AS amount
            FROM settlement_transfer
            UNION ALL SELECT currency, set_off - covered FROM settlement_position WHERE set_off <> 0 OR covered <> 0
            UNION ALL SELECT currency, from_withheld - amount FROM settlement_adjustment WHERE settlement_id IS NOT NULL
            UNION ALL
            SELECT currency, recovered FROM settlement_bankline WHERE purpose = 'settlement' AND recovered <> 0
        ) amounts GROUP BY currency HAVING sum(amount) <> 0
        """,
    ),
)
