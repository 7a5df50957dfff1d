from typing import Any

from django.contrib import messages
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from brokers.scope import user_of
from brokers.webhooks import endpoints
from brokers.webhooks.actions import AddWebhook
from brokers.webhooks.models import Delivery, Webhook
from foundation.approvals import proposals_of
from foundation.language import say
from foundation.messages import Refusal
from foundation.models import Proposal
from foundation.tables.fields import Field, Row
from foundation.web.lists import Table, render_list
from foundation.web.paging import page_of, render_page
from taswiya.tasks import start_webhooks
from taswiya.webhooks.access import may_remove, webhook_to_manage


def webhooks_page(request: HttpRequest) -> Any:
    user = user_of(request)
    latest = Delivery.objects.filter(webhook=OuterRef("pk")).values("status")[:1]
    fields = [
        Field("member", _("Member"), on_page=user.is_staff),
        Field("url", _("Webhook address")),
        Field("status", _("Status"), choices=dict(Webhook.Status.choices)),
        Field("latest", _("Latest delivery"), choices=dict(Delivery.Status.choices)),
        Field("approved_by", _("Approved by")),
    ]

    def row(webhook: Any) -> Row:
        shown = {name: getattr(webhook, name) for name in ("url", "status", "approved_by")}
        return shown | {"member": webhook.member.code, "latest": webhook.latest and Delivery.Status(webhook.latest)}

    table = Table("webhooks", fields, endpoints.webhooks_of(user.member_id).annotate(latest=Subquery(latest)), row)
    asked = proposals_of(user.member_id).filter(action=AddWebhook.name, status=Proposal.Status.OPEN)
    return render_list(request, "webhooks/list.html", _("Webhooks"), table, {"asked": asked})


def webhook_page(request: HttpRequest, number: int) -> HttpResponse:
    user, secret = user_of(request), ""
    if request.method == "POST":
        try:
            secret = _act(request, number)
        except Refusal as refusal:
            messages.error(request, say(refusal.message, on_page=True))
        if not secret:
            return redirect(request.path)
    webhook = get_object_or_404(endpoints.webhooks_of(user.member_id), pk=number)
    context = {
        "webhook": webhook,
        "secret": secret,
        "newest_secret": webhook.secrets.defer("sealed").first(),
        "page": page_of(request, webhook.deliveries.select_related("notice").prefetch_related("attempts")),
        "may_manage": endpoints.may_manage_webhooks(user),
        "may_remove": may_remove(user),
    }
    response = render_page(request, "webhooks/webhook.html", f"{_('Webhook')} {number}", context)
    add_never_cache_headers(response)
    return response


def _act(request: HttpRequest, number: int) -> str:
    """Returns a new secret, if it made one."""
    user, wish, again = user_of(request), request.POST.get("do"), request.POST.get("again", "")
    webhook = webhook_to_manage(user, number, to_remove=wish == "remove")
    if wish == "secret":
        return endpoints.new_secret(webhook, now=timezone.now(), by=user.actor)
    if wish in ("on", "off"):
        endpoints.switch(webhook, on=wish == "on", by=user.actor)
    elif wish == "remove":
        endpoints.remove(webhook, by=user.actor)
    else:
        if wish == "test":
            endpoints.queue_test(webhook)
        else:
            endpoints.queue_again(get_object_or_404(webhook.deliveries, pk=again[:18] if again.isdecimal() else 0))
        start_webhooks()
        messages.success(request, _("It is on its way. Reload this page to see the answer."))
    return ""
