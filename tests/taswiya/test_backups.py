"""Taking backups, and refusing bad ones. The system tests restore them."""

import hashlib
import json
import random
import threading
from datetime import UTC, datetime, timedelta
from zipfile import ZipFile

import pytest
from django.db import connection

from foundation.alerts import open_alerts
from foundation.bulk import run_sql
from foundation.messages import Refusal
from taswiya.backups import archive, taking
from taswiya.backups.daily import back_up_if_due
from taswiya.backups.restoring import restore
from taswiya.home import current_home
from tests.cycle import T1, T3, Cycle, T
from tests.market import OPERATOR

NOW = datetime(2026, 12, 1, tzinfo=UTC)


@pytest.fixture
def running(committing_db, tmp_path):
    return Cycle.open(tmp_path)


def members_of(path):
    with ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def rewritten(path, members, /, **facts):
    manifest = json.loads(members[archive.MANIFEST]) | facts
    with ZipFile(path, "w") as file:
        for name, content in (members | {archive.MANIFEST: json.dumps(manifest)}).items():
            file.writestr(name, content)
    return path


def test_a_backup_is_of_one_moment_and_bad_ones_are_refused(running, tmp_path, monkeypatch):
    running.client("supervisor")
    running.pay("B", "1")
    copy_rows = taking._rows

    def pay():
        running.pay("B", "2")
        connection.close()

    def rows_while_paying(table, columns):
        if table == "foundation_cashjournal":
            (thread := threading.Thread(target=pay)).start()
            thread.join()
        return copy_rows(table, columns)

    good, bad = tmp_path / "good.zip", tmp_path / "bad.zip"
    abandoned = running.file("half", ".taswiya-backup-good.zip-killed")
    with monkeypatch.context() as meanwhile:
        meanwhile.setattr(taking, "_rows", rows_while_paying)
        running.command("backup", good)
    members = members_of(good)
    lines = [members[f"tables/{table}.tsv"].count(b"\n") for table in ("foundation_cashjournal", "django_session")]
    assert (lines, run_sql("SELECT count(*) FROM foundation_cashjournal")) == ([1, 0], [(2,)])
    assert (good.stat().st_mode & 0o777, abandoned.exists()) == (0o600, False)
    assert running.report("backups", "file", "sha256") == [(str(good), hashlib.sha256(good.read_bytes()).hexdigest())]

    for path, cause in {
        running.file("mine"): "is not a backup",
        tmp_path / "absent" / "x": "cannot be written",
    }.items():
        with pytest.raises(Refusal, match=cause):
            running.command("backup", path)

    def refusal_of(path):
        with pytest.raises(Refusal) as caught:
            restore(path, by=OPERATOR)
        return caught.value.code

    whole, entries = good.read_bytes(), "tables/depository_entry.tsv"
    for content in (b"", b"PGDMP", whole[: len(whole) // 2], whole[:-30]):
        assert refusal_of(running.file(content, "bad.zip")) == "not_a_backup"
    assert refusal_of(rewritten(bad, members | {entries: members[entries].replace(b"60", b"61")})) == "backup_damaged"
    assert refusal_of(rewritten(bad, {k: v for k, v in members.items() if k != entries})) == "backup_damaged"
    assert refusal_of(rewritten(bad, members, tables=7)) == "backup_damaged"
    assert refusal_of(rewritten(bad, members, kind="other")) == "not_a_backup"
    assert refusal_of(rewritten(bad, members, format=2)) == "backup_too_new"
    assert refusal_of(rewritten(bad, members, migrations=["taswiya.9999_later"])) == "backup_too_new"
    assert refusal_of(good) == "not_empty"
    monkeypatch.setenv("TASWIYA_SECRET_KEY", "another")
    assert refusal_of(good) == "other_key"

    for place in random.Random(1).sample(range(len(whole)), 60):
        flipped = running.file(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :], "bad.zip")
        # Some of a zip's bytes, such as its dates, are of no account.
        assert refusal_of(flipped) != "other_key" or members_of(flipped) == members


def test_each_sealed_day_is_backed_up_once_and_the_oldest_go(running, monkeypatch, settings):
    folder, settings.BACKUPS_KEPT = current_home().path / "backups", 2
    monkeypatch.delenv("TASWIYA_BACKUPS")
    back_up_if_due(NOW)
    assert not folder.exists()
    for hours, day in enumerate((T, T, T1)):
        running.run_until(f"{day} 17:00")
        back_up_if_due(NOW + timedelta(hours=hours))
    (folder / "mine.zip").touch()

    running.run_until(f"{T3} 17:00")
    monkeypatch.setenv("TASWIYA_BACKUPS", str(folder / "mine.zip"))
    back_up_if_due(NOW + timedelta(hours=3))
    assert "The daily backup failed" in running.client("risk").get("/admin/timetable/").text
    assert running.client("risk").get("/healthz/all").json()["backup"] is False
    monkeypatch.setenv("TASWIYA_BACKUPS", str(folder))
    for minutes, files in ((59, [T, T1]), (60, [T1, T3])):
        back_up_if_due(NOW + timedelta(hours=3, minutes=minutes))
        assert sorted(file.name[:16] for file in folder.iterdir()) == [*(f"daily-{day}" for day in files), "mine.zip"]

    assert [status for (status,) in running.report("backups", "status")] == ["removed", "taken", "failed", "taken"]
    assert not open_alerts().filter(key__startswith="backup").exists()
    assert f"daily-{T3}-20261201T040000Z.zip" in running.client("auditor").get("/admin/backups/").text
