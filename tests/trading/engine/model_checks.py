"""What the model refuses. Each function yields every cause that applies, by the refusal's name."""

from calendar import monthrange
from datetime import date, timedelta

from tests.trading.engine.model_book import OTHER
from tests.trading.engine.model_rules import AMMAN, CLASSIC, QATAR, RESTING, STOPS, band, tick_at


def permission(security, *words):
    for word in set(words) - security.permits():
        if not any(word in phase.permits for phases in security.rules.sessions.values() for phase in phases):
            yield "not_offered"
        else:
            yield "not_in_status" if word in security.phase.permits else "not_in_phase"


def quantity_faults(security, quantity):
    if quantity <= 0:
        yield "bad_quantity"
    if quantity % security.added.unit:
        yield "not_in_units"


def tick_faults(security, price):
    if price <= 0:
        yield "bad_price"
    if price % tick_at(security.rules, price):
        yield "off_tick"


def price_faults(security, side, price):
    yield from tick_faults(security, price)
    sides = ("buy", "sell") if security.rules is QATAR else (side,)
    if any(security.is_beyond_limits(each, price) for each in sides):
        yield "outside_limits"
    if security.mode() == "at_last" and price != security.last:
        yield "not_the_last_price"


def trigger_faults(security, sign, trigger):
    yield from tick_faults(security, trigger)
    if sign * (trigger - security.last) <= 0:
        yield "trigger_reached"


def disclosed_faults(security, disclosed, quantity):
    yield from quantity_faults(security, disclosed)
    unit = security.added.unit
    if disclosed % unit or not max(10 * unit, quantity * security.rules.least_disclosed) <= disclosed <= quantity:
        yield "bad_disclosed"


def longest(rules, today):
    return today.replace(year=today.year + 1) - timedelta(1) if rules is QATAR else date(today.year, 12, 31)


def last_day(rules, today, validity, until):
    month_end = today.replace(day=monthrange(today.year, today.month)[1])
    days = {"gtd": until, "gtm": month_end, "gtc": date.max, "sliding": today + timedelta(30)}
    return min(days.get(validity, today), longest(rules, today))


def expiry_faults(rules, now, validity, until, until_time):
    today = now.date()
    if validity != "gtd":
        if until or until_time:
            yield "conflicting_terms"
        return
    if until_time and rules is not QATAR:
        yield "not_offered"
    if not until:
        yield "incomplete_order"
    elif until < today or (until == today and until_time and until_time <= now.time()):
        yield "already_expired"
    elif until > {"qatar": longest(rules, today), "amman-classic": today + timedelta(365)}.get(rules.name, until):
        yield "valid_too_long"


def best_opposite_price(security, side):
    for resting in security.queue(OTHER[side])[:1]:
        price = security.price_against(resting, side, None, security.last)
        return None if security.is_beyond_limits(side, price) else price


def new_faults(security, new):
    terms, sign = new.terms, 1 if new.side == "buy" else -1
    yield from permission(security, "enter", terms.type, terms.validity)
    yield from quantity_faults(security, new.quantity)
    yield from expiry_faults(security.rules, security.market.now, terms.validity, terms.until, terms.until_time)
    for value, is_needed in ((new.price, terms.type in ("limit", "stop_limit")), (terms.trigger, terms.type in STOPS)):
        if (value is not None) != is_needed:
            yield "incomplete_order" if is_needed else "conflicting_terms"
    if new.price is not None:
        yield from price_faults(security, new.side, new.price)
    if terms.trigger is not None:
        yield from trigger_faults(security, sign, terms.trigger)
        if new.price is not None and sign * (new.price - terms.trigger) < 0:
            yield "limit_before_trigger"
    if terms.type in STOPS and terms.validity not in RESTING:
        yield "conflicting_terms"
    if terms.type == "market_to_limit" and terms.validity in ("vfa", "vfc"):
        yield "conflicting_terms"
    if terms.type == "market_to_limit" and best_opposite_price(security, new.side) is None:
        yield "no_opposite_order"
    if terms.disclosed is not None:
        yield from disclosed_faults(security, terms.disclosed, new.quantity)
        if terms.type != "limit" or terms.validity in ("ioc", "fok"):
            yield "conflicting_terms"
    if terms.minimum is not None:
        yield from permission(security, "minimum")
        yield from quantity_faults(security, terms.minimum)
        if not 0 < terms.minimum <= new.quantity:
            yield "bad_minimum"
        if terms.type in STOPS or terms.validity in ("vfa", "vfc"):
            yield "conflicting_terms"


def amendment_faults(security, old, new, amend):
    """`new` is the order as it would be."""
    yield from permission(security, "amend")
    if old.place == "held":
        yield "awaiting_confirmation"
    if amend.type not in (None, old.new.terms.type, old.kind()):
        yield "type_is_fixed"
    if new.quantity != old.quantity:
        yield from quantity_faults(security, new.quantity)
        if new.left <= 0:
            yield "below_traded"
    if any(getattr(old, term) is None and getattr(new, term) is not None for term in ("price", "trigger", "disclosed")):
        yield "type_is_fixed"
    if new.price != old.price:
        yield from price_faults(security, new.side, new.price)
    if security.mode() == "at_last" and new.quantity > old.quantity and new.price != security.last:
        yield "not_the_last_price"
    if new.trigger != old.trigger:
        yield from trigger_faults(security, new.sign, new.trigger)
    if new.trigger is not None and new.price is not None and new.sign * (new.price - new.trigger) < 0:
        yield "limit_before_trigger"
    if new.disclosed != old.disclosed and security.rules is AMMAN:
        yield "disclosed_is_fixed"
    if new.disclosed is not None and (new.disclosed != old.disclosed or new.quantity > old.quantity):
        yield from disclosed_faults(security, new.disclosed, max(new.quantity, old.disclosed or 0))
    if new.validity != old.validity:
        yield from {"not_offered"}.intersection(permission(security, new.validity))
        if not {new.validity, old.validity} <= RESTING:
            yield "conflicting_terms"


def cross_faults(security, cross):
    yield from permission(security, "cross")
    yield from quantity_faults(security, cross.quantity)
    yield from price_faults(security, "buy", cross.price)
    yield from price_faults(security, "sell", cross.price)
    if cross.buy_account == cross.sell_account:
        yield "same_account"
    low, high = security.limits
    for order in security.at("book"):
        if order.price and order.sign * (order.price - cross.price) > 0:
            yield "outside_spread"
        if order.price == (high if order.side == "buy" else low):
            yield "cross_at_limit"


def declaration_faults(security, declare):
    rules = security.rules
    yield from permission(security, "declare")
    yield from quantity_faults(security, declare.quantity)
    yield from tick_faults(security, declare.price)
    low, high = band(rules, security.last, security.percent()) if rules in (AMMAN, CLASSIC) else security.thresholds()
    if not low <= declare.price <= high:
        yield "outside_negotiated_limits"
    if declare.quantity * declare.price < rules.least_negotiated:
        yield "below_minimum_value"
    if declare.counterparty == declare.member and declare.account == declare.other_account:
        yield "same_account"
