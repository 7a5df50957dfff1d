"""Webhooks are sent on a worker's spare threads. Its own slots stay free, so no address can delay the timetable."""

import logging
from concurrent.futures import Future, ThreadPoolExecutor

from django.db import connection
from django.utils import timezone

from brokers.webhooks.sending import send_due, webhooks_due

THREADS = 4

log = logging.getLogger(__name__)

# Its threads start at first use, which is after the worker has forked.
_pool = ThreadPoolExecutor(THREADS, thread_name_prefix="webhooks")
_turns: dict[int, Future[None]] = {}


def hand_out() -> list[Future[None]]:
    """Give a turn to each address that has something due and is not having one. It does not wait for them."""
    waiting = [number for number in webhooks_due(timezone.now()) if number not in _turns or _turns[number].done()]
    _turns.update({number: _pool.submit(_take_turn, number) for number in waiting})
    return [_turns[number] for number in waiting]


def _take_turn(webhook_id: int) -> None:
    try:
        send_due(webhook_id, timezone.now)
    except Exception:
        log.exception("Sending to webhook %s failed", webhook_id)
    finally:
        connection.close()
