"""Correcting and cancelling contracts. Each change leaves a trail, and a final net never changes."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl
from django.db import transaction
from django.db.models import Q

from brokers.members import note_first_contracts
from brokers.notices import draft_notice, post_notices
from depository.models import Security
from depository.register.movements import check_not_the_funds
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.calendar import DAY
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, printable
from foundation.money import PRICE_PLACES, plain
from foundation.tables.findings import Findings
from settlement.corporate_actions.positions import reopen_for
from settlement.cycle.closing import work_out
from settlement.cycle.custody import day_to_answer
from settlement.cycle.cut_off import take_out
from settlement.cycle.eligibility import barred
from settlement.cycle.holdings_check import check_sales, undelivered
from settlement.cycle.schedule import Clock, open_day
from settlement.models import HeldSale, TradeDay
from trading.checks import sound_contracts, valued
from trading.models import Amendment, Contract, Decision
from trading.parties import ROLES, Parties
from trading.routing import Router

_ROW = "SELECT to_jsonb(c)::text FROM trading_contract c WHERE (trade_date, security_id, number) = (%s, %s, %s)"
_SWAPPED = (
    ("buyer_id", "seller_id"),
    ("buyer_account", "seller_account"),
    ("buyer_custodian_id", "seller_custodian_id"),
    ("buyer_decision", "seller_decision"),
    ("to_account_id", "from_account_id"),
)


def find_contract(on: date, security: Security, number: str) -> Contract:
    lock(Lock.RECORDS)
    contract = Contract.objects.filter(trade_date=on, security=security, number=number.lstrip("0") or "0").first()
    facts = {"number": number, "symbol": security.symbol, "date": on}
    if contract is None:
        raise Refusal("unknown_contract", "There is no contract {number} in {symbol} on {date}.", **facts)
    if contract.from_account_id is None:
        raise Refusal("day_is_history", "{date} was loaded as history.", date=on)
    trail = Amendment.objects.filter(trade_date=on, security=security, number=contract.number)
    if contract.reverses or trail.exclude(kind=Amendment.Kind.CORRECTED).exists():
        raise Refusal("already_cancelled", "Contract {number} in {symbol} on {date} is cancelled.", **facts)
    return contract


def _terms(contract: Contract) -> dict[str, Any]:
    """As a trade file would give them."""
    return {
        **{role: member.code if (member := getattr(contract, role)) else None for role in ROLES},
        "quantity": contract.quantity,
        "price": plain(contract.price),
        "buyer_account": contract.buyer_account,
        "seller_account": contract.seller_account,
        "settlement": "direct" if contract.is_direct else "net",
    }


def _facts(contract: Contract, reason: str) -> dict[str, object]:
    return {
        "number": contract.written_number,
        "symbol": contract.security.symbol,
        "date": contract.trade_date,
        "reason": reason,
    }


def _leave_trail(contract: Contract, kind: str, changes: audit.Changes, reason: str, clock: Clock, by: Actor) -> None:
    key = {"trade_date": contract.trade_date, "security_id": contract.security_id, "number": contract.number}
    [(row,)] = run_sql(_ROW, list(key.values()))
    Amendment.objects.create(
        **key,
        kind=kind,
        before=json.loads(row, parse_float=str),
        changes={name: [str(value or "–") for value in pair] for name, pair in changes.items()},
        reason=printable(reason),
        made_on=clock.today,
        actor=by.signature,
    )


@transaction.atomic
def correct(contract: Contract, terms: Mapping[str, Any], *, reason: str, by: Actor) -> Message:
    """`terms` are columns of a trade file. The result must pass a file's checks, and custodians answer it afresh."""
    day, clock, old = day_to_answer(contract.trade_date), Clock(), _terms(contract)
    row = _checked(contract, old | dict(terms), clock, by)
    changed = Contract.objects.get(pk=contract.pk)
    for name in (*(f"{role}_id" for role in ROLES), "quantity", "price", "value", "buyer_account", "seller_account"):
        setattr(changed, name, row[name])
    changed.is_direct = row["settlement"] == "direct"
    changes = {name: (old[name], new) for name, new in _terms(changed).items() if new != old[name]}
    if not changes:
        raise Refusal("nothing_changes", "That would change nothing.")
    for party, other in (("buyer", "seller"), ("seller", "buyer")):
        if any(not name.startswith(other) for name in changes):
            setattr(changed, f"{party}_decision", Decision.PENDING if row[f"{party}_custodian_id"] else None)
    Router(filter(None, (row[f"{role}_id"] for role in ROLES))).reroute(changed)
    _leave_trail(contract, Amendment.Kind.CORRECTED, changes, reason, clock, by)
    changed.save(force_update=True)
    for _, cause in barred(day.date, Q(security=contract.security_id, number=contract.number)):
        raise Refusal.of(cause)
    note_first_contracts(dict.fromkeys((changed.buyer, changed.seller), day.date))
    work_out(day, [contract.security_id], clock)
    corrected = Message(
        "contract.corrected",
        "Correction of contract {number} in {symbol} on {date}: {changes} ({reason})",
        changes=", ".join(f"{name} {was or '–'} → {now or '–'}" for name, (was, now) in changes.items()),
        **_facts(contract, reason),
    )
    audit.record(corrected, by=by, changes=changes)
    _tell_parties(
        Message("corrected", "Contract {number} in {symbol} on {date} was corrected", **_facts(contract, "")),
        contract,
        changed,
    )
    return corrected


def _checked(contract: Contract, terms: dict[str, Any], clock: Clock, by: Actor) -> dict[str, Any]:
    number = pl.Decimal(38, PRICE_PLACES)
    row = terms | {"line": 1, "symbol": contract.security.symbol, "trade_date": contract.trade_date}
    types: dict[str, Any] = {**dict.fromkeys((*ROLES, "currency"), pl.String), "price": number, "amount": number}
    frame = pl.DataFrame([row | {"currency": None, "amount": None}], schema_overrides=types)
    parties, findings = Parties(clock.market.currency, by, may_register=False), Findings()
    sound = sound_contracts(
        valued(parties.resolve(frame)), today=date.max, name="", findings=findings, knows=parties.knows
    )
    if findings.errors:
        cause = findings.errors[0].message
        raise Refusal.of(cause)
    return sound.row(0, named=True)


@transaction.atomic
def cancel(contract: Contract, *, reason: str, by: Actor) -> Message:
    """Before the final net it drops out of the net. After that, an opposite contract joins the next day to settle."""
    lock(Lock.RECORDS)
    day, clock = TradeDay.objects.get(date=contract.trade_date), Clock()
    facts = _facts(contract, reason) | {"quantity": f"{contract.quantity:,}", "price": plain(contract.price)}
    held = undelivered().filter(day=day, security=contract.security_id, number=contract.number)
    waiting = held.exclude(state=HeldSale.State.COVERED).first()
    if day.status in TradeDay.CHANGEABLE or waiting:
        _leave_trail(contract, Amendment.Kind.CANCELLED, {}, reason, clock, by)
        _drop(contract, day, waiting, clock)
        done = Message(
            "contract.cancelled",
            "Cancellation of contract {number} on {date}, {quantity} {symbol} at {price} ({reason})",
            **facts,
        )
    else:
        day = _reverse(contract, day, clock)
        _leave_trail(contract, Amendment.Kind.REVERSED, {}, reason, clock, by)
        work_out(day, [contract.security_id], clock)
        done = Message(
            "contract.reversed",
            "Cancellation of contract {number} on {date}, {quantity} {symbol} at {price}, "
            "by an opposite contract that settles on {settles} ({reason})",
            settles=day.settlement_date,
            **facts,
        )
    audit.record(done, by=by)
    _tell_parties(
        Message("cancelled", "Contract {number} in {symbol} on {date} was cancelled", **_facts(contract, "")), contract
    )
    return done


def _tell_parties(subject: Message, *versions: Contract) -> None:
    """The changes and the reason are left out, since they may name the other side."""
    parties = {getattr(version, f"{role}_id") for version in versions for role in ROLES} - {None}
    where = Message("see_contracts", "Your contracts and nets show it as it now stands.")
    post_notices([draft_notice(member_id, subject, [where]) for member_id in sorted(parties)])


def _drop(contract: Contract, day: TradeDay, waiting: HeldSale | None, clock: Clock) -> None:
    if day.status in TradeDay.CHANGEABLE:
        contract.is_cancelled = True
        contract.save(update_fields=["is_cancelled"])
        work_out(day, [contract.security_id], clock)
    elif waiting and contract.is_direct and day.status == TradeDay.Status.SETTLED:
        take_out(waiting, clock.today)
        check_sales([contract.security_id], clock)
    else:
        raise Refusal(
            "not_delivered",
            "This sale is held back and its net is final. After its cut-off, a direct one can be cancelled here, "
            "and any other through its buy-in.",
        )


def _reverse(contract: Contract, own: TradeDay, clock: Clock) -> TradeDay:
    if contract.from_account:
        check_not_the_funds(contract.from_account)
    if HeldSale.objects.filter(day=own, security=contract.security_id, number=contract.number).exclude(
        taken_over_on=None
    ):
        raise Refusal("was_bought_in", "The Fund took this sale over, so it can no longer be cancelled here.")
    reopen_for(contract)
    later = TradeDay.objects.filter(
        status__in=TradeDay.CHANGEABLE, date__gt=own.date, settlement_date__gte=own.settlement_date
    )
    day, on = later.order_by("settlement_date", "date").first(), max(own.date, clock.today - DAY)
    while day is None or day.status not in TradeDay.CHANGEABLE:
        on = clock.rules.calendar.add_business_days(on, 1)
        day = open_day(on, clock)
    opposite = Contract.objects.get(pk=contract.pk)
    for one, other in _SWAPPED:
        setattr(opposite, one, getattr(contract, other))
        setattr(opposite, other, getattr(contract, one))
    opposite.trade_date, opposite.reverses = day.date, own.date
    opposite.number, opposite.leading_zeros = f"R{own.date:%Y%m%d}-{contract.written_number}", 0
    opposite.load, opposite.line, opposite.time, opposite.how = None, None, None, None
    opposite.save(force_insert=True)
    return day
