"""Delivering the outbox to its folder."""

import os
from functools import partial
from pathlib import Path

from brokers.notices import MAIL
from foundation.models import Outgoing
from foundation.outbox import Writers, deliver, put_in_folder
from settlement.documents import confirmations, holdings_statements
from taswiya.home import current_home
from taswiya.mail import send_mail, write_mail

BULKY = (confirmations.KIND, holdings_statements.KIND)
WRITERS: Writers = {
    MAIL: write_mail,
    confirmations.KIND: confirmations.write_confirmations,
    holdings_statements.KIND: holdings_statements.write_statements,
}


def outbox_folder() -> Path:
    return Path(os.environ.get("TASWIYA_OUTBOX") or current_home().path / "outbox")


def deliver_urgent() -> int:
    """The bank's instructions. They have a lock of their own, so a day's confirmations never hold them up."""
    send = partial(put_in_folder, writers=WRITERS, folder=outbox_folder())
    return deliver(Outgoing.objects.exclude(kind__in=WRITERS), send, channel="urgent")


def deliver_mail() -> int:
    send = partial(send_mail, to_folder=partial(put_in_folder, writers=WRITERS, folder=outbox_folder()))
    return deliver(Outgoing.objects.filter(kind=MAIL), send, channel="mail", number=2)


def deliver_bulky() -> int:
    send = partial(put_in_folder, writers=WRITERS, folder=outbox_folder())
    return deliver(Outgoing.objects.filter(kind__in=BULKY), send, channel="bulky", number=1)
