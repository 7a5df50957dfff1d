"""Celery's tasks. Each asks PostgreSQL what there is to do, so one that is repeated or lost does no harm."""

import logging

from django.utils import timezone
from kombu.exceptions import OperationalError

from exchange.state import watch_engine
from foundation.models import Market
from foundation.uploads import run_upload, waiting_uploads
from taswiya.catalogue import LOADERS
from taswiya.celery import app
from taswiya.outbox import deliver_bulky, deliver_mail, deliver_urgent
from taswiya.timetable import run_until

log = logging.getLogger(__name__)


@app.task
def tick() -> None:
    now = timezone.now()
    for load_id in waiting_uploads():
        load_upload.delay(load_id)
    if Market.objects.exists():
        run_until(now, wait=False, is_tick=True)
        watch_engine()
        deliver_urgent()
        deliver_documents.delay()


@app.task
def deliver_documents() -> None:
    deliver_mail()
    deliver_bulky()


@app.task
def load_upload(load_id: int) -> None:
    run_upload(load_id, LOADERS, now=timezone.now())


def start_upload(load_id: int) -> None:
    try:
        with app.connection_for_write(transport_options={"max_retries": 0}) as broker:
            load_upload.apply_async([load_id], connection=broker, retry=False)
    except OperationalError:
        log.warning("Redis cannot be reached. Load %s waits for the next tick.", load_id)
