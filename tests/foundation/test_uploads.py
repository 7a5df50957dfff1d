import io
import threading
from dataclasses import replace

import pytest
from django.db import connection
from django.utils import timezone

from foundation.audit import Actor
from foundation.models import Load, UploadPart
from foundation.tables.options import Options
from foundation.uploads import accept_upload, run_upload, waiting_uploads
from taswiya.catalogue import LOADERS
from tests.market import HEADER, TestMarket, errors
from trading.models import Contract


def upload():
    stream = io.BytesIO(f"{HEADER}\n1,2025-02-02,X,A,B,10,2\n".encode())
    return accept_upload(kind="history", name="a.csv", stream=stream, options=Options(), by=Actor("officer"))


def run(load, store=None):
    loader = replace(LOADERS["history"], store=store) if store else LOADERS["history"]
    run_upload(load.pk, {"history": loader}, now=timezone.now())
    return Load.objects.get(pk=load.pk)


def test_a_task_delivered_twice_loads_once(market):
    load = upload()
    run(load)
    load = run(load)
    assert (load.status, load.added, load.attempts) == ("loaded", 1, 1)
    assert (Contract.objects.count(), UploadPart.objects.count(), waiting_uploads()) == (1, 0, [])


def test_an_upload_whose_worker_died_is_loaded_afresh(market):
    def die(job):
        LOADERS["history"].store(job)
        raise SystemExit

    load = upload()
    with pytest.raises(SystemExit):
        run(load, die)
    assert (waiting_uploads(), Contract.objects.count()) == ([load.pk], 0)
    assert run(load).added == 1


def test_a_file_that_keeps_killing_its_worker_is_given_up(market):
    load = upload()
    Load.objects.update(status="running", attempts=3)
    assert (run(load).status, waiting_uploads()) == ("failed", [])


def test_a_fault_in_the_system_stores_nothing_and_says_so(market):
    def break_down(job):
        LOADERS["history"].store(job)
        raise RuntimeError

    assert errors(run(upload(), break_down)) == [(None, "load_failed")]
    assert not Contract.objects.exists()


def test_progress_shows_while_the_load_is_still_open_and_a_second_worker_stays_out(committing_db, tmp_path):
    TestMarket.create(tmp_path)
    load, seen = upload(), []

    def second_worker():
        found = run(load)
        seen.append((found.status, found.stage, found.attempts, Contract.objects.count()))
        connection.close()

    def store(job):
        tally = LOADERS["history"].store(job)
        (other := threading.Thread(target=second_worker)).start()
        other.join()
        return tally

    assert run(load, store).status == "loaded"
    [(status, stage, attempts, contracts)] = seen
    assert (status, attempts, contracts) == ("running", 1, 0)
    assert stage in Load.Stage.values
