"""Celery's tasks. Each asks PostgreSQL what there is to do, so one that is repeated or lost does no harm."""

import logging
from typing import Any

from django.db import transaction
from django.utils import timezone
from kombu.exceptions import OperationalError

from exchange.state import watch_engine
from foundation.models import Market
from foundation.previews import forget_old_previews
from foundation.uploads import run_upload, waiting_uploads
from guarantee_fund.risk.exposure import watch_exposure
from taswiya.backups.daily import back_up_if_due, day_to_back_up
from taswiya.catalogue import LOADERS
from taswiya.celery import app
from taswiya.jobs import run_job, waiting_jobs
from taswiya.outbox import deliver_bulky, deliver_mail, deliver_urgent, watch_outbox
from taswiya.rest.idempotency import expired_answers
from taswiya.timetable import run_until
from taswiya.web.once import forget_old_forms
from taswiya.webhooks.senders import hand_out

log = logging.getLogger(__name__)


@app.task
def tick() -> None:
    now = timezone.now()
    for load_id in waiting_uploads():
        load_upload.delay(load_id)
    for job_id in waiting_jobs():
        do_job.delay(job_id)
    forget_old_forms()
    forget_old_previews()
    if Market.objects.exists():
        run_until(now, wait=False, is_tick=True)
        watch_engine()
        deliver_urgent()
        watch_outbox()
        send_webhooks.delay()
        watch_exposures.delay()
        deliver_documents.delay()
        expired_answers().delete()
        if day_to_back_up(now):
            back_up.delay()


@app.task
def back_up() -> None:
    back_up_if_due(timezone.now())


@app.task
def deliver_documents() -> None:
    deliver_mail()
    deliver_bulky()


@app.task
def load_upload(load_id: int) -> None:
    run_upload(load_id, LOADERS, now=timezone.now())


@app.task
def send_webhooks() -> None:
    hand_out()


@app.task
def watch_exposures() -> None:
    watch_exposure()


@app.task
def do_job(job_id: int) -> None:
    run_job(job_id)


def start_upload(load_id: int) -> None:
    start_now(load_upload, load_id)


def start_webhooks() -> None:
    start_now(send_webhooks)


def start_now(task: Any, *arguments: int) -> None:
    """Not before the caller commits, or the worker would find nothing to do."""

    def send() -> None:
        try:
            with app.connection_for_write(transport_options={"max_retries": 0}) as broker:
                task.apply_async(arguments, connection=broker, retry=False)
        except OperationalError:
            log.warning("Redis cannot be reached. %s%s waits for the next tick.", task.name, arguments)

    transaction.on_commit(send)
