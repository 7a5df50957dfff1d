"""The portal's forms. They only gather text: every check is the one that the API and FIX get."""

import uuid
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import User
from exchange.orders import wording
from exchange.orders.gateway import TRY_AGAIN, send
from exchange.orders.requests import LONGEST, Answer
from exchange.orders.wording import labels
from foundation.language import say


def _text(label: Any, *, required: bool = False, **attributes: str) -> forms.CharField:
    widget = forms.TextInput({"dir": "ltr", "autocomplete": "off", **attributes})
    return forms.CharField(label=label, required=required, max_length=LONGEST, widget=widget)


def _choice(label: Any, words: dict[str, str], empty: Any = None) -> forms.ChoiceField:
    choices = [*([("", empty)] if empty else []), *labels(words).items()]
    return forms.ChoiceField(label=label, required=False, choices=choices)


class Sendable(forms.Form):
    """Its hidden id makes a second click harmless."""

    client_order_id = forms.CharField(widget=forms.HiddenInput, initial=lambda: uuid.uuid4().hex)

    def send(self, act: str, user: User, **more: str) -> Answer | None:
        """A refusal is put on the form, which gets a new id if the old one is spent."""
        if not self.is_valid():
            return None
        texts = {name: text for name, text in self.cleaned_data.items() if text}
        answer = send(act, texts | more, user, "portal")
        if not answer.refusal:
            return answer
        self.add_error(None, say(answer.refusal, on_page=True))
        if answer.refusal.code not in TRY_AGAIN:
            self.data = {**{name: self.data.get(name) for name in self.fields}, "client_order_id": uuid.uuid4().hex}
        return None


class Change(Sendable):
    quantity = _text(_("Quantity"), inputmode="numeric")
    price = _text(_("Price"), inputmode="decimal")
    validity = _choice(_("Validity"), wording.VALIDITIES, _("As it is"))
    until = _text(_("Valid until"), type="date")
    trigger = _text(_("Trigger price"), inputmode="decimal")
    disclosed = _text(_("Disclosed quantity"), inputmode="numeric")


class Ticket(Change):
    USUAL = ("symbol", "side", "account", "quantity", "price", "validity")
    field_order = [*USUAL, "type", "until", "until_time"]

    symbol = forms.CharField(widget=forms.HiddenInput)
    side = _choice(_("Side"), wording.SIDES)
    account = _text(_("Account"), required=True, list="accounts")
    quantity = _text(_("Quantity"), required=True, inputmode="numeric")
    validity = _choice(_("Validity"), wording.VALIDITIES)
    type = _choice(_("Order type"), wording.TYPES)
    until_time = _text(_("Valid until the time"), type="time")
    minimum = _text(_("Minimum quantity"), inputmode="numeric")
    origin = _choice(_("Origin"), wording.ORIGINS, _("The usual one"))
    custodian = _text(_("Custodian"))
    counterparty = _text(_("Counterparty"))
    other_account = _text(_("The other side's account"), list="accounts")

    @property
    def has_more_terms(self) -> bool:
        unusual = (field.value() for field in self.visible_fields() if field.name not in self.USUAL)
        return any(value not in (None, "", "limit") for value in unusual)
