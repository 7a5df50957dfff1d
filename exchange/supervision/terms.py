"""The standing terms of trading: the Exchange's changes to its rulebook, and members' settlement limits."""

import tomllib
from datetime import date
from decimal import Decimal

from django.db import transaction

from brokers.models import Member
from exchange.state import latest_day
from foundation import audit
from foundation.audit import Actor
from foundation.market import the_market
from foundation.messages import Message, Refusal
from foundation.money import Money
from foundation.rules import Rules
from trading.engine.rulebook_file import rulebook_from
from trading.models import RulebookChange
from trading.rules import entries_on


@transaction.atomic
def change_rulebook(text: str, *, since: date, source: str, by: Actor) -> Message:
    """A day keeps the rulebook that it began with, so that it can be replayed."""
    if (begun := latest_day()) and since <= begun:
        raise Refusal("day_begun", "Trading has already begun on {date}. Choose a later date.", date=begun)
    RulebookChange.objects.create(since=since, text=text, source=source)
    rules = Rules()
    entries = entries_on(since, rules)
    if "places" in tomllib.loads(text):
        raise Refusal("bad_rulebook", "A change cannot set places, which open orders rest on.")
    ends = max(session[-1][0] for session in rulebook_from(entries).sessions.values())
    if ends > (close := rules.value("timetable.close", since)):
        raise Refusal(
            "ends_after_close",
            "Trading would end at {ends}, after the day's close at {close}. Change timetable.close first.",
            ends=f"{ends:%H:%M}",
            close=f"{close:%H:%M}",
        )
    done = Message(
        "rulebook.changed",
        "From {since}, under {source}, the trading rulebook has these changes: {text}",
        since=since,
        source=source,
        text=" ".join(text.split()) or "–",
    )
    audit.record(done, by=by)
    return done


def set_settlement_limit(member: Member, amount: Decimal | None, *, reference: str, by: Actor) -> Message:
    """Open orders stay. A lower limit stops further purchases."""
    if member.kind != Member.Kind.BROKER:
        raise Refusal("not_a_broker", "{member} is not a broker.", member=member.code)
    currency = the_market().currency
    old, new = (
        Message("none", "none") if each is None else Money(each, currency) for each in (member.settlement_limit, amount)
    )
    Member.objects.filter(pk=member.pk).update(settlement_limit=amount)
    done = Message(
        "limit.set",
        "The settlement limit of {member} changes from {old} to {new} ({reference})",
        member=member.code,
        old=old,
        new=new,
        reference=reference,
    )
    audit.record(done, by=by)
    return done


def check_percentage(value: Decimal | None) -> None:
    if value and (value > 100 or value * 100 % 1):
        raise Refusal("bad_percentage", "A percentage is at most 100, with at most two decimal places.")
