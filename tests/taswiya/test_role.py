"""The role that `taswiya grant` leaves, in this connection. tests/system/test_many_hosts.py runs servers as it."""

import pytest
from django.core.management.sql import emit_post_migrate_signal
from django.db import DatabaseError, transaction

from foundation.bulk import run_sql
from foundation.messages import Refusal
from taswiya.seals.rows import TABLES
from tests.cycle import T2

ROLE = 'a "plain" role'
QUOTED = '"a ""plain"" role"'
UNBALANCED = """
    INSERT INTO depository_entry (journal_id, account_id, security_id, quantity, state)
    SELECT journal_id, account_id, security_id, 5, state FROM depository_entry WHERE account_id IS NOT NULL LIMIT 1
"""


def refusal_of(statement):
    with pytest.raises(DatabaseError) as caught, transaction.atomic():
        run_sql(statement)
    return str(caught.value)


@pytest.fixture
def plain(cycle):
    run_sql(f"CREATE ROLE {QUOTED}")
    cycle.command("grant", ROLE)
    run_sql(f"SET LOCAL ROLE {QUOTED}")
    return cycle


def test_the_role_settles_a_day_and_cannot_alter_what_it_wrote(plain):
    plain.sell("A", "B", 100)
    plain.pay("B", "100")
    plain.run_until(f"{T2} 17:00")
    assert (plain.payouts(), plain.units("B/house"), plain.alerts()) == ([(T2, "A", "100.000")], 100, [])

    ledgers = [table.name for table in TABLES if table.name != "depository_account"]
    for table in (*ledgers, "taswiya_seal", "depository_holding", "django_migrations"):
        [(column,)] = run_sql("SELECT attname FROM pg_attribute WHERE attrelid = %s::regclass AND attnum = 2", [table])
        for statement in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}", f"TRUNCATE {table}"):
            assert "permission denied" in refusal_of(statement), statement
        for statement in (f"ALTER TABLE {table} DISABLE TRIGGER USER", f"DROP TABLE {table} CASCADE"):
            assert "must be owner" in refusal_of(statement), statement
    [(trigger,)] = run_sql("SELECT tgname FROM pg_trigger WHERE starts_with(tgname, 'pgtrigger_post_entries')")
    for statement, cause in {
        "SET session_replication_role = replica": "permission denied",
        "CREATE TABLE public.other ()": "permission denied",
        "SELECT setval('depository_entry_id_seq', 1)": "permission denied",
        f"DROP FUNCTION {trigger} CASCADE": "must be owner",
        f"SET pgtrigger.ignore = '{{{trigger}}}'; {UNBALANCED}": "must balance",
        "CREATE TEMPORARY TABLE mine (LIKE depository_entry); CREATE TRIGGER borrowed AFTER INSERT ON mine "
        f"REFERENCING NEW TABLE AS added EXECUTE FUNCTION {trigger}()": "permission denied",
        "CREATE TEMPORARY TABLE foundation_journal AS SELECT 0 AS id, current_date AS business_date, '' AS kind, "
        "now() AS created_at; INSERT INTO depository_entry (journal_id, security_id, quantity, state) "
        "VALUES (0, 1, 5, 'free'), (0, 1, -5, 'free')": "journal of their own",
    }.items():
        assert cause in refusal_of(statement), statement


def test_a_migration_renews_the_grants(plain):
    run_sql("RESET ROLE")
    run_sql(f"REVOKE ALL ON taswiya_backup FROM {QUOTED}; GRANT DELETE ON depository_entry TO {QUOTED}")
    emit_post_migrate_signal(0, False, "default")
    run_sql(f"SET LOCAL ROLE {QUOTED}")
    assert run_sql("SELECT count(*) FROM taswiya_backup") == [(0,)]
    assert "permission denied" in refusal_of("DELETE FROM depository_entry")


def test_only_the_owner_grants_or_migrates_and_only_to_a_plain_role(plain):
    with pytest.raises(Refusal, match="names the database's owner"):
        plain.command("grant", ROLE)
    run_sql("RESET ROLE")
    run_sql("CREATE ROLE heir IN ROLE taswiya; CREATE ROLE maker CREATEROLE")
    run_sql("CREATE ROLE writer IN ROLE pg_write_all_data")
    for role, cause in {"heir": "powers of", "maker": "powers of", "writer": "powers of", "absent": "no role"}.items():
        with pytest.raises(Refusal, match=cause):
            plain.command("grant", role)

    with transaction.atomic():
        run_sql("INSERT INTO django_migrations (app, name, applied) VALUES ('taswiya', '9999_later', now())")
        with pytest.raises(Refusal, match=r"later release .*taswiya\.9999_later"):
            plain.command("verify")
        transaction.set_rollback(True)
    run_sql(f"DROP TABLE django_session; DELETE FROM django_migrations WHERE app = 'sessions'; SET LOCAL ROLE {QUOTED}")
    with pytest.raises(Refusal, match="names the database's owner"):
        plain.command("verify")
