"""A sound file that was only checked is kept for a day, so that it can be stored without being sent again."""

from dataclasses import replace
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from foundation.audit import Actor
from foundation.loads import describe_load
from foundation.messages import Refusal
from foundation.models import Load, UploadPart
from foundation.tables.options import Options

KEPT_FOR = timedelta(days=1)


def _previews() -> QuerySet[Load]:
    return Load.objects.filter(status=Load.Status.CHECKED, awaits_approval=False)


def may_store(load: Load, by: Actor) -> bool:
    return _previews().filter(pk=load.pk, actor=by.name, parts__isnull=False).exists()


@transaction.atomic
def store_preview(number: int, *, by: Actor, needs_approval: bool) -> Load:
    """Queue the same bytes as an upload of their own. It is checked afresh, since the books may have moved."""
    seen = _previews().select_for_update().filter(pk=number).first()
    if seen is None or not may_store(seen, by):
        raise Refusal("preview_gone", "This preview can no longer be stored. Upload the file again.")
    options = replace(Options.from_json(seen.options), dry_run=needs_approval)
    load = describe_load(kind=seen.kind, name=seen.file_name, sha256=seen.sha256, options=options, by=by)
    load.awaits_approval = needs_approval
    load.save()
    seen.parts.update(load=load)
    return load


def forget_old_previews() -> None:
    UploadPart.objects.filter(load__in=_previews().filter(created_at__lt=timezone.now() - KEPT_FOR)).delete()
