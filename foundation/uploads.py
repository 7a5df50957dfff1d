"""Files that come by the console or the API. They wait in PostgreSQL until a worker loads them."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date, datetime
from tempfile import TemporaryFile
from typing import IO

from django import forms
from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils.translation import gettext_lazy as _

from foundation.approvals import Action, propose
from foundation.audit import Actor
from foundation.loads import Loader, describe_load, digest_of, earlier_load, repeat_load, store_reading
from foundation.locks import Lock, holding
from foundation.market import the_market, today
from foundation.messages import Message, Refusal
from foundation.models import Load, UploadPart
from foundation.tables import limits
from foundation.tables.findings import Finding
from foundation.tables.options import Options
from foundation.tables.reader import Progress
from foundation.tables.samples import first_rows
from foundation.tables.sources import check_size, size_of

MOST_ATTEMPTS = 3
# The database was lost, or a disk is full. The same work may well succeed at the next tick.
PASSING_FAULTS = (OperationalError, InterfaceError, OSError)

log = logging.getLogger(__name__)


@transaction.atomic
def accept_upload(
    *, kind: str, name: str, stream: IO[bytes], options: Options, by: Actor, needs_approval: bool = False
) -> Load:
    """A file that needs approval is only checked. If it is sound, storing it is then proposed."""
    check_size(size_of(stream))
    awaits_approval = needs_approval and not options.dry_run
    options = replace(options, dry_run=True) if awaits_approval else options
    load = describe_load(kind=kind, name=name, sha256=digest_of(stream), options=options, by=by)
    load.awaits_approval = awaits_approval
    load.save()
    stream.seek(0)
    while data := stream.read(4 * limits.MIB):
        UploadPart.objects.create(load=load, data=data)
    return load


class StoreUpload(Action):
    name = "store_upload"
    title = _("Store a checked file")
    home = ""

    load = forms.IntegerField(label=_("File number"), min_value=1)

    def perform(self, *, on: date, by: Actor) -> Message:
        number = self.cleaned_data["load"]
        checked = Load.objects.filter(pk=number, status=Load.Status.CHECKED, awaits_approval=True).first()
        if not checked or (checked.actor != by.name and not by.is_operator):
            raise Refusal("not_awaiting", "File {number} does not await your proposal.", number=number)
        options = replace(Options.from_json(checked.options), dry_run=False)
        load = describe_load(kind=checked.kind, name=checked.file_name, sha256=checked.sha256, options=options, by=by)
        load.approved_by = by.approved_by or by.name
        load.save()
        checked.parts.update(load=load)
        Load.objects.filter(pk=number).update(awaits_approval=False)
        return Message(
            "store_upload",
            "Store file {number}, {file}, as {kind}. It adds {added} rows and changes {changed}.",
            number=number,
            file=checked.file_name,
            kind=checked.kind,
            added=f"{checked.added:,}",
            changed=f"{checked.changed:,}",
        )


def write_upload(load: Load, file: IO[bytes]) -> None:
    for part in list(load.parts.values_list("id", flat=True)):
        file.write(UploadPart.objects.get(pk=part).data)


def waiting_uploads() -> list[int]:
    return list(Load.objects.filter(status__in=Load.UNFINISHED).order_by("id").values_list("id", flat=True))


def run_upload(load_id: int, loaders: Mapping[str, Loader], *, now: datetime) -> None:
    """Load an upload. Does nothing if it is finished or another worker has it, and starts over if that worker died."""
    with holding(Lock.UPLOAD, load_id, wait=False) as is_ours:
        load = Load.objects.filter(pk=load_id, status__in=Load.UNFINISHED).first()
        if not is_ours or load is None:
            return
        if load.attempts >= MOST_ATTEMPTS:
            _fail(load)
            return
        load.status, load.attempts = Load.Status.RUNNING, load.attempts + 1
        load.save(update_fields=["status", "attempts"])
        try:
            _load(load, loaders[load.kind], now)
        except PASSING_FAULTS:
            log.exception("Load %s was interrupted, and will be tried again", load_id)
        except Exception:
            log.exception("Load %s failed", load_id)
            _fail(Load.objects.get(pk=load_id))


def _load(load: Load, loader: Loader, now: datetime) -> None:
    market = the_market()
    if earlier := earlier_load(load, loader):
        with transaction.atomic():
            load.awaits_approval = False
            repeat_load(load, earlier)
            load.parts.all().delete()
        return
    with TemporaryFile() as file, _progress_on(load) as progress:
        write_upload(load, file)
        reading = loader.read(load.file_name, file, loader.layout(market), Options.from_json(load.options), progress)
        if Options.from_json(load.options).dry_run:
            load.sample = first_rows(reading, loader.layout(market))
        by = Actor(load.actor, approved_by=load.approved_by)
        with transaction.atomic():
            store_reading(load, loader, reading, market=market, today=today(market, now), by=by, progress=progress)
            if load.status == Load.Status.LOADED:
                load.warnings += [Finding(load.file_name, None, message).to_json() for message in loader.review()]
                load.save(update_fields=["warnings"])
            is_worth_storing = load.status == Load.Status.CHECKED and (load.added or load.changed)
            if load.awaits_approval and is_worth_storing:
                propose(StoreUpload({"load": load.pk}), by=by)
            elif not is_worth_storing:
                load.parts.all().delete()
                Load.objects.filter(pk=load.pk).update(awaits_approval=False)


@transaction.atomic
def _fail(load: Load) -> None:
    message = Message(
        "load_failed", "The load stopped on a fault in the system, not in the file. See the worker's log."
    )
    load.status, load.error_count = Load.Status.FAILED, 1
    load.errors = [Finding(load.file_name, None, message).to_json()]
    load.save()
    load.parts.all().delete()


@contextmanager
def _progress_on(load: Load) -> Iterator[Progress]:
    """Progress goes by a connection of its own, since nobody can see into the load's transaction."""
    last = 0.0

    def report(stage: str, fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > 0.3:
            last = time.monotonic()
            with side.cursor() as cursor:
                cursor.execute(
                    "UPDATE foundation_load SET stage = %s, percent = %s WHERE id = %s",
                    [stage, int(fraction * 100), load.pk],
                )

    with closing(connection.copy()) as side:
        yield report
