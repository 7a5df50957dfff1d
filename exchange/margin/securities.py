"""Which securities may be bought on margin (Qatar 4.10.8)."""

from datetime import date

from django.db import transaction

from brokers.notices import tell_brokers
from depository.models import Security
from exchange.margin.models import MarginSecurity
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal


def authorisation_of(security: Security) -> MarginSecurity:
    if found := MarginSecurity.objects.filter(security=security, revoked_on=None).first():
        return found
    raise Refusal(
        "not_marginable", "{symbol} is not authorised for margin trading (Qatar 4.10.8).", symbol=security.symbol
    )


@transaction.atomic
def authorise(security: Security, *, decision: str, on: date, by: Actor) -> Message:
    lock(Lock.RECORDS)
    if MarginSecurity.objects.filter(security=security, revoked_on=None).exists():
        raise Refusal("already_marginable", "{symbol} is already authorised for margin trading.", symbol=security)
    MarginSecurity.objects.create(security=security, since=on, decision=decision)
    done = Message(
        "margin.authorised",
        "{symbol} is authorised for margin trading ({decision})",
        symbol=security,
        decision=decision,
    )
    _announce(done, Message("marginable_from", "It may be bought on margin from {date}.", date=on), by)
    return done


@transaction.atomic
def revoke(security: Security, *, decision: str, procedure: str, on: date, by: Actor) -> Message:
    """`procedure` is how positions are to be closed down, which the notice must say."""
    lock(Lock.RECORDS)
    found = authorisation_of(security)
    found.revoked_on, found.revocation = on, decision
    found.save()
    done = Message(
        "margin.revoked",
        "{symbol} is no longer authorised for margin trading ({decision})",
        symbol=security,
        decision=decision,
    )
    closing = Message("closing_down", "How to close down positions in it: {procedure}", procedure=procedure)
    _announce(done, closing, by, by_mail=True)
    return done


def _announce(subject: Message, text: Message, by: Actor, *, by_mail: bool = False) -> None:
    audit.record(subject, by=by)
    tell_brokers(subject, text, by_mail=by_mail)
