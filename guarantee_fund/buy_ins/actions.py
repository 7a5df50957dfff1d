"""What brokers, buyers and staff can do in a buy-in by hand."""

from datetime import date
from decimal import Decimal

from django import forms
from django.utils.translation import gettext_lazy as _

from depository.register.actions import MOST_UNITS, OnAccount, SymbolField
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.web.editing import clean_like_a_file
from guarantee_fund.buy_ins import cancellation
from guarantee_fund.buy_ins.offers import Terms, account_for, make_offer, withdraw_offer
from guarantee_fund.buy_ins.offers_file import LAYOUT


class MakeOffer(OnAccount):
    name, title, home = "make_offer", _("Make an offer"), "calls"
    for_members = True
    field_order = ["member", "symbol", "quantity", "price", "account"]

    symbol = SymbolField()
    quantity = forms.IntegerField(label=_("Quantity"), min_value=1, max_value=MOST_UNITS)
    price = forms.CharField(
        label=_("Price"), max_length=40, widget=forms.TextInput({"dir": "ltr", "inputmode": "decimal"})
    )
    investor = forms.CharField(
        label=_("Center Number"),
        max_length=64,
        required=False,
        help_text=_("From here on, for a client's account only."),
    )
    investor_name = forms.CharField(label=_("Investor's name"), max_length=200, required=False)
    authority = forms.CharField(
        label=_("The client's authority"),
        max_length=200,
        required=False,
        help_text=_("The reference of its order to sell."),
    )

    def clean(self) -> None:
        clean_like_a_file(self, LAYOUT, fields={"name": "investor_name"})

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        client = {"authority": data["authority"], "investor": data["investor"], "name": data["investor_name"]}
        terms = Terms(
            data["member"], data["account"], data["symbol"], data["quantity"], Decimal(data["price"]), **client
        )
        account = account_for(terms)
        if account.kind != account.Kind.OWN and account.investor and not (terms.investor and terms.name):
            raise Refusal("client_not_named", "Give the client's Center Number and name (By-Law 16(B)(2)).")
        return make_offer(terms, by=by)


class WithdrawOffer(Action):
    name, title, home = "withdraw_offer", _("Withdraw an offer"), "offers"
    for_members = True
    needs_approval = False

    offer = forms.IntegerField(label=_("Offer number"), min_value=1)

    def perform(self, *, on: date, by: Actor) -> Message:
        return withdraw_offer(self.cleaned_data["offer"], self.member_id, by=by)


class CancelDeficit(Action):
    name, title, home = "cancel_deficit", _("Cancel what is uncovered"), ""

    buy_in = forms.IntegerField(label=_("Buy-in number"), min_value=1)
    reason = forms.CharField(
        label=_("Reason"),
        max_length=200,
        help_text=_("Under By-Law 28: the contract's size, its value or the security's liquidity."),
    )
    decision = forms.CharField(
        label=_("The decision's reference"),
        max_length=200,
        required=False,
        help_text=_("The Board's, for the Chief Executive to cancel under By-Law 28."),
    )

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return cancellation.cancel_uncovered(data["buy_in"], reason=data["reason"], decision=data["decision"], by=by)


class OnCancellation(Action):
    home = "cancellations"

    cancellation = forms.IntegerField(label=_("Cancelled purchase"), min_value=1)


class RequestCompensation(OnCancellation):
    name, title = "request_compensation", _("Ask for compensation")
    for_members = True
    needs_approval = False

    grounds = forms.CharField(label=_("The client's grounds"), max_length=500)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return cancellation.request_compensation(data["cancellation"], self.member_id, grounds=data["grounds"], by=by)


class DecideCompensation(OnCancellation):
    name, title = "decide_compensation", _("Decide on compensation")

    outcome = forms.ChoiceField(label=_("Outcome"), choices=[("granted", _("Granted")), ("refused", _("Refused"))])
    decision = forms.CharField(label=_("The decision's reference"), max_length=200)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return cancellation.decide_compensation(
            data["cancellation"], is_granted=data["outcome"] == "granted", decision=data["decision"], by=by
        )


ACTIONS: tuple[type[Action], ...] = (MakeOffer, WithdrawOffer, CancelDeficit, RequestCompensation, DecideCompensation)
