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
)
