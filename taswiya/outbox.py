"""Delivering the outbox to its folder."""

import os
from datetime import timedelta
from functools import partial
from pathlib import Path

from django.db.models import F, Max, QuerySet
from django.db.models.functions import Now

from brokers.notices import MAIL
from foundation.alerts import clear_alert, raise_alert
from foundation.messages import Message
from foundation.models import Outgoing
from foundation.outbox import Writers, deliver, put_in_folder
from settlement.documents import confirmations, holdings_statements
from taswiya.home import current_home
from taswiya.mail import send_mail, write_mail

FOLDER = "TASWIYA_OUTBOX"
UNCOLLECTED, LATE_AFTER = "outbox/uncollected", timedelta(minutes=5)
BULKY = (confirmations.KIND, holdings_statements.KIND)
WRITERS: Writers = {
    MAIL: write_mail,
    confirmations.KIND: confirmations.write_confirmations,
    holdings_statements.KIND: holdings_statements.write_statements,
}


def outbox_folder() -> Path:
    return Path(os.environ.get(FOLDER) or current_home().path / "outbox")


def _own_folder() -> Path | None:
    """With an outside database this may be one host of many, so only one that is given a folder delivers."""
    return outbox_folder() if os.environ.get(FOLDER) or not os.environ.get("DATABASE_URL") else None


def _urgent() -> QuerySet[Outgoing]:
    return Outgoing.objects.exclude(kind__in=WRITERS)


def deliver_urgent(folder: Path | None = None) -> int:
    """The bank's instructions. They have a lock of their own, so a day's confirmations never hold them up."""
    if not (folder := folder or _own_folder()):
        return 0
    return deliver(_urgent(), partial(put_in_folder, writers=WRITERS, folder=folder), channel="urgent")


def deliver_mail(folder: Path | None = None) -> int:
    if not (folder := folder or _own_folder()):
        return 0
    send = partial(send_mail, to_folder=partial(put_in_folder, writers=WRITERS, folder=folder))
    return deliver(Outgoing.objects.filter(kind=MAIL), send, channel="mail", number=2)


def deliver_bulky(folder: Path | None = None) -> int:
    if not (folder := folder or _own_folder()):
        return 0
    send = partial(put_in_folder, writers=WRITERS, folder=folder)
    return deliver(Outgoing.objects.filter(kind__in=BULKY), send, channel="bulky", number=1)


CHANNELS = (deliver_urgent, deliver_mail, deliver_bulky)


def longest_wait() -> timedelta:
    """Of the bank's instructions that are not yet delivered."""
    return _urgent().filter(delivered_at=None).aggregate(wait=Max(Now() - F("written_at")))["wait"] or timedelta()


def watch_outbox() -> None:
    if longest_wait() > LATE_AFTER:
        late = Message(
            "uncollected", "Instructions to the bank are waiting in the outbox. See that “taswiya outbox” is running."
        )
        raise_alert(UNCOLLECTED, late)
    else:
        clear_alert(UNCOLLECTED)
