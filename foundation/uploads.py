"""Files that come by the console or the API. They wait in PostgreSQL until a worker loads them."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import datetime
from tempfile import TemporaryFile
from typing import IO

from django.db import connection, transaction

from foundation.audit import Actor
from foundation.loads import Loader, describe_load, digest_of, earlier_load, repeat_load, store_reading
from foundation.locks import Lock, holding
from foundation.market import the_market, today
from foundation.messages import Message
from foundation.models import Load, UploadPart
from foundation.tables import limits
from foundation.tables.findings import Finding
from foundation.tables.options import Options
from foundation.tables.reader import Progress, read_file
from foundation.tables.sources import check_size, size_of

MOST_ATTEMPTS = 3

log = logging.getLogger(__name__)


@transaction.atomic
def accept_upload(*, kind: str, name: str, stream: IO[bytes], options: Options, by: Actor) -> Load:
    check_size(size_of(stream))
    load = describe_load(kind=kind, name=name, sha256=digest_of(stream), options=options, by=by)
    load.save()
    stream.seek(0)
    while data := stream.read(4 * limits.MIB):
        UploadPart.objects.create(load=load, data=data)
    return load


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
        except Exception:
            log.exception("Load %s failed", load_id)
            _fail(Load.objects.get(pk=load_id))


def _load(load: Load, loader: Loader, now: datetime) -> None:
    market = the_market()
    if earlier := earlier_load(load, loader):
        with transaction.atomic():
            repeat_load(load, earlier)
            load.parts.all().delete()
        return
    with TemporaryFile() as file, _progress_on(load) as progress:
        for part in list(load.parts.values_list("id", flat=True)):
            file.write(UploadPart.objects.get(pk=part).data)
        reading = read_file(load.file_name, file, loader.layout(market), Options.from_json(load.options), progress)
        with transaction.atomic():
            store_reading(
                load, loader, reading, market=market, today=today(market, now), by=Actor(load.actor), progress=progress
            )
            if load.status == Load.Status.LOADED:
                load.warnings += [Finding(load.file_name, None, message).to_json() for message in loader.review()]
                load.save(update_fields=["warnings"])
            load.parts.all().delete()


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
