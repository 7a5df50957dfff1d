"""The triggers by which PostgreSQL itself keeps the securities ledger sound."""

import pgtrigger

_THEIR_JOURNALS = "foundation_journal WHERE id = ANY(ARRAY(SELECT DISTINCT journal_id FROM added))"
_POST = f"""
    IF EXISTS (SELECT FROM added GROUP BY journal_id, security_id HAVING sum(quantity) <> 0) THEN
        RAISE EXCEPTION 'The entries of a journal must balance in each security' USING ERRCODE = 'check_violation';
    END IF;
    IF EXISTS (
        SELECT journal_id FROM added EXCEPT SELECT id FROM {_THEIR_JOURNALS} AND created_at = now()
    ) THEN
        RAISE EXCEPTION 'Entries need a journal of their own transaction' USING ERRCODE = 'check_violation';
    END IF;
    IF EXISTS (
        SELECT FROM (SELECT DISTINCT business_date, kind FROM {_THEIR_JOURNALS}) this
        WHERE business_date < (
            SELECT max(business_date) FROM foundation_journal later
            WHERE later.business_date > this.business_date AND (this.kind, later.kind) <> ('opening', 'opening')
        )
    ) THEN
        RAISE EXCEPTION 'A journal cannot be dated before a later one' USING ERRCODE = 'check_violation';
    END IF;
    -- A kept plan would suit only the size of the connection's first journal.
    EXECUTE $merge$ MERGE INTO depository_holding held
    USING (
        SELECT account_id, security_id,
               coalesce(sum(quantity) FILTER (WHERE state = 'free'), 0) AS free,
               coalesce(sum(quantity) FILTER (WHERE state = 'pledged'), 0) AS pledged,
               coalesce(sum(quantity) FILTER (WHERE state = 'liened'), 0) AS liened,
               coalesce(sum(quantity) FILTER (WHERE state = 'frozen'), 0) AS frozen
        FROM added WHERE account_id IS NOT NULL GROUP BY account_id, security_id
    ) moved ON (held.account_id, held.security_id) = (moved.account_id, moved.security_id)
    WHEN MATCHED THEN UPDATE SET
        free = held.free + moved.free, pledged = held.pledged + moved.pledged,
        liened = held.liened + moved.liened, frozen = held.frozen + moved.frozen
    WHEN NOT MATCHED THEN INSERT (account_id, security_id, free, pledged, liened, frozen)
        VALUES (moved.account_id, moved.security_id, moved.free, moved.pledged, moved.liened, moved.frozen) $merge$;
    RETURN NULL;
"""
POST_ENTRIES = pgtrigger.Trigger(
    name="post_entries",
    level=pgtrigger.Statement,
    when=pgtrigger.After,
    operation=pgtrigger.Insert,
    referencing=pgtrigger.Referencing(new="added"),
    func=_POST,
)

ONLY_FROM_ENTRIES = pgtrigger.Trigger(
    name="only_from_entries",
    level=pgtrigger.Statement,
    when=pgtrigger.Before,
    operation=pgtrigger.Insert | pgtrigger.Update | pgtrigger.Delete | pgtrigger.Truncate,
    func="""
        IF pg_trigger_depth() < 2 THEN
            RAISE EXCEPTION '% is not allowed on %', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';
        END IF;
        RETURN NULL;
    """,
)

# To change an account's member or investor would move its units with no journal.
ACCOUNT_STAYS = pgtrigger.ReadOnly(name="account_stays", fields=["member", "number", "key", "kind"])
INVESTOR_STAYS = pgtrigger.Protect(
    name="investor_stays",
    operation=pgtrigger.Update,
    condition=pgtrigger.Q(old__investor__isnull=False, old__investor__df=pgtrigger.F("new__investor")),
)
