"""The listing of seals."""

from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Listing, Row
from taswiya.seals.models import Seal


def _seal(seal: Seal) -> Row:
    return {
        "id": seal.number,
        "date": seal.business_date,
        "sealed_at": seal.sealed_at.replace(microsecond=0),
        "rows": sum(part["rows"] for part in seal.parts.values()),
        "digest": seal.digest,
    }


LISTINGS = (
    Listing(
        "seals",
        _("Seals"),
        _(
            "Each evening the audit log and the ledgers are sealed. A digest stands for everything up to it, so an "
            "auditor who keeps one can later prove that nothing was changed."
        ),
        (
            Field("id", _("Number"), "count"),
            Field("date", _("Date"), "date"),
            Field("sealed_at", _("Sealed"), "time"),
            Field("rows", _("New rows"), "count"),
            Field("digest", _("Digest")),
        ),
        lambda chosen: Seal.objects.filter(business_date__range=chosen.up_to).order_by("number"),
        _seal,
        for_members=False,
        related=("backups",),
        when_empty=_("The first is made at the end of the day."),
        by_member=False,
    ),
)
