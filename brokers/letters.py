"""A notice as a PDF and as mail, each in Arabic and in English."""

import hashlib
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from brokers.models import FUND_KIND, ISSUER_KIND, Notice
from foundation.language import say
from foundation.market import the_market
from foundation.rules import Rules
from foundation.tables.pdf import runs, typeset

LANGUAGES = ("ar", "en")


def letter_of(notice: Notice) -> bytes:
    return typeset(
        "letter", {"title": f"Notice {notice.pk}", "versions": [_version(notice, each) for each in LANGUAGES]}
    )


def _version(notice: Notice, language: str) -> dict[str, Any]:
    with translation.override(language):
        member, is_to_member = notice.member, notice.recipient == Notice.Recipient.MEMBER
        named = f"\u2068{member.code}\u2069 · {member.local_name}"
        bank = notice.recipient == Notice.Recipient.BANK and notice.subject["values"].get("bank", "").strip("–")
        facts = {
            _("Notice"): str(notice.pk),
            _("Date"): f"\u2068{notice.issued_at.astimezone(the_market().zone):%Y-%m-%d %H:%M}\u2069",
            _("Addressed to"): named if is_to_member else notice.addressee or bank or notice.get_recipient_display(),
            **({} if is_to_member or member.kind in (FUND_KIND, ISSUER_KIND) else {_("Member"): named}),
        }
        return {
            "language": language,
            "sender": _("Securities Depository Center · Settlement Guarantee Fund"),
            "facts": [{"label": label, "value": runs(value)} for label, value in facts.items()],
            "subject": runs(say(notice.subject, on_page=True)),
            "paragraphs": [runs(say(paragraph, on_page=True)) for paragraph in notice.paragraphs],
        }


def address_for(notice: Notice) -> str:
    if notice.recipient == Notice.Recipient.MEMBER:
        return notice.member.email
    if notice.recipient == Notice.Recipient.PARTY:
        return notice.address
    if notice.recipient == Notice.Recipient.BANK:
        return ""  # A demand under a guarantee is served by hand, with the original.
    market = the_market()
    return str(Rules().value(f"mail.{notice.recipient}", market.present.astimezone(market.zone).date()))


def mail_of(notice: Notice, sender: str) -> EmailMessage:
    """Its id follows from the notice, so a repeat after a crash is known for one."""
    subjects, bodies = [], []
    for language in LANGUAGES:
        with translation.override(language):
            subjects.append(say(notice.subject))
            bodies += [say(part, on_page=True) for part in (notice.subject, *notice.paragraphs)]
    mail = EmailMessage(SMTP)
    mail["From"] = sender
    if address := address_for(notice):
        mail["To"] = address
    mail["Subject"] = " ".join(f"[{notice.pk}] {' | '.join(subjects)}".split())
    mail["Date"] = format_datetime(notice.issued_at)
    unique = hashlib.sha256(f"{notice.issued_at}{notice.subject}".encode()).hexdigest()[:12]
    mail["Message-ID"] = f"<notice-{notice.pk}.{unique}@{sender.rpartition('@')[2]}>"
    mail.set_content("\n\n".join(bodies), cte="base64")
    mail.add_attachment(letter_of(notice), maintype="application", subtype="pdf", filename=f"notice-{notice.pk}.pdf")
    return mail
