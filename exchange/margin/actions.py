"""What brokers and staff can do about margin by hand."""

from datetime import date
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _

from depository.register.actions import OnKnownAccount, SymbolField, reference_field
from exchange.margin import agreements, securities
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message
from foundation.web.forms import AmountField

MOST_DAYS = 30


class OnMarginAccount(OnKnownAccount):
    home = "margin_accounts"
    for_members = True

    reference = reference_field()


class RecordAgreement(OnMarginAccount):
    name, title = "record_margin_agreement", _("Record a margin agreement")
    field_order = ["member", "account", "initial_margin", "maintenance_margin", "days", "debt", "cash"]

    initial_margin = AmountField(
        label=_("Initial margin, %"), required=False, help_text=_("Leave empty for the least that the rules allow.")
    )
    maintenance_margin = AmountField(
        label=_("Maintenance margin, %"), required=False, help_text=_("Leave empty for the least that the rules allow.")
    )
    days = forms.IntegerField(label=_("Business days to meet a call"), min_value=1, max_value=MOST_DAYS)
    debt = AmountField(label=_("Opening debt"), required=False, help_text=_("Leave out trades that have not settled."))
    cash = AmountField(label=_("Opening cash"), required=False, help_text=_("Leave out trades that have not settled."))

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        opening = (data["cash"] or Decimal()) - (data["debt"] or Decimal())
        terms = agreements.Terms(data["initial_margin"], data["maintenance_margin"], data["days"], opening)
        return agreements.record_agreement(data["account"], terms, reference=data["reference"], by=by)


class EndAgreement(OnMarginAccount):
    name, title = "end_margin_agreement", _("End a margin agreement")

    def perform(self, *, on: date, by: Actor) -> Message:
        return agreements.end_agreement(self.cleaned_data["account"], reference=self.cleaned_data["reference"], by=by)


class RecordPayment(OnMarginAccount):
    sign: int
    home = "margin_payments"
    needs_approval = False
    field_order = ["member", "account", "amount"]

    amount = AmountField(label=_("Amount"))

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        amount = self.sign * data["amount"]
        return agreements.record_payment(data["account"], amount, reference=data["reference"], by=by)


class PayIn(RecordPayment):
    name, title, sign = "pay_in_margin", _("Record cash paid in"), 1


class TakeOut(RecordPayment):
    name, title, sign = "take_out_margin", _("Record cash taken out"), -1


class OnMarginSecurity(Action):
    home = "margin_securities"

    symbol = SymbolField()
    decision = forms.CharField(label=_("The decision's reference"), max_length=200)


class Authorise(OnMarginSecurity):
    name, title = "authorise_margin_security", _("Authorise for margin trading")

    def perform(self, *, on: date, by: Actor) -> Message:
        return securities.authorise(self.cleaned_data["symbol"], decision=self.cleaned_data["decision"], on=on, by=by)


class Revoke(OnMarginSecurity):
    name, title = "revoke_margin_security", _("Revoke for margin trading")

    procedure = forms.CharField(label=_("How positions are to be closed down"), max_length=500)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return securities.revoke(data["symbol"], decision=data["decision"], procedure=data["procedure"], on=on, by=by)


ACTIONS: tuple[type[Action], ...] = (RecordAgreement, EndAgreement, PayIn, TakeOut, Authorise, Revoke)
