"""The database role that the servers run as. It can add to the ledgers, and can neither alter them nor their triggers.

What it may do to a table follows from that table's own triggers, so a new table needs no entry here.
"""

from typing import Any

import pgtrigger
from django.db import connection, transaction
from psycopg import sql

from foundation.bulk import run_sql
from foundation.messages import Refusal
from foundation.models import AuditEntry
from taswiya.servers.schema import not_the_owner

_BY_TRIGGER = {
    "only_from_entries": "SELECT",
    "append_only": "SELECT, INSERT",
    "never_deleted": "SELECT, INSERT, UPDATE",
}
_ANY_ROW = "SELECT, INSERT, UPDATE, DELETE"
_WRITES_HOLDINGS = "post_entries"
# Whether the role, or one that it can become, could get round any grant.
_TOO_STRONG = """
    SELECT other.rolname FROM pg_roles other
    WHERE pg_has_role(%(role)s, other.oid, 'MEMBER') AND (
        rolsuper OR rolcreaterole
        OR rolname IN ('pg_write_all_data', 'pg_write_server_files', 'pg_execute_server_program')
        OR has_parameter_privilege(other.oid, 'session_replication_role', 'SET')
        OR oid IN (
            SELECT datdba FROM pg_database WHERE datname = current_database()
            UNION SELECT nspowner FROM pg_namespace WHERE nspname = current_schema()
            UNION SELECT relowner FROM pg_class WHERE relnamespace = current_schema()::regnamespace
        )
    )
"""
_WRITERS = """
    SELECT DISTINCT rolname FROM pg_class, aclexplode(relacl) JOIN pg_roles ON pg_roles.oid = grantee
    WHERE pg_class.oid = to_regclass(%s) AND privilege_type = 'INSERT' AND grantee <> relowner
"""
# django-pgtrigger skips any trigger that a session names in a setting, and every role may set that.
_NEVER_SKIP = """
    CREATE OR REPLACE FUNCTION public._pgtrigger_should_ignore(trigger_name name) RETURNS boolean
    LANGUAGE sql IMMUTABLE AS 'SELECT false'
"""
_TRIGGER_FUNCTIONS = """
    SELECT oid::regprocedure::text FROM pg_proc
    WHERE pronamespace = current_schema()::regnamespace AND starts_with(proname, 'pgtrigger_')
"""


def grant(role: str) -> None:
    if not run_sql("SELECT 1 FROM pg_roles WHERE rolname = %s", [role]):
        raise Refusal("no_such_role", "PostgreSQL has no role {role}. Create it first, with LOGIN.", role=role)
    if strong := run_sql(_TOO_STRONG, {"role": role}):
        raise Refusal(
            "role_too_strong",
            "{role} has the powers of {other}, which could alter the ledger whatever is granted. Use a plain role.",
            role=role,
            other=strong[0][0],
        )
    if not run_sql(
        "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = %s::regclass", [AuditEntry._meta.db_table]
    )[0][0]:
        raise not_the_owner()
    _grant(role)


def renew_grants(**signal: Any) -> None:
    """After a migration, which may have added tables and has put the triggers' functions back as they come."""
    for (role,) in run_sql(_WRITERS, [AuditEntry._meta.db_table]):
        _grant(role)


def _rights() -> dict[str, str]:
    tables = connection.introspection.django_table_names(only_existing=True, include_views=False)
    guards = {(model._meta.db_table, trigger.name) for model, trigger in pgtrigger.registered()}
    rights = {
        table: next((rights for name, rights in _BY_TRIGGER.items() if (table, name) in guards), _ANY_ROW)
        for table in tables
    }
    return rights | {"django_migrations": "SELECT"}


@transaction.atomic
def _grant(role: str) -> None:
    [(database, schema)] = run_sql("SELECT quote_ident(current_database()), quote_ident(current_schema())")
    grantee = sql.Identifier(role).as_string()
    # MAINTAIN lets a load refresh the planner's statistics. Before PostgreSQL 17 only an owner can.
    upkeep = ", MAINTAIN" if connection.pg_version >= 170000 else ""  # type: ignore[attr-defined]
    statements = [
        f"REVOKE CREATE ON DATABASE {database} FROM PUBLIC, {grantee}",
        f"REVOKE CREATE ON SCHEMA {schema} FROM PUBLIC, {grantee}",
        f"GRANT CONNECT, TEMPORARY ON DATABASE {database} TO {grantee}",
        f"GRANT USAGE ON SCHEMA {schema} TO {grantee}",
        f"REVOKE ALL ON ALL SEQUENCES IN SCHEMA {schema} FROM PUBLIC, {grantee}",
        f"GRANT USAGE, SELECT ON ALL SEQUENCES IN SCHEMA {schema} TO {grantee}",
        _NEVER_SKIP,
    ]
    for table, rights in _rights().items():
        statements += [
            f"REVOKE ALL ON {table} FROM PUBLIC, {grantee}",
            f"GRANT {rights}{upkeep} ON {table} TO {grantee}",
        ]
    for (function,) in run_sql(_TRIGGER_FUNCTIONS):
        # Otherwise a temporary table could stand in for one that a trigger reads, or borrow its function.
        statements.append(f"ALTER FUNCTION {function} SET search_path = {schema}, pg_temp")
        statements.append(f"REVOKE ALL ON FUNCTION {function} FROM PUBLIC, {grantee}")
        if function.startswith(f"pgtrigger_{_WRITES_HOLDINGS}_"):
            statements.append(f"ALTER FUNCTION {function} SECURITY DEFINER")
    run_sql(";".join(statements))
