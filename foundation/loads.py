"""Loading one file, whole or not at all. The command line, the console and the API all come through here."""

import hashlib
import io
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from typing import IO

from django.db import transaction
from django.utils import timezone

from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.market import the_market, today
from foundation.messages import Message, Refusal, printable
from foundation.models import Load, Market
from foundation.tables import limits
from foundation.tables.findings import Findings
from foundation.tables.layout import Layout
from foundation.tables.options import Options
from foundation.tables.reader import Progress, Reading, no_progress, read_file
from foundation.tables.sources import size_of
from foundation.upkeep import keep_up


@dataclass(frozen=True)
class Job:
    """A file that has been read, and the circumstances of its loading."""

    load: Load
    reading: Reading
    options: Options
    market: Market
    today: date
    by: Actor
    progress: Progress

    @property
    def findings(self) -> Findings:
        return self.reading.findings


Tally = Counter[str]
"""How many rows were "added", "changed" and "unchanged"."""


@dataclass(frozen=True)
class Loader:
    """One kind of file.

    `store` checks and writes the sound rows even when others are faulty, so that one pass reports every error. Its
    work is undone if there is any. `review` looks over all that is stored once a batch of files is in.
    `adds_only` says that rows are never changed, so a file that is known byte for byte needs no second reading.
    `needs_approval` says that a file of this kind moves money or securities, so an upload takes two people.
    """

    layout: Callable[[Market], Layout]
    store: Callable[[Job], Tally]
    noun: str
    review: Callable[[], list[Message]] = list
    adds_only: bool = False
    needs_approval: bool = False
    read: Callable[[str, IO[bytes], Layout, Options, Progress], Reading] = read_file


def digest_of(stream: IO[bytes]) -> str:
    if size_of(stream) > limits.FILE_BYTES:
        return ""
    digest = hashlib.sha256()
    while block := stream.read(limits.MIB):
        digest.update(block)
    return digest.hexdigest()


def describe_load(*, kind: str, name: str, sha256: str, options: Options, by: Actor) -> Load:
    return Load(kind=kind, file_name=printable(name), sha256=sha256, options=options.to_json(), actor=by.name)


def earlier_load(load: Load, loader: Loader) -> Load | None:
    """The load that already stored these very bytes. The name counts too, since a date may come from it."""
    if not loader.adds_only:
        return None
    options = replace(Options.from_json(load.options), dry_run=False).to_json()
    return Load.objects.filter(
        kind=load.kind, sha256=load.sha256, file_name=load.file_name, options=options, status=Load.Status.LOADED
    ).first()


def repeat_load(load: Load, earlier: Load) -> None:
    load.status, load.unchanged = Load.Status.UNCHANGED, earlier.added + earlier.unchanged
    load.save()


@transaction.atomic
def store_reading(
    load: Load,
    loader: Loader,
    reading: Reading,
    *,
    market: Market,
    today: date,
    by: Actor,
    progress: Progress = no_progress,
    undone_by_caller: bool = False,
) -> None:
    """Store a file that has been read, and write the outcome on `load`.

    A dry run of several files passes `undone_by_caller` and undoes them together, so each sees those before it.
    """
    lock(Lock.RECORDS)
    options, findings = Options.from_json(load.options), reading.findings
    if load.pk is None:
        load.save()
    with closing(reading), transaction.atomic():
        try:
            tally = loader.store(Job(load, reading, options, market, today, by, progress))
            if not findings.error_count:
                keep_up()
        except Refusal as refusal:
            findings.refusal(reading.name, refusal)
        if findings.error_count or (options.dry_run and not undone_by_caller):
            transaction.set_rollback(True)

    load.error_count = findings.error_count
    load.errors = [finding.to_json() for finding in findings.in_order()]
    load.warnings = [finding.to_json() for finding in findings.warnings]
    if findings.error_count:
        load.status = Load.Status.REFUSED
        audit.record(Message("load.refused", "Refused the file {file}", file=load.file_name), by=by)
    else:
        load.added, load.changed, load.unchanged = tally["added"], tally["changed"], tally["unchanged"]
        if options.dry_run:
            load.status = Load.Status.CHECKED
        elif load.added or load.changed:
            load.status = Load.Status.LOADED
            audit.record(outcome(load, loader, code="load.stored"), by=by)
        else:
            load.status = Load.Status.UNCHANGED
    load.save()


def load_now(
    kind: str,
    loader: Loader,
    name: str,
    data: bytes,
    *,
    by: Actor,
    options: Options | None = None,
    on: date | None = None,
) -> Load:
    """Load a small file without a worker. `on` is today's date, if not the clock's."""
    market, stream, options = the_market(), io.BytesIO(data), options or Options()
    load = describe_load(kind=kind, name=name, sha256=digest_of(stream), options=options, by=by)
    reading = loader.read(load.file_name, stream, loader.layout(market), options, no_progress)
    store_reading(load, loader, reading, market=market, today=on or today(market, timezone.now()), by=by)
    return load


def outcome(load: Load, loader: Loader, code: str = "load.outcome") -> Message:
    """What came of a finished load, in a sentence."""
    counts = {
        "file": load.file_name,
        "noun": Message("noun", loader.noun),
        **{name: f"{getattr(load, name):,}" for name in ("added", "changed", "unchanged", "error_count")},
    }
    if load.status in (Load.Status.REFUSED, Load.Status.FAILED):
        return Message(code, "{file}: refused, and nothing was stored. Errors: {error_count}.", **counts)
    if load.status == Load.Status.UNCHANGED:
        return Message(code, "{file}: nothing new; {unchanged} {noun} already stored.", **counts)
    if load.status == Load.Status.CHECKED:
        return Message(
            code,
            "{file}: would add {added} {noun}, change {changed} and leave {unchanged}. Nothing was stored.",
            **counts,
        )
    if load.changed or load.unchanged:
        return Message(code, "{file}: {added} {noun} added, {changed} changed, {unchanged} already stored.", **counts)
    return Message(code, "{file}: {added} {noun} added.", **counts)
