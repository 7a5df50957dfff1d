"""Mailing notices: by SMTP if a server is set, and otherwise into the outbox's folder."""

import smtplib
import ssl
from collections.abc import Callable
from email.message import EmailMessage
from typing import IO
from urllib.parse import SplitResult, unquote

from django.conf import settings

from brokers.letters import address_for, mail_of
from brokers.models import Notice
from brokers.receipts.record import note_mailed
from foundation.alerts import clear_alert, raise_alert
from foundation.messages import Message
from foundation.models import Outgoing

SECONDS = 30
_THIS_HOST = ("localhost", "127.0.0.1", "::1")


def write_mail(file: Outgoing, out: IO[bytes]) -> None:
    out.write(mail_of(Notice.objects.get(pk=file.arguments["notice"]), settings.MAIL_FROM).as_bytes())


def send_mail(file: Outgoing, to_folder: Callable[[Outgoing], None]) -> None:
    """Mail with no address, or one that the server will never take, goes to the folder and holds up no other."""
    if not settings.SMTP_URL:
        to_folder(file)
        return
    notice = Notice.objects.get(pk=file.arguments["notice"])
    whom = notice.member.code if notice.recipient == Notice.Recipient.MEMBER else notice.recipient
    if address_for(notice) and hand_over(mail_of(notice, settings.MAIL_FROM), settings.SMTP_URL):
        note_mailed(notice.pk)
        clear_alert(f"mail/{whom}")
        return
    to_folder(file)
    lost = Message(
        "no_address",
        "Mail for {whom} has no address that the server takes, so notice {number} is in the outbox's folder.",
        whom=whom,
        number=notice.pk,
    )
    raise_alert(f"mail/{whom}", lost)


def hand_over(mail: EmailMessage, url: SplitResult) -> bool:
    """Only a server on this host is spoken to without TLS."""
    host, port, context = str(url.hostname), url.port or 0, ssl.create_default_context()
    named = settings.MAIL_FROM.rpartition("@")[2]
    with (
        smtplib.SMTP_SSL(host, port, named, timeout=SECONDS, context=context)
        if url.scheme == "smtps"
        else smtplib.SMTP(host, port, named, timeout=SECONDS)
    ) as server:
        if url.scheme == "smtp" and host not in _THIS_HOST:
            server.starttls(context=context)
        if url.username:
            server.login(unquote(url.username), unquote(url.password or ""))
        try:
            server.send_message(mail)
        except smtplib.SMTPRecipientsRefused as refused:
            if all(code < 500 for code, _ in refused.recipients.values()):
                raise
            return False
        except smtplib.SMTPDataError as refused:
            if refused.smtp_code < 500:
                raise
            return False
    return True
