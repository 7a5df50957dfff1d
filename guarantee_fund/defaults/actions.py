"""What staff can do in a default by hand."""

from datetime import date

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from brokers.scope import MemberField
from depository.models import Account
from depository.register.actions import MOST_UNITS, SymbolField
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.tables.text import code_key
from foundation.web.forms import AmountField, IsoDateField
from guarantee_fund.defaults.last_resort import cancel_unpaid_purchases
from guarantee_fund.defaults.models import Default, Resale
from guarantee_fund.defaults.possession import place_lien
from guarantee_fund.defaults.resale import end_resale, order_resale
from guarantee_fund.defaults.review import charge_costs, find_open_default
from settlement.cycle.schedule import Clock


class OnDefault(Action):
    home = ""

    default = forms.IntegerField(label=_("Default number"), min_value=1)

    def case(self) -> Default:
        return find_open_default(self.cleaned_data["default"])


class OnUnits(OnDefault):
    symbol = SymbolField()
    quantity = forms.IntegerField(label=_("Quantity"), min_value=1, max_value=MOST_UNITS)

    def own_account(self, case: Default) -> Account:
        number = self.cleaned_data["account"]
        if account := case.member.accounts.filter(key=code_key(number)).first():
            return account
        raise Refusal("unknown_account", "There is no account {account}.", account=f"{case.member.code}/{number}")


class LienForDefault(OnUnits):
    name, title = "lien_for_default", _("Place a lien for the Fund")

    account = forms.CharField(label=_("The member's own account"), max_length=64)

    def perform(self, *, on: date, by: Actor) -> Message:
        case, data = self.case(), self.cleaned_data
        return place_lien(case, self.own_account(case), data["symbol"], data["quantity"], by=by)


class OrderResale(OnUnits):
    name, title = "order_resale", _("Sell through a broker")

    broker = MemberField(Member.objects.filter(kind=Member.Kind.BROKER), required=True, label=_("Selling broker"))
    account = forms.CharField(
        label=_("The member's own account"),
        max_length=64,
        required=False,
        help_text=_("To sell its own securities (By-Law 17(B)). Leave empty for those that the Fund has taken."),
    )

    def perform(self, *, on: date, by: Actor) -> Message:
        case, data = self.case(), self.cleaned_data
        account = self.own_account(case) if data["account"] else None
        return order_resale(case, data["symbol"], data["quantity"], data["broker"], own_account=account, by=by)


class EndResale(Action):
    name, title, home = "end_resale", _("End a sale for the Fund"), ""

    resale = forms.IntegerField(label=_("Order number"), min_value=1)

    def perform(self, *, on: date, by: Actor) -> Message:
        number = self.cleaned_data["resale"]
        if not (resale := Resale.objects.filter(pk=number, ended_on=None, is_finished=False).first()):
            raise Refusal("unknown_resale", "There is no open order {number}.", number=number)
        return end_resale(resale, Clock(), by)


class ChargeCosts(OnDefault):
    name, title = "charge_costs", _("Charge costs")

    amount = AmountField(label=_("Amount"))
    description = forms.CharField(
        label=_("Description"), max_length=200, help_text=_("What the Fund paid for. The member reads it.")
    )

    def perform(self, *, on: date, by: Actor) -> Message:
        return charge_costs(
            self.case(), self.cleaned_data["amount"], description=self.cleaned_data["description"], by=by
        )


class CancelPurchases(OnDefault):
    name, title = "cancel_purchases", _("Cancel its purchases")

    trade_date = IsoDateField(label=_("Trade date"))
    symbol = SymbolField(required=False, help_text=_("Leave empty for all."))
    decision = forms.CharField(label=_("The decision's reference"), max_length=200)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return cancel_unpaid_purchases(
            self.case(), data["trade_date"], data["symbol"], decision=data["decision"], by=by
        )


ACTIONS: tuple[type[Action], ...] = (LienForDefault, OrderResale, EndResale, ChargeCosts, CancelPurchases)
