"""What a webhook is told."""

import json
from collections.abc import Sequence
from typing import Any

from django.utils import translation

from brokers.models import Notice
from brokers.webhooks.models import Delivery, Webhook
from foundation.language import say
from foundation.market import the_market


def announce(notices: Sequence[Notice]) -> None:
    """Queue each notice for each of its member's addresses, in the transaction that posts it."""
    listening = Webhook.objects.filter(status=Webhook.Status.ACTIVE, member__in={each.member_id for each in notices})
    Delivery.objects.bulk_create(
        Delivery(webhook=webhook, notice=notice)
        for webhook in listening
        for notice in notices
        if notice.member_id == webhook.member_id
    )


def body_of(delivery: Delivery) -> bytes:
    notice = delivery.notice
    data: dict[str, Any] = {"member": delivery.webhook.member.code}
    if notice:
        data |= {"id": notice.pk, "kind": notice.kind}
        for language in ("en", "ar"):
            with translation.override(language):
                data[language] = {"subject": say(notice.subject), "paragraphs": [*map(say, notice.paragraphs)]}
    at = (notice.issued_at if notice else delivery.created_at).astimezone(the_market().zone)
    event = {"type": delivery.event, "timestamp": at.isoformat(timespec="seconds"), "data": data}
    return json.dumps(event, ensure_ascii=False).encode()
