from datetime import date

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import User
from brokers.scope import OnMember
from brokers.webhooks.endpoints import add_webhook, may_manage_webhooks
from brokers.webhooks.models import LONGEST_ADDRESS
from foundation.audit import Actor
from foundation.messages import Message, Refusal


class AddWebhook(OnMember):
    name = "add_webhook"
    title = _("Ask for a webhook")
    for_members = True
    home = "webhooks"

    url = forms.CharField(
        label=_("Webhook address"),
        max_length=LONGEST_ADDRESS,
        widget=forms.TextInput({"dir": "ltr", "inputmode": "url"}),
        help_text=_("It starts with https://. The Center's staff must approve it."),
    )

    def perform(self, *, on: date, by: Actor) -> Message:
        members_users = User.objects.filter(member__isnull=False)
        if members_users.filter(username=by.approved_by).exists():
            raise Refusal("staff_must_approve", "Only the Center's staff can approve a webhook's address.")
        if (asker := members_users.filter(username=by.name).first()) and not may_manage_webhooks(asker):
            raise Refusal("not_webhook_manager", "{name} may not manage the member's webhooks.", name=asker)
        return add_webhook(self.cleaned_data["member"], self.cleaned_data["url"], by=by)
