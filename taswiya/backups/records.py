"""The listing of backups."""

from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Listing, Row
from taswiya.backups.models import Backup


def _backup(backup: Backup) -> Row:
    return {
        "id": backup.pk,
        "date": backup.business_date,
        "began_at": backup.began_at.replace(microsecond=0),
        "by": backup.actor,
        "file": backup.path,
        "bytes": backup.size,
        "sha256": backup.sha256,
        "status": backup.status,
        "cause": backup.cause,
    }


LISTINGS = (
    Listing(
        "backups",
        _("Backups"),
        _("Each daily backup, and each that an operator has taken. Copy them to another site."),
        (
            Field("id", _("Number"), "count", on_page=False),
            Field("date", _("Date"), "date", on_page=False),
            Field("began_at", _("Time"), "time"),
            Field("by", _("By")),
            Field("file", _("File")),
            Field("bytes", _("Bytes"), "count"),
            Field("sha256", "SHA-256", on_page=False),
            Field("status", _("Status"), choices=dict(Backup.Status.choices)),
            Field("cause", _("Cause"), "message"),
        ),
        lambda chosen: Backup.objects.filter(business_date__range=chosen.up_to).order_by("id"),
        _backup,
        for_members=False,
        status=("status", "status"),
        related=("seals",),
        when_empty=_("The first daily backup follows the first evening's seal."),
        by_member=False,
    ),
)
