"""What the finance desk does about the Exchange's fees."""

from datetime import date

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.members import payers
from brokers.scope import MemberField
from cases.facts import field_for
from cases.fees import exemptions, issuers, subscriptions
from cases.models import Exemption
from depository.models import Investor
from depository.register.actions import OnKnownAccount, reference_field
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.tables.text import code_key
from foundation.web.forms import AmountField


class SetIssuer(Action):
    name, title, home = "set_issuer", _("Record a security's issuer"), "issuers"

    symbol = field_for("symbol", required=True)
    same_issuer = field_for("same_issuer", required=False)
    issuer_name = field_for("name", required=False)
    email = field_for("email", required=False)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        details = {"sibling": data["same_issuer"], "name": data["issuer_name"], "email": data["email"]}
        return issuers.set_issuer(data["symbol"], **details, by=by)


class BillSubscriptions(Action):
    name, title, home = "bill_exchange_subscriptions", _("Bill this year's subscriptions now"), "issuers"

    def perform(self, *, on: date, by: Actor) -> Message:
        for done in subscriptions.bill_exchange_year(on, by=by):
            return done
        raise Refusal("nothing_changes", "That would change nothing.")


class Exempt(Action):
    name, title, home = "exempt_from_fee", _("Grant an exemption"), "exemptions"

    fee = forms.ChoiceField(label=_("Fee"), choices=Exemption.Fee.choices)
    payer = MemberField(payers(), label=_("Member or issuer"))
    investor = forms.CharField(
        label=_("Investor"), required=False, max_length=64, help_text=_("The Center Number of a State entity.")
    )
    reference = forms.CharField(label=_("The decision's reference"), max_length=200)

    def clean_investor(self) -> Investor | None:
        number = self.cleaned_data["investor"]
        if (found := Investor.objects.filter(key=code_key(number)).first()) or not number:
            return found
        raise forms.ValidationError(_("There is no such investor."), code="unknown_investor")

    def perform(self, *, on: date, by: Actor) -> Message:
        return exemptions.exempt(**self.cleaned_data, on=on, by=by)


class EndExemption(Action):
    name, title, home = "end_exemption", _("End an exemption"), ""

    exemption = forms.IntegerField(label=_("Number"), min_value=1, max_value=2**31 - 1)

    def perform(self, *, on: date, by: Actor) -> Message:
        return exemptions.end_exemption(self.cleaned_data["exemption"], on=on, by=by)


class ChargeOffMarket(OnKnownAccount):
    name, title, home = "charge_off_market", _("Bill a transfer outside the market"), "exemptions"
    for_members = False

    value = AmountField(label=_("Value"))
    reference = reference_field()

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return subscriptions.charge_off_market(data["account"], data["value"], reference=data["reference"], by=by)


ACTIONS: tuple[type[Action], ...] = (SetIssuer, BillSubscriptions, Exempt, EndExemption, ChargeOffMarket)
