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

    A crash between sending and recording sends one file again, under the same name and message id.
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
            Outgoing.objects.filter(pk=pk).update(delivered_at=Now())
            delivered += 1
        if delivered:
            clear_alert(f"outbox/{channel}")
    return delivered


def put_in_folder(file: Outgoing, writers: Writers, folder: Path) -> None:
    """It appears whole or not at all, so whatever watches the folder never reads half a file."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / file.kind).mkdir(exist_ok=True)
    draft = folder / f".{file.name}.part"
    with draft.open("wb") as out:
        write_outgoing(file, writers, out)
        out.flush()
        os.fsync(out.fileno())
    draft.replace(folder / file.kind / file.name)
