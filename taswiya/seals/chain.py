"""Adding a seal to the chain. It reads only the rows since the last one."""

import hashlib
import json
import time
from datetime import UTC, date
from functools import partial

from django.db import transaction
from django.utils.crypto import constant_time_compare, salted_hmac

from foundation import audit
from foundation.audit import Actor
from foundation.bulk import run_sql
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from taswiya.seals import anchors
from taswiya.seals.intruders import backdated_since
from taswiya.seals.models import Seal
from taswiya.seals.rows import BEFORE_ALL, LAYOUTS, TABLES, hash_rows

PATIENCE_SECONDS = 30
_LAST_IDS = "SELECT " + ", ".join(f"(SELECT coalesce(max(id), 0) FROM {table.name})" for table in TABLES)
_WRITERS = """
    SELECT virtualtransaction FROM pg_locks JOIN pg_database ON pg_database.oid = database
    WHERE datname = current_database() AND relation = ANY(%s::regclass[]) AND mode = 'RowExclusiveLock'
        AND pid IS DISTINCT FROM pg_backend_pid()
"""


def digest_of(seal: Seal, previous: Seal | None) -> str:
    facts = [
        previous.digest if previous else "",
        seal.number,
        seal.business_date.isoformat(),
        seal.sealed_at.astimezone(UTC).isoformat(timespec="microseconds"),
        seal.layout,
        seal.parts,
    ]
    return hashlib.sha256(json.dumps(facts, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _signature(digest: str) -> str:
    return salted_hmac("taswiya.seals", digest, algorithm="sha256").hexdigest()


def is_signed(seal: Seal) -> bool:
    return constant_time_compare(seal.signature, _signature(seal.digest))


def last_id(seal: Seal | None, table: str) -> int:
    return int(seal.parts[table]["last"]) if seal and table in seal.parts else BEFORE_ALL


def check_key() -> None:
    if (last := Seal.objects.last()) and not is_signed(last):
        raise Refusal.of(not_signed(last))


def broken(seal: Seal) -> Message:
    return Message(
        "seal_broken",
        "Seal {number} of {date} has been altered, or does not follow from the one before it.",
        number=seal.number,
        date=seal.business_date,
    )


def not_signed(seal: Seal) -> Message:
    return Message(
        "seal_not_signed",
        "Seal {number} of {date} is not signed with this secret key. Either TASWIYA_SECRET_KEY is not the market's, "
        "or the seal is forged.",
        number=seal.number,
        date=seal.business_date,
    )


@transaction.atomic
def seal_books(day: date, *, by: Actor, trusted: str = "") -> Seal:
    """A seal vouches for all before it, so it follows only one that is signed, or whose digest is `trusted`."""
    lock(Lock.SEALS)
    previous, earlier, *_ = (*Seal.objects.reverse()[:2], None, None)
    if previous and previous.digest != digest_of(previous, earlier):
        raise Refusal.of(broken(previous))
    if trusted:
        _trust(previous, trusted, by)
    elif previous and not is_signed(previous):
        raise Refusal.of(not_signed(previous))
    for finding in backdated_since(previous):
        audit.record(finding, by=by)
    # Journals are counted before entries, so that no sealed journal has an entry still to come.
    before, after = _settled_ids(), _settled_ids()
    layout, parts = max(LAYOUTS), {}
    for table in TABLES:
        first = last_id(previous, table.name)
        last = max(first, (after if table.journals else before)[table.name])
        [parts[table.name]] = hash_rows(table.name, layout, first, [last])
    seal = Seal(number=previous.number + 1 if previous else 1, business_date=day, layout=layout, parts=parts)
    [(seal.sealed_at,)] = run_sql("SELECT statement_timestamp()")
    seal.digest = digest_of(seal, previous)
    seal.signature = _signature(seal.digest)
    seal.save(force_insert=True)
    transaction.on_commit(partial(anchors.note, seal))
    return seal


def _trust(last: Seal | None, digest: str, by: Actor) -> None:
    if last is None or last.digest != digest:
        raise Refusal("other_digest", "That is not the digest of the last seal, so nothing was sealed.")
    audit.record(Message("seal.trusted", "Vouched for seal {number} by its digest", number=last.number), by=by)


def _settled_ids() -> dict[str, int]:
    """Each table's last id, once no row below it can still commit.

    Ids are drawn before a commit, so a lower one may belong to a transaction that is still open. Each of those
    holds a lock on its table. Waiting for them, and not locking them out, delays no writer.
    """
    names = [table.name for table in TABLES]
    [ids] = run_sql(_LAST_IDS)
    writers, deadline = set(run_sql(_WRITERS, [names])), time.monotonic() + PATIENCE_SECONDS
    while writers:
        if time.monotonic() > deadline:
            raise Refusal("books_busy", "A long transaction is still writing to the books.")
        time.sleep(0.02)
        writers &= set(run_sql(_WRITERS, [names]))
    return dict(zip(names, ids, strict=True))
