"""Whether there is a live market, and whether its engine is running."""

from datetime import date

from django.utils import timezone

from exchange.service.models import MarketDay
from foundation.alerts import clear_alert, raise_alert
from foundation.locks import Lock, is_held
from foundation.market import present, the_market, today
from foundation.messages import Message, Refusal
from foundation.rules import Rules

NO_ENGINE = "market/engine"


def is_live() -> bool:
    """On the market's present date, or on today's if the timetable is behind."""
    market, rules = the_market(), Rules()
    return any(rules.value("market.live", day) for day in {present(market).date(), today(market, timezone.now())})


def is_running() -> bool:
    return is_held(Lock.ENGINE)


def latest_day() -> date | None:
    return MarketDay.objects.values_list("date", flat=True).last()


def check_is_live() -> None:
    if not is_live():
        raise Refusal("market_off", "Orders are not matched here. Contracts come from the exchange's files.")


def watch_engine() -> None:
    if is_live() and not is_running():
        raise_alert(NO_ENGINE, Message("no_engine", "The engine is not running, so no order is taken."))
    else:
        clear_alert(NO_ENGINE)
