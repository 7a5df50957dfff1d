"""The trigger by which PostgreSQL itself keeps the cash ledger sound."""

import pgtrigger

from foundation.money import AMOUNT_PLACES, SCALES

_FINEST = ", ".join(f"'{currency}'" for currency, scale in sorted(SCALES.items()) if scale == AMOUNT_PLACES)

POST_CASH = pgtrigger.Trigger(
    name="post_cash",
    level=pgtrigger.Statement,
    when=pgtrigger.After,
    operation=pgtrigger.Insert,
    referencing=pgtrigger.Referencing(new="added"),
    func=f"""
        IF EXISTS (SELECT FROM added GROUP BY journal_id, book, currency HAVING sum(amount) <> 0) THEN
            RAISE EXCEPTION 'The entries of a journal must balance in each book and currency'
                USING ERRCODE = 'check_violation';
        END IF;
        IF EXISTS (
            SELECT FROM added JOIN foundation_cashjournal journal ON journal.id = journal_id
            HAVING count(*) FILTER (WHERE created_at = now()) <> (SELECT count(*) FROM added)
        ) THEN
            RAISE EXCEPTION 'Entries need a journal of their own transaction' USING ERRCODE = 'check_violation';
        END IF;
        IF EXISTS (SELECT FROM added WHERE currency NOT IN ({_FINEST}) AND amount <> round(amount, 2)) THEN
            RAISE EXCEPTION 'An amount is finer than its currency' USING ERRCODE = 'check_violation';
        END IF;
        IF EXISTS (
            SELECT FROM added JOIN foundation_closure USING (book)
            JOIN foundation_cashjournal journal ON journal.id = journal_id WHERE business_date <= until
        ) THEN
            RAISE EXCEPTION 'The book is closed for that date' USING ERRCODE = 'check_violation';
        END IF;
        RETURN NULL;
    """,
)
