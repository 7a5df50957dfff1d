"""What leaves the system. A file is recorded in the transaction that causes it, and delivered after that commits."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import IO

from django.db.models import QuerySet
from django.db.models.functions import Now

from foundation.alerts import clear_alert, raise_alert
from foundation.locks import Lock, holding
from foundation.messages import Message
from foundation.models import Outgoing

Writers = Mapping[str, Callable[[Outgoing, IO[bytes]], None]]
"""For each kind of file that is stored without its content, what writes it."""


def outbox_of(member_id: int | None) -> QuerySet[Outgoing]:
    files = Outgoing.objects.defer("content")
    return files if member_id is None else files.filter(member_id=member_id)


def write_outgoing(file: Outgoing, writers: Writers, out: IO[bytes]) -> None:
    if file.content is None:
        writers[file.kind](file, out)
    else:
        out.write(file.content)


def deliver(files: QuerySet[Outgoing], send: Callable[[Outgoing], None], *, channel: str, number: int = 0) -> int:
    """Send those not yet delivered, oldest first. A failure raises an alert, and the rest wait for the next try.

    A crash between sending and recording calls `send` for that file again.
    """
    delivered = 0
    with holding(Lock.OUTBOX, number, wait=False) as is_ours:
        for pk in list(files.filter(delivered_at=None).order_by("id").values_list("id", flat=True)) if is_ours else ():
            file = Outgoing.objects.get(pk=pk)
            try:
                send(file)
            except OSError as error:
                cause = f"{error.filename}: {error.strerror}" if error.filename else error
                raise_alert(
                    f"outbox/{channel}",
                    Message("undelivered", "{name} could not be delivered: {cause}", name=file.name, cause=cause),
                )
                return delivered
            _note_delivered(file)
            delivered += 1
        if delivered:
            clear_alert(f"outbox/{channel}")
    return delivered


def _note_delivered(file: Outgoing) -> None:
    Outgoing.objects.filter(pk=file.pk, delivered_at=None).update(delivered_at=Now())


def put_in_folder(file: Outgoing, writers: Writers, folder: Path) -> None:
    """It appears whole and once, even if whatever watches the folder takes it away and this process then dies.

    The mark says that the draft was finished. So a mark with no draft says that the file has been handed over.
    """
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / file.kind).mkdir(exist_ok=True)
    draft, mark = folder / f".{file.name}.part", folder / f".{file.name}.finished"
    if not mark.exists():
        with draft.open("wb") as out:
            write_outgoing(file, writers, out)
            out.flush()
            os.fsync(out.fileno())
        mark.touch()
        sync_folder(folder)
    if draft.exists():
        draft.replace(folder / file.kind / file.name)
    sync_folder(folder / file.kind)
    _note_delivered(file)
    mark.unlink()


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
