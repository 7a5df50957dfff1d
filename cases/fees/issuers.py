"""Issuers. Each has a row beside the members', so that the same invoices, letters and payments serve it."""

from brokers.members import ISSUER_PREFIX
from brokers.models import ISSUER_KIND, Member
from cases.models import Issue
from depository.models import Security
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.tables.text import code_key


def issuer_of(security: Security | None) -> Member | None:
    return Member.with_fund.filter(issues__security=security).first() if security else None


def add_issuer(symbol: str, *, name: str, name_ar: str, email: str) -> Member:
    """It is named after its first security."""
    code = f"{ISSUER_PREFIX}{symbol}"[:64]
    if Member.with_fund.filter(key=code_key(code)).exists():
        raise Refusal("member_exists", "A member already has this code.")
    return Member.with_fund.create(code=code, kind=ISSUER_KIND, name=name, name_ar=name_ar, email=email)


def set_issuer(security: Security, *, sibling: Security | None, name: str, email: str, by: Actor) -> Message:
    """For a security that came by file, or to correct an issuer's name or address."""
    if sibling and not issuer_of(sibling):
        raise Refusal("no_issuer", "{symbol} has no issuer yet.", symbol=sibling)
    issuer = issuer_of(sibling or security)
    issuer = issuer or add_issuer(security.symbol, name=security.name, name_ar=security.name_ar, email="")
    issuer.name, issuer.email = name or issuer.name, email or issuer.email
    issuer.save()
    Issue.objects.update_or_create(security=security, defaults={"issuer": issuer})
    facts = {"symbol": security, "code": issuer.code, "name": issuer.name, "email": issuer.email or "–"}
    done = Message("issuer.set", "The issuer of {symbol} is {code}, {name}, at {email}", **facts)
    audit.record(done, by=by)
    return done
