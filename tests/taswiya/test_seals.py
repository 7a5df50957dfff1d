import hashlib
import re
import threading
from datetime import UTC, datetime
from io import StringIO

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from foundation import audit
from foundation.alerts import open_alerts
from foundation.bulk import run_sql
from foundation.calendar import EARLIEST, LATEST
from foundation.messages import Message, Refusal
from foundation.models import AuditEntry
from taswiya.seals import anchors, chain, rows
from taswiya.seals.chain import digest_of, last_id, seal_books
from taswiya.seals.checks import CHECKS
from taswiya.seals.models import Seal
from tests.cycle import T1, T2, T3, T4, Cycle
from tests.market import OPERATOR, TestMarket, day
from tests.snapshots import copy_of
from tests.taswiya.test_verification import guards_off


def three_days(folder):
    market = Cycle.open(folder)
    market.sell("A", "B", 100)
    market.run_until(f"{T2} 09:00")
    market.pay("B", "100")
    market.run_until(f"{T2} 17:00")
    return market


@pytest.fixture
def sealed(db, tmp_path):
    yield copy_of(three_days, tmp_path)
    anchors.set_aside()


def findings():
    return [finding for check in CHECKS for finding in check.findings(EARLIEST, LATEST)]


def found_after(*statements):
    with transaction.atomic():
        with guards_off() as cursor:
            for statement in statements:
                cursor.execute(statement)
                assert cursor.rowcount, statement
        found = findings()
        transaction.set_rollback(True)
    return found


def columns_of(table):
    [model] = (model for model in apps.get_models() if model._meta.db_table == table)
    return {field.column: field.db_type(connection) for field in model._meta.concrete_fields}


def copy_row(table, new_id, **changed):
    values = {name: name for name in columns_of(table)} | {"id": new_id, **changed}
    return f"INSERT INTO {table} ({', '.join(values)}) SELECT {', '.join(values.values())} FROM {table} LIMIT 1"


CHANGES = {
    "int": "{} + 1000",
    "numeric": "{} + 0.001",
    "date": "{} + 1",
    "timestamp": "{} + interval '1 microsecond'",
    "jsonb": "{} || '{{\"added\": 1}}'",
    "bool": "NOT {}",
    "text": "{} || ' '",
    "varchar": "{} || 'x'",
}
OTHER = {"book": "'center'", "state": "'frozen'", "currency": "'USD'", "id": "id - 100000"}


def test_a_change_to_any_column_a_deletion_and_an_insertion_are_each_found(sealed):
    """It also fails when a sealed table gains a column that no layout hashes."""
    assert (Seal.objects.count(), findings()) == (3, [])
    for table in rows.TABLES:
        where = f"WHERE id = (SELECT max(id) FROM {table.name})"
        attacks = [f"DELETE FROM {table.name} {where}"]
        attacks.append(copy_row(table.name, "-5", **({"key": "'new'"} if "account" in table.name else {})))
        for column, kind in columns_of(table.name).items():
            change = next(text for word, text in CHANGES.items() if word in kind.replace("serial", "int"))
            value = OTHER.get(column) or change.format(f"coalesce({column}, 0)" if "int" in kind else column)
            # An account's investor is named later, so it is not sealed.
            if column != "investor_id":
                attacks.append(f"UPDATE {table.name} SET {column} = {value} {where}")
        for attack in attacks:
            found = found_after(attack)
            assert {(each.code, each.values["table"].text) for each in found} == {("seal_mismatch", table.label)}, (
                attack
            )


def test_a_balanced_forgery_that_no_other_check_sees_fails_the_command(sealed):
    with guards_off() as cursor:
        cursor.execute("UPDATE foundation_cashjournal SET actor = 'someone else'")
    count, out = run_sql("SELECT count(*) FROM foundation_cashjournal")[0][0], StringIO()
    with pytest.raises(SystemExit, match="1"):
        call_command("verify", stdout=out)
    assert out.getvalue().count("FAILED") == 1
    assert f"seal 3 of {T2} left them. Rows sealed: {count}. Rows found: {count}." in out.getvalue()
    assert "verify/seals_hold" in [alert.key for alert in open_alerts()]


def test_a_row_added_after_the_seal_cannot_pose_as_older(sealed):
    old_entry = copy_row("foundation_auditentry", "10000000", at="at - interval '2 hours'")
    assert [each.code for each in found_after(old_entry)] == ["seal.backdated"]
    assert [each.code for each in found_after(copy_row("depository_entry", "10000000"))] == ["seal.backdated"]

    run_sql(old_entry)
    sealed.run_until(f"{T3} 17:00")
    assert open_alerts().filter(key="verify/seals_hold").exists()
    assert AuditEntry.objects.get(action="seal.backdated").message["values"]["row"] == "10000000"


def recompute_the_chain():
    """All that someone can do who has the database and this code, and not the key."""
    previous = None
    for seal in Seal.objects.all():
        for name in seal.parts:
            [seal.parts[name]] = rows.hash_rows(name, 1, last_id(previous, name), [last_id(seal, name)])
        seal.digest, previous = digest_of(seal, previous), seal
        seal.save()


def test_a_recomputed_chain_lacks_the_key_and_is_never_sealed_over(sealed):
    with guards_off() as cursor:
        cursor.execute("UPDATE foundation_cashjournal SET actor = 'someone else'")
        recompute_the_chain()
    assert [(each.code, each.values["number"]) for each in findings()] == [("seal_not_signed", "3")]
    sealed.run_until(f"{T3} 17:00")
    assert Seal.objects.count() == 3
    assert {"verify/seals_hold", f"step/seal/{T3}"} <= {alert.key for alert in open_alerts()}


def test_an_altered_or_missing_seal_is_found(sealed):
    for attack, codes in {
        "UPDATE taswiya_seal SET parts = '7' WHERE number = 2": ["seal_broken"],
        "UPDATE taswiya_seal SET sealed_at = now() WHERE number = 3": ["seal_broken"],
        "UPDATE taswiya_seal SET signature = '' WHERE number = 3": ["seal_not_signed"],
        "DELETE FROM taswiya_seal WHERE number = 2": ["seal_broken", "seal_missing"],
        "DELETE FROM taswiya_seal WHERE number = 3": ["seal_missing"],
        "DELETE FROM taswiya_seal": ["seal_missing"],
        "ALTER TABLE foundation_cashentry DISABLE TRIGGER USER": ["trigger_off"] * 2,
    }.items():
        run_sql("SET CONSTRAINTS ALL IMMEDIATE")
        assert [each.code for each in found_after(attack)] == codes, attack

    with guards_off() as cursor:
        cursor.execute("UPDATE taswiya_seal SET parts = '7' WHERE number = 3")
    assert (sealed.run_until(f"{T3} 17:00").has_failed, Seal.objects.count()) == (False, 3)


def test_a_chain_cut_short_and_sealed_again_is_found_by_its_anchors(sealed, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        number, _, digest = sealed.command("seal")[0].split()
    assert (anchors.noted(), number) == ([(4, digest)], "4")
    assert f"ok      The chain has the seal {digest}" in sealed.command("verify", "--anchor", digest)[0]

    with guards_off() as cursor:
        cursor.execute("DELETE FROM taswiya_seal WHERE number = 4")
    sealed.run_until(f"{T3} 17:00")
    assert [(each.code, each.values["number"]) for each in findings()] == [("seal_lost", "4")]
    anchors.set_aside()
    assert findings() == []
    with pytest.raises(SystemExit, match="1"):
        sealed.command("verify", "--anchor", digest)


def test_a_new_secret_key_takes_over_only_from_a_digest_that_the_operator_vouches_for(sealed, settings):
    settings.SECRET_KEY = "another"
    sealed.run_until(f"{T3} 17:00")
    with pytest.raises(Refusal, match="not signed with this secret key"):
        sealed.command("seal")
    with pytest.raises(Refusal, match="not the digest of the last seal"):
        sealed.command("seal", "--trust", Seal.objects.first().digest)
    sealed.command("seal", "--trust", Seal.objects.last().digest)
    sealed.run_until(f"{T4} 17:00")
    assert (sealed.findings(), sealed.alerts()) == ([], [])


def test_a_server_with_another_key_does_not_start(sealed, settings, monkeypatch):
    settings.SECRET_KEY = "another"
    monkeypatch.setattr("os.execve", lambda *command: pytest.fail("It started."))
    for name, cause in (("DATABASE_URL", "Set DATABASE_URL and REDIS_URL"), ("REDIS_URL", "not signed with this")):
        monkeypatch.setenv(name, "set")
        with pytest.raises(Refusal, match=cause):
            sealed.command("serve", "worker")
    assert sealed.client("auditor").get("/healthz/all").json()["secret_key"] is False


def test_seals_outlive_a_new_column_a_wider_one_and_a_new_layout(sealed, monkeypatch):
    run_sql("SET CONSTRAINTS ALL IMMEDIATE")
    run_sql("ALTER TABLE foundation_cashentry ADD note text DEFAULT 'x', ALTER amount TYPE numeric(30, 6)")
    second = rows.LAYOUTS[1] | {"foundation_cashentry": rows.LAYOUTS[1]["foundation_cashentry"] + ", note"}
    monkeypatch.setitem(rows.LAYOUTS, 2, second)
    monkeypatch.setattr(rows, "ROWS_AT_A_TIME", 7)
    sealed.pay("B", "5")
    assert seal_books(day(T2), by=OPERATOR).layout == 2
    assert findings() == []
    assert [each.values["number"] for each in found_after("UPDATE foundation_cashentry SET note = 'y'")] == ["4"]


def test_a_row_is_hashed_as_the_manual_says(db):
    at = datetime(2025, 2, 2, tzinfo=UTC)
    AuditEntry.objects.create(id=7, at=at, actor='a "b"', action="c", message={"k": "س"}, details={})
    run_sql("SET LOCAL TimeZone = 'Asia/Amman'")
    line = '(7,1738454400.000000,"a ""b""",c,"{""k"": ""س""}",{})\n'
    assert rows.hash_rows("foundation_auditentry", 1, 6, [7]) == [
        {"last": 7, "rows": 1, "sha256": hashlib.sha256(line.encode()).hexdigest()}
    ]


def test_an_evening_reads_no_row_of_an_earlier_seal(sealed):
    sealed.run_until(f"{T3} 17:00")
    floors = {name: part["last"] for name, part in Seal.objects.get(business_date=T2).parts.items()}
    audit.record(Message("test", "Test"), by=OPERATOR)
    with CaptureQueriesContext(connection) as queries:
        assert list(CHECKS[1].findings(day(T3), day(T4))) == []
        seal_books(day(T4), by=OPERATOR)
    reads = re.findall(r"FROM (\w+)\s+WHERE id > +(-?\d+)", " ".join(query["sql"] for query in queries))
    assert len(reads) > 10
    assert all(int(after) >= floors[table] for table, after in reads)
    assert [row["rows"] for row in sealed.client("auditor").get("/api/v1/seals/").json()["results"]][-1] == 1
    assert sealed.client("member", "A").get("/api/v1/seals/").status_code == 403


def test_a_seal_waits_for_a_row_with_a_lower_id_that_commits_later(committing_db, tmp_path, monkeypatch):
    TestMarket.create(tmp_path)
    written, may_commit = threading.Event(), threading.Event()

    def slow_writer():
        with transaction.atomic():
            audit.record(Message("slow", "Slow"), by=OPERATOR)
            written.set()
            may_commit.wait(30)
        connection.close()

    (thread := threading.Thread(target=slow_writer)).start()
    written.wait(30)
    audit.record(Message("quick", "Quick"), by=OPERATOR)
    with monkeypatch.context() as impatient, pytest.raises(Refusal, match="still writing"):  # noqa: PT012
        impatient.setattr(chain, "PATIENCE_SECONDS", 0)
        seal_books(day(T1), by=OPERATOR)
    monkeypatch.setattr(chain.time, "sleep", lambda seconds: may_commit.set())
    seal = seal_books(day(T1), by=OPERATOR)
    thread.join()
    assert (seal.parts["foundation_auditentry"]["rows"], findings()) == (3, [])
