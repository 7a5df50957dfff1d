import os
from typing import Any

from celery import Celery
from celery.signals import beat_init, setup_logging, worker_init

from taswiya.garbage import keep_what_is_loaded

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "taswiya.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("taswiya", include=["taswiya.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")


@setup_logging.connect
def keep_our_logging(**details: Any) -> None:
    """That this listens is enough to stop Celery from replacing Django's."""


@beat_init.connect
@worker_init.connect
def started(**details: Any) -> None:
    keep_what_is_loaded()


@beat_init.connect
def tick_at_once(**details: Any) -> None:
    """Catch up on downtime now, and not a minute after starting."""
    app.send_task("taswiya.tasks.tick")
