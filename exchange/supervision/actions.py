"""What staff can do to the market. What may have to be done in seconds needs no second person."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from brokers.scope import MemberField
from depository.register.actions import SymbolField
from exchange.orders.wording import STATUSES, labels
from exchange.supervision import directives, terms
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message
from foundation.web.forms import AmountField, IsoDateField


class Direct(Action):
    home = "directives"

    symbol = SymbolField()
    reason = forms.CharField(label=_("Reason"), max_length=200)

    def grounds(self, by: Actor) -> dict[str, Any]:
        return {"security": self.cleaned_data["symbol"], "reason": self.cleaned_data["reason"], "by": by}


class Halt(Direct):
    name, title = "halt_security", _("Suspend or reserve a security")
    needs_approval = False
    field_order = ["symbol", "status", "takes_orders", "until"]

    status = forms.ChoiceField(
        label=_("Status"), choices=[choice for choice in labels(STATUSES).items() if choice[0] != "traded"]
    )
    takes_orders = forms.BooleanField(label=_("Take orders while it is suspended"), required=False)
    until = forms.TimeField(
        label=_("Reopen at"),
        required=False,
        widget=forms.TimeInput({"type": "time"}),
        help_text=_("Leave empty to reopen it by hand."),
    )

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        how = {name: data[name] for name in ("status", "takes_orders", "until")}
        return directives.set_status(**how, **self.grounds(by))


class Reopen(Direct):
    name, title = "reopen_security", _("Reopen a security")
    needs_approval = False

    def perform(self, *, on: date, by: Actor) -> Message:
        return directives.set_status(status="traded", takes_orders=False, until=None, **self.grounds(by))


class FloatPrice(Direct):
    name, title = "float_price", _("Float a price")

    def perform(self, *, on: date, by: Actor) -> Message:
        return directives.float_price(**self.grounds(by))


class SetReference(Direct):
    name, title = "set_reference_price", _("Set a reference price")
    field_order = ["symbol", "price"]

    price = AmountField(label=_("Reference price"))

    def perform(self, *, on: date, by: Actor) -> Message:
        return directives.set_reference(price=self.cleaned_data["price"], **self.grounds(by))


class SetThresholds(Direct):
    name, title = "set_thresholds", _("Set dynamic thresholds")
    needs_approval = False
    field_order = ["symbol", "percent"]

    percent = AmountField(label=_("Percentage"), required=False, help_text=_("Leave empty for the static thresholds."))

    def perform(self, *, on: date, by: Actor) -> Message:
        return directives.set_thresholds(percent=self.cleaned_data["percent"], **self.grounds(by))


class CancelOrders(Direct):
    name, title = "cancel_orders", _("Cancel orders")
    needs_approval = False
    field_order = ["order", "symbol", "member"]

    order = forms.IntegerField(
        label=_("Order"),
        required=False,
        min_value=1,
        max_value=10**18,
        help_text=_("Every open order that fits all that you fill in is cancelled."),
    )
    symbol = SymbolField(required=False)
    member = MemberField(Member.objects.all())

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return directives.cancel_orders(member=data["member"], number=data["order"], **self.grounds(by))


class ChangeRulebook(Action):
    name, title, home = "change_trading_rules", _("Change the trading rules"), "trading_rules"

    since = IsoDateField(label=_("From"))
    text = forms.CharField(
        label=_("Entries"),
        required=False,
        max_length=20_000,
        widget=forms.Textarea({"dir": "ltr"}),
        help_text=_("In TOML. They replace every earlier change, so leave this empty to go back to the rulebook."),
    )
    source = forms.CharField(label=_("Source"), max_length=200, help_text=_("The decision or article that sets it."))

    def perform(self, *, on: date, by: Actor) -> Message:
        return terms.change_rulebook(**self.cleaned_data, by=by)


class SetSettlementLimit(Action):
    name, title, home = "set_settlement_limit", _("Set a settlement limit"), "settlement_limits"

    member = MemberField(Member.objects.all(), required=True)
    amount = AmountField(label=_("Settlement limit"), required=False, help_text=_("Leave empty for no limit."))
    reference = forms.CharField(label=_("The decision's reference"), max_length=200)

    def perform(self, *, on: date, by: Actor) -> Message:
        return terms.set_settlement_limit(**self.cleaned_data, by=by)


ACTIONS: tuple[type[Action], ...] = (
    *(Halt, Reopen, FloatPrice, SetReference, SetThresholds, CancelOrders),
    *(ChangeRulebook, SetSettlementLimit),
)
