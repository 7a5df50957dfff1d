"""An order's type, validity and conditions: which may be given when, and when the order ends."""

import math
from datetime import date, datetime, time, timedelta
from types import NoneType

from foundation.calendar import DAY, month_end, months_before
from foundation.messages import Refusal
from trading.engine.book import Half
from trading.engine.checks import check_quantity, check_tick, incomplete, not_now, not_offered, shown
from trading.engine.commands import Terms
from trading.engine.state import Listing, Market

STOPS = ("stop_limit", "stop_loss")
PRICED = ("limit", "stop_limit")
IMMEDIATE = ("ioc", "fok")
FOR_AUCTION = ("vfa", "vfc")
LASTING = ("day", "gtd", "gtm", "gtc", "sliding")


def check_offered(name: str, listing: Listing, market: Market) -> None:
    """A type, a validity, or "minimum"."""
    if name in listing.phase.orders:
        return
    if not any(name in phase.orders for session in market.rulebook.sessions.values() for _, phase in session):
        raise not_offered(name)
    raise not_now(name, listing, is_status=name in listing.scheduled.orders)


def check_together(terms: Terms, price: int | None, market: Market) -> None:
    kind, validity = terms.type, terms.validity
    is_for_later = kind in STOPS or validity in FOR_AUCTION
    conflicts = (
        ("price", kind, price is not None and kind not in PRICED),
        ("trigger", kind, terms.trigger is not None and kind not in STOPS),
        ("disclosed", kind, terms.disclosed is not None and kind != "limit"),
        ("disclosed", validity, terms.disclosed is not None and validity in IMMEDIATE),
        ("minimum", kind, terms.minimum is not None and kind not in market.rulebook.minimum_types),
        ("minimum", validity, terms.minimum is not None and is_for_later),
        (validity, kind, kind in STOPS and validity not in LASTING),
        (validity, kind, kind == "market_to_limit" and validity in FOR_AUCTION),
        ("until", validity, (terms.until or terms.until_time) is not None and validity != "gtd"),
    )
    for one, other, is_conflict in conflicts:
        if is_conflict:
            raise conflict(one, other)


def conflict(one: str, other: str) -> Refusal:
    return Refusal("conflicting_terms", "{one} cannot go with {other}.", one=one, other=other)


def check_minimum(minimum: int, quantity: int, listing: Listing) -> None:
    check_quantity(minimum, listing, "minimum")
    if minimum > quantity:
        raise Refusal("bad_minimum", "The minimum quantity cannot exceed the order's.")


def check_disclosed(disclosed: int, quantity: int, listing: Listing, market: Market) -> None:
    """Amman 11(b)."""
    rulebook = market.rulebook
    check_quantity(disclosed, listing, "disclosed")
    least = max(
        math.ceil(quantity * rulebook.least_disclosed_percent / 100), rulebook.least_disclosed_units * listing.unit
    )
    if not least <= disclosed <= quantity:
        raise Refusal(
            "bad_disclosed",
            "The disclosed quantity must be at least {least}, and at most the order's.",
            least=f"{least:,}",
        )


def check_trigger(trigger: int | None, price: int | None, half: Half, market: Market) -> None:
    """Amman 10(b) to 10(d), Qatar 4.4.4."""
    trigger, last = check_tick(trigger, market, "trigger"), half.listing.last
    if (trigger - last) * half.sign <= 0:
        raise Refusal(
            "trigger_reached",
            "A buy's trigger must be above the last price, {price}, and a sell's below it.",
            price=shown(last, market),
        )
    check_stops_limit(trigger, price, half)


def check_stops_limit(trigger: int, price: int | None, half: Half) -> None:
    if price is not None and (price - trigger) * half.sign < 0:
        raise Refusal("limit_before_trigger", "A buy's price cannot be below its trigger, nor a sell's above it.")


def with_last_day(terms: Terms, market: Market) -> Terms:
    """The same terms, with `until` set for every order that may outlive the day."""
    rulebook, today = market.rulebook, market.day
    longest = date.max
    if rulebook.longest_days:
        longest = today + timedelta(days=rulebook.longest_days)
    if rulebook.longest_months:
        longest = min(longest, months_before(today, -rulebook.longest_months) - DAY)
    if terms.validity == "gtd":
        _check_expiry(terms, longest, market)
    last_days = {
        "gtd": terms.until,
        "gtm": month_end(today),
        "gtc": longest,
        "sliding": today + timedelta(days=rulebook.sliding_days),
    }
    if (last_day := last_days.get(terms.validity)) is None:
        return terms
    if rulebook.expires_at_year_end and last_day.year > today.year:
        return terms._replace(until=date(today.year, 12, 31), until_time=None)
    return terms._replace(until=last_day)


def _check_expiry(terms: Terms, longest: date, market: Market) -> None:
    if type(terms.until) is not date or type(terms.until_time) not in (time, NoneType):
        raise incomplete("until")
    if terms.until_time is not None and not market.rulebook.has_expiry_time:
        raise not_offered("until_time")
    if terms.until < market.day or (expiry_of(terms) or datetime.max) <= market.now:  # noqa: DTZ901
        raise Refusal("already_expired", "The order's validity has already ended.")
    if terms.until > longest:
        raise Refusal("valid_too_long", "An order may be valid until {date} at the latest.", date=longest)


def expiry_of(terms: Terms) -> datetime | None:
    return None if terms.until is None or terms.until_time is None else datetime.combine(terms.until, terms.until_time)
