from datetime import date

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.scope import OnMember
from brokers.webhooks.endpoints import add_webhook
from brokers.webhooks.models import LONGEST_ADDRESS
from foundation.audit import Actor
from foundation.messages import Message


class AddWebhook(OnMember):
    name = "add_webhook"
    title = _("Ask for a webhook")
    for_members = True
    colleague_may_approve = False
    home = "webhooks"

    url = forms.CharField(
        label=_("Webhook address"),
        max_length=LONGEST_ADDRESS,
        widget=forms.TextInput({"dir": "ltr", "inputmode": "url"}),
        help_text=_("It starts with https://. The Center's staff must approve it."),
    )

    def perform(self, *, on: date, by: Actor) -> Message:
        return add_webhook(self.cleaned_data["member"], self.cleaned_data["url"], by=by)
