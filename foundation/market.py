"""Creating the market, and asking what time it is there."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from django.db import transaction

from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.models import Market, RuleValue
from foundation.rulebook import Rulebook


def the_market() -> Market:
    if market := Market.objects.first():
        return market
    raise Refusal("no_market", "There is no market here yet. Create one with “taswiya init”.")


def present(market: Market) -> datetime:
    """The time up to which the timetable has run, on the market's clock."""
    return market.present.astimezone(market.zone)


def today(market: Market, now: datetime) -> date:
    """Today on the market's clock, or the day that a rehearsal has reached if that is later."""
    return max(now, market.present).astimezone(market.zone).date()


@transaction.atomic
def create_market(rulebook: Rulebook, *, start: date, by: Actor, purpose: str = Market.Purpose.REAL) -> Market:
    lock(Lock.RECORDS)
    if existing := Market.objects.first():
        raise Refusal(
            "market_exists",
            "This home already holds a market ({purpose}). Set TASWIYA_HOME to another folder for a new one.",
            purpose=existing.purpose,
        )
    market = Market.objects.create(
        name=rulebook.name,
        purpose=purpose,
        currency=rulebook.currency,
        time_zone=rulebook.time_zone,
        country=rulebook.country,
        segments=rulebook.segments,
        start=start,
        present=datetime.combine(start, time(), ZoneInfo(rulebook.time_zone)),
    )
    RuleValue.objects.bulk_create(RuleValue(**vars(seed)) for seed in rulebook.seeds)
    audit.record(
        Message("market.created", "Created the market {name}, starting on {start}", name=market.name, start=start),
        by=by,
    )
    return market
