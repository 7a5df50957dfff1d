"""Who sees and runs a webhook. Staff see all of them and may remove one, but never learn a secret."""

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from brokers.models import User
from brokers.webhooks.endpoints import may_manage_webhooks, webhooks_of
from brokers.webhooks.models import Delivery, Webhook


def may_remove(user: User) -> bool:
    return user.may_change or may_manage_webhooks(user)


def webhook_to_manage(user: User, number: int, *, to_remove: bool = False) -> Webhook:
    webhook = get_object_or_404(webhooks_of(user.member_id), pk=number)
    if not (may_remove(user) if to_remove else may_manage_webhooks(user)):
        raise PermissionDenied
    return webhook


def deliveries_of(member_id: int | None) -> QuerySet[Delivery]:
    own = {} if member_id is None else {"webhook__member": member_id}
    return Delivery.objects.filter(**own).prefetch_related("attempts")
