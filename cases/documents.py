"""A case's papers, and copies of order and contract records as evidence (Qatar 8.2.4)."""

import hashlib
import json
from datetime import date
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction

from cases.files import File
from cases.models import Case, Document
from depository.models import Security
from exchange.orders.models import Order
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.scans import ending_of_scan
from settlement.cycle.schedule import Clock
from trading.models import Contract

MOST_DOCUMENTS = 200
_OF_ORDER = (
    *("trade_date", "entered_at", "trader", "channel", "client_id", "symbol", "side", "account", "origin", "type"),
    *("validity", "quantity", "price", "trigger", "disclosed", "minimum", "until", "filled", "filled_value", "status"),
)
_OF_EVENT = ("at", "kind", "quantity", "price", "contract", "trader", "request")
_OF_CONTRACT = ("trade_date", "time", "quantity", "price", "value", "is_cancelled")


def _open_file(case: Case) -> File:
    lock(Lock.RECORDS)
    case.refresh_from_db()
    if not case.is_open:
        raise Refusal("case_closed", "Case {reference} is closed, and takes no more documents.", reference=case)
    return File(case, Clock())


def _add(file: File, title: Message, content: bytes, ending: str, *, by: Actor, **terms: Any) -> Document:
    case, sha256 = file.case, hashlib.sha256(content).hexdigest()
    if twin := case.documents.defer("content").filter(sha256=sha256, **terms).first():
        return twin
    if case.documents.filter(added_by=by.name).count() >= MOST_DOCUMENTS:
        raise Refusal(
            "too_many_documents", "One person adds at most {limit} documents to a case.", limit=MOST_DOCUMENTS
        )
    if not case.is_sealed:
        audit.record(Message("case.document", "Added a document to {reference}", reference=case), by=by)
    added = {"added_on": file.clock.today, "added_by": by.name}
    return Document.objects.create(
        case=case, title=title.to_json(), content=content, ending=ending, sha256=sha256, **terms, **added
    )


@transaction.atomic
def attach(case: Case, content: bytes, *, item: str, title: str, is_shared: bool, by: Actor) -> Document:
    """The same paper twice is one document. What meets the checklist is the party's own, so the party sees it."""
    file = _open_file(case)
    labels = {each.name: each.label for each in file.checklist()}
    if item not in labels and (item or not title):
        raise Refusal("untitled", "Choose a line of the checklist, or give the document a title.")
    named = Message("item", labels[item]) if item else Message("title", "{cause}", cause=title)
    return _add(file, named, content, ending_of_scan(content), item=item, is_shared=is_shared or bool(item), by=by)


def _copy(file: File, title: Message, record: dict[str, Any], *, is_shared: bool, by: Actor) -> Document:
    if not file.kind.takes_evidence:
        raise Refusal("no_evidence", "This kind of case takes no records as evidence.")
    content = json.dumps(record, cls=DjangoJSONEncoder, ensure_ascii=False, indent=2).encode()
    return _add(file, title, content, "json", is_shared=is_shared, by=by)


@transaction.atomic
def attach_order(case: Case, number: int, *, by: Actor) -> list[Document]:
    """As it stands now, with its whole life. The member sees it only if it is its own."""
    file = _open_file(case)
    if not (order := Order.objects.filter(pk=number).first()):
        raise Refusal("unknown_order", "There is no order {number}.", number=number)
    record = {
        "order": order.pk,
        "member": order.member.code,
        **{name: getattr(order, name) for name in _OF_ORDER},
        "events": list(order.events.values(*_OF_EVENT)),
    }
    facts = {"number": order.pk, "member": order.member.code, "symbol": order.symbol, "date": order.trade_date}
    title = Message("order", "Order {number} of {member} in {symbol} on {date}", **facts)
    return [_copy(file, title, record, is_shared=order.member_id == case.member_id, by=by)]


@transaction.atomic
def attach_contract(case: Case, day: date, security: Security, number: str, *, by: Actor) -> list[Document]:
    """The whole record is for staff. If the member was a party, it gets a copy of its own side."""
    file, facts = _open_file(case), {"number": number, "symbol": security, "date": day}
    found = Contract.objects.filter(trade_date=day, security=security, number=number.upper().lstrip("0") or "0")
    if not (contract := found.first()):
        raise Refusal("unknown_contract", "There is no contract {number} in {symbol} on {date}.", **facts)
    terms = {"contract": contract.number, "symbol": security.symbol, "currency": security.currency}
    terms |= {name: getattr(contract, name) for name in _OF_CONTRACT}
    sides = {
        side: {"member": getattr(contract, side).code, "account": getattr(contract, f"{side}_account")}
        for side in ("buyer", "seller")
    }
    title = Message("contract", "Contract {number} in {symbol} on {date}", **facts)
    added = [_copy(file, title, terms | sides, is_shared=False, by=by)]
    if own := {side: sides[side] for side in sides if getattr(contract, f"{side}_id") == case.member_id}:
        extract = Message("own_side", "{title}, the member's side", title=title)
        added.append(_copy(file, extract, terms | own, is_shared=True, by=by))
    return added
