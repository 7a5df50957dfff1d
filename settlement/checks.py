"""Settlement's invariants. The sums are written apart from those that do the work, so that one checks the other."""

from foundation.checks import Check
from foundation.messages import translatable

# A daily check looks at a day's nets once they are final.
_DAYS = """
    SELECT date FROM settlement_tradeday
    WHERE status <> 'open' AND (%(all_days)s OR final_on = %(last)s
        OR final_on IS NULL AND date BETWEEN %(first)s AND %(last)s)
"""
_NETS_AGAINST_CONTRACTS = f"""
    WITH pairs AS (
        SELECT day.date AS trade_date, summed.* FROM ({_DAYS}) day, LATERAL (
            SELECT CASE WHEN buyer_decision IN ('pending', 'rejected') THEN buyer_id
                        ELSE coalesce(buyer_custodian_id, buyer_id) END AS payer,
                   CASE WHEN seller_decision IN ('pending', 'rejected') THEN seller_id
                        ELSE coalesce(seller_custodian_id, seller_id) END AS payee,
                   currency, sum(value) AS value
            FROM trading_contract JOIN depository_security security ON security.id = security_id
            WHERE trade_date = day.date AND NOT is_direct AND NOT is_cancelled GROUP BY 1, 2, 3
        ) summed
    ), amounts AS (
        SELECT trade_date, side.member_id, currency, side.bought, side.sold
        FROM pairs, LATERAL (VALUES (payer, value, 0), (payee, 0, value)) side (member_id, bought, sold)
        UNION ALL
        SELECT trade_date, member_id, currency, -bought, -sold FROM settlement_net WHERE trade_date IN ({_DAYS})
    )
    SELECT trade_date AS date, code AS member, currency
    FROM (
        SELECT trade_date, member_id, currency FROM amounts
        GROUP BY trade_date, member_id, currency HAVING sum(bought) <> 0 OR sum(sold) <> 0
    ) differing JOIN brokers_member member ON member.id = member_id
    ORDER BY trade_date, key
"""
# Every contract's units have moved, are pending or were taken over. It reads all days, so the daily run leaves it out.
_UNITS_AGAINST_CONTRACTS = """
    SELECT member.code || '/' || account.number AS account, symbol
    FROM (
        SELECT account_id, security_id FROM (
            SELECT side.account_id, security_id, incoming, outgoing
            FROM trading_contract c JOIN settlement_tradeday day ON day.date = trade_date
            LEFT JOIN settlement_heldsale held USING (trade_date, security_id, number),
            LATERAL (SELECT c.quantity - coalesce(delivered + cancelled, 0) AS units) whole,
            LATERAL (
                VALUES (c.to_account_id, units, 0), (c.from_account_id, 0, units)
            ) side (account_id, incoming, outgoing)
            WHERE day.batch_id IS NOT NULL AND NOT is_cancelled AND cancelled_on IS NULL
            UNION ALL
            SELECT account_id, security_id, -greatest(quantity, 0), least(quantity, 0) FROM depository_entry
            WHERE journal_id IN (SELECT journal_id FROM settlement_settlement)
            UNION ALL
            SELECT account_id, security_id, -incoming, -outgoing FROM depository_pending
            WHERE batch_id IN (SELECT id FROM depository_batch WHERE settled_on IS NULL)
        ) units GROUP BY account_id, security_id HAVING sum(incoming) <> 0 OR sum(outgoing) <> 0
    ) differing
    JOIN depository_account account ON account.id = account_id
    JOIN brokers_member member ON member.id = account.member_id
    JOIN depository_security security ON security.id = security_id
    WHERE %(all_days)s
"""
_CASH_AGAINST_RECORDS = """
    SELECT code AS member, currency, account
    FROM (
        SELECT member_id, currency, account FROM (
            SELECT member_id, currency, account, amount FROM foundation_cashentry
            WHERE account = 'payouts' OR (book = 'settlement' AND account IN ('member', 'withheld'))
            UNION ALL
            SELECT member_id, currency, 'member', amount - recovered FROM settlement_bankline
            WHERE outcome = 'matched' AND purpose = 'settlement' AND settlement_id IS NULL
            UNION ALL
            SELECT member_id, currency, 'member', kept FROM settlement_position
            WHERE settlement_id = (SELECT max(id) FROM settlement_settlement)
            UNION ALL
            SELECT payee_id, currency, 'withheld', value
            FROM settlement_heldsale JOIN depository_security security ON security.id = security_id
            WHERE withheld_on IS NOT NULL AND (settlement_id IS NULL OR taken_over_on IS NOT NULL)
            UNION ALL
            SELECT payee_id, currency, 'withheld', -from_withheld
            FROM settlement_adjustment adjustment JOIN settlement_heldsale held ON held.id = sale_id
            WHERE adjustment.settlement_id IS NOT NULL
            UNION ALL
            SELECT member_id, currency, 'payouts', amount FROM settlement_payout WHERE status <> 'paid'
        ) amounts GROUP BY member_id, currency, account HAVING sum(amount) <> 0
    ) differing JOIN brokers_member member ON member.id = member_id
"""
# The books start from the first statement's opening balance. What was booked for the latest statement's last day
# after it was loaded may have happened after it was drawn up, so it waits for the next one.
_BOOKS_AGAINST_BANK = """
    WITH earliest AS (
        SELECT DISTINCT ON (account, currency) * FROM settlement_statement WHERE book = 'settlement'
        ORDER BY account, currency, first_day, id
    ), latest AS (
        SELECT DISTINCT ON (account, currency) * FROM settlement_statement WHERE book = 'settlement'
        ORDER BY account, currency, last_day DESC, id DESC
    )
    SELECT latest.account, latest.currency, latest.last_day AS date, trim_scale(latest.closing) AS bank,
           trim_scale(books.balance) AS books
    FROM earliest JOIN latest USING (account, currency), LATERAL (
        SELECT earliest.opening + coalesce(sum(amount), 0) - (
            -- A void line never happened, whenever that was found out.
            SELECT coalesce(sum(amount), 0) FROM settlement_bankline line
            WHERE (outcome, line.book, line.currency) = ('void', 'settlement', latest.currency)
                AND line.account IN (latest.account, '') AND booked_on BETWEEN earliest.first_day AND latest.last_day
                AND (booked_on < latest.last_day OR line.load_id <= latest.load_id)
        ) AS balance
        FROM foundation_cashentry entry JOIN foundation_cashjournal journal ON journal.id = journal_id
        WHERE (entry.book, entry.account, entry.currency) = ('settlement', 'bank', latest.currency)
            AND (detail = '' OR strpos(detail, latest.account) > 0
                OR detail IN (SELECT alias FROM settlement_bankaccount WHERE iban = latest.account))
            AND business_date BETWEEN earliest.first_day AND latest.last_day
            AND (business_date < latest.last_day OR journal.id <= latest.last_journal)
            AND kind <> 'bank_line.voided'
    ) books
    WHERE books.balance <> latest.closing
"""

CHECKS = (
    Check(
        "nets_match_contracts",
        translatable("Nets match their contracts, and so sum to zero"),
        translatable("The net of {member} in {currency} on {date} does not match its contracts."),
        _NETS_AGAINST_CONTRACTS,
    ),
    Check(
        "units_match_contracts",
        translatable("Units delivered and pending match their contracts"),
        translatable("The units of {symbol} delivered and pending in {account} do not match its contracts."),
        _UNITS_AGAINST_CONTRACTS,
    ),
    Check(
        "cash_matches_records",
        translatable("Each member's cash matches its payments, withheld proceeds and payouts"),
        translatable("The account “{account}” of {member} in {currency} does not match its records."),
        _CASH_AGAINST_RECORDS,
    ),
    Check(
        "books_match_bank",
        translatable("The Settlement Account matches the bank's latest statement, if there is one"),
        translatable("On {date} the bank had {currency} {bank} in {account}, and the books have {books}."),
        _BOOKS_AGAINST_BANK,
    ),
)
