"""What the drills found, each as a quick test. The drills themselves are in tests/drills."""

import io
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta

import pytest
from django.conf import settings
from django.db import OperationalError, connection
from django.utils import timezone
from kombu.utils.imports import symbol_by_name

from brokers.models import ApiToken
from brokers.receipts.models import Receipt
from foundation.alerts import open_alerts
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.models import Outgoing
from foundation.tables.options import Options
from foundation.uploads import accept_upload, run_upload, waiting_uploads
from taswiya import jobs
from taswiya.catalogue import LOADERS
from taswiya.celery import app
from taswiya.models import StepRun
from taswiya.outbox import deliver_urgent
from taswiya.web.models import Job
from tests.api.callers import by_token, write_to
from tests.cycle import T2, Cycle
from tests.market import HEADER, TestMarket, day
from trading.models import Contract


def lose_the_database(*arguments):
    run_sql("SELECT pg_terminate_backend(pg_backend_pid())")


def elsewhere(work):
    """On another connection, to its end."""

    def run():
        try:
            work()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(run).result()


def before_the_first(words, work):
    is_done = threading.Event()

    def wrapper(execute, sql, *more):
        if words in sql and not is_done.is_set():
            is_done.set()
            work()
        return execute(sql, *more)

    return connection.execute_wrapper(wrapper)


def test_an_upload_and_a_job_that_lose_the_database_are_done_at_the_next_tick(committing_db, tmp_path, monkeypatch):
    TestMarket.create(tmp_path)
    stream = io.BytesIO(f"{HEADER}\n1,2025-02-02,X,A,B,10,2\n".encode())
    load = accept_upload(kind="history", name="a.csv", stream=stream, options=Options(), by=Actor("officer"))
    job = Job.objects.create(kind="verify", actor="officer")

    run_upload(load.pk, {"history": replace(LOADERS["history"], store=lose_the_database)}, now=timezone.now())
    with monkeypatch.context() as patch, pytest.raises(OperationalError):  # noqa: PT012
        patch.setitem(jobs.WORK, "verify", replace(jobs.WORK["verify"], run=lose_the_database))
        jobs.run_job(job.pk)
    connection.close()

    assert (waiting_uploads(), jobs.waiting_jobs()) == ([load.pk], [job.pk])
    run_upload(load.pk, LOADERS, now=timezone.now())
    jobs.run_job(job.pk)
    assert (Contract.objects.count(), Job.objects.get().status) == (1, "done")


def test_a_step_that_another_worker_has_finished_leaves_no_alert(committing_db, tmp_path):
    market = TestMarket.create(tmp_path, start=day(T2))

    def be_overtaken():
        try:
            lose_the_database()
        finally:
            elsewhere(lambda: market.run_until(f"{T2}T01:00"))

    with before_the_first('INSERT INTO "taswiya_steprun"', be_overtaken):
        assert market.run_until(f"{T2}T01:00").has_failed

    assert (StepRun.objects.filter(step="begin_day").count(), list(open_alerts())) == (1, [])


@pytest.mark.parametrize("moment", ["writing", "moving", "recording"])
def test_a_crash_at_any_moment_of_a_delivery_hands_the_file_over_once(market, tmp_path, monkeypatch, moment):
    monkeypatch.setenv("TASWIYA_OUTBOX", str(folder := tmp_path / "outbox"))
    Outgoing.objects.create(kind="pacs.009", name="pay.xml", business_date=day(T2), content=b"pay")
    crashes = {
        "writing": "foundation.outbox.write_outgoing",
        "moving": "pathlib.Path.replace",
        "recording": "foundation.outbox._note_delivered",
    }
    taken = []

    def collect():
        for path in folder.glob("*/*"):
            taken.append(path.read_bytes())
            path.unlink()

    with monkeypatch.context() as patch:
        patch.setattr(crashes[moment], lambda *arguments: sys.exit())
        with pytest.raises(SystemExit):
            deliver_urgent()
    collect()
    assert (deliver_urgent(), deliver_urgent()) == (1, 0)
    collect()

    assert (taken, [path.name for path in folder.iterdir()]) == ([b"pay"], ["pacs.009"])


def test_beat_goes_on_when_the_clock_is_set_back(monkeypatch):
    clock, sent = [timezone.now()], []
    monkeypatch.setattr(app, "now", lambda: clock[0])
    scheduler = symbol_by_name(settings.CELERY_BEAT_SCHEDULER)(app)
    monkeypatch.setattr(scheduler, "apply_entry", lambda entry, producer: sent.append(entry.name))

    for seconds in (61, -3600, 61, 61):
        clock[0] += timedelta(seconds=seconds)
        scheduler.tick()

    assert sent.count("tick") == 3


def test_a_request_reads_one_moment_and_holds_up_no_other(committing_db, tmp_path):
    market = Cycle.open(tmp_path)
    market.sell("A", "B", 100)
    market.pay("B", 100)
    market.run_until(f"{T2}T09:59")
    client, notice = by_token(market, "B"), write_to(market, "B")

    def meanwhile():
        run_sql("SET lock_timeout = '5s'")
        ApiToken.objects.update(label="Not locked")
        market.run_until(f"{T2}T10:00")

    with before_the_first('FROM "settlement_bankline"', lambda: elsewhere(meanwhile)):
        [row] = client.get("/api/v1/funding/").json()["results"]

    assert (row["net"], row["paid"], row["short"]) == ("-100.000", "100.000", "0.000")
    assert (market.status(), client.get("/api/v1/funding/").json()["results"]) == ("settled", [])
    assert ApiToken.objects.get().last_used_at

    def open_it_first():
        Receipt.objects.update(opened_at=timezone.now(), opened_by="colleague", opened_through="portal")

    with before_the_first('UPDATE "brokers_receipt"', lambda: elsewhere(open_it_first)):
        assert client.get(f"/api/v1/notices/{notice}/").json()["opened_by"] == "colleague"
