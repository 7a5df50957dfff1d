"""Whether each part is doing its work. It is all read from PostgreSQL, so every process gives the same answer."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from exchange.state import is_live, is_running
from foundation.alerts import open_alerts
from foundation.messages import Refusal
from foundation.models import Market
from taswiya.backups import daily
from taswiya.environment import tick_seconds
from taswiya.outbox import LATE_AFTER, longest_wait
from taswiya.queue import redis_answers
from taswiya.seals.chain import check_key
from taswiya.timetable import first_not_run


def is_ticking(market: Market | None) -> bool:
    """A tick far in the future says nothing of beat: the clock has stepped back since."""
    silence = timedelta(seconds=3 * tick_seconds())
    return bool(market and market.last_tick and abs(timezone.now() - market.last_tick) < silence)


def _redis(market: Market, now: datetime) -> str:
    return "" if redis_answers(settings.CELERY_BROKER_URL) else "Redis does not answer."


def _scheduler(market: Market, now: datetime) -> str:
    if is_ticking(market):
        return ""
    since = f"since {market.last_tick.astimezone(market.zone):%Y-%m-%d %H:%M:%S}" if market.last_tick else "yet"
    return f"No tick has finished {since}. Look at beat, Redis and the workers."


def _timetable(market: Market, now: datetime) -> str:
    due = first_not_run(market, now - timedelta(minutes=settings.OVERDUE_MINUTES))
    return f"“{due.label}” was due at {due.at.astimezone(market.zone):%Y-%m-%d %H:%M}, and has not run." if due else ""


def _engine(market: Market, now: datetime) -> str:
    return "The market is live, and no engine is running." if is_live() and not is_running() else ""


def _outbox(market: Market, now: datetime) -> str:
    if (waited := longest_wait()) <= LATE_AFTER:
        return ""
    return f"An instruction to the bank has waited {waited // timedelta(minutes=1)} minutes."


def _backup(market: Market, now: datetime) -> str:
    return "The daily backup failed." if open_alerts().filter(key=daily.ALERT).exists() else ""


def _secret_key(market: Market, now: datetime) -> str:
    with suppress(Refusal):
        check_key()
        return ""
    return "This host's secret key did not sign the last seal."


PARTS: dict[str, Callable[[Market, datetime], str]] = {
    "redis": _redis,
    "scheduler": _scheduler,
    "timetable": _timetable,
    "engine": _engine,
    "outbox": _outbox,
    "backup": _backup,
    "secret_key": _secret_key,
}


def troubles(market: Market, now: datetime) -> dict[str, str]:
    """For each part, what is wrong with it, or nothing."""
    return {name: trouble(market, now) for name, trouble in PARTS.items()}
