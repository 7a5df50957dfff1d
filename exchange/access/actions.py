"""Letting traders in, and keeping them out. Stopping someone never waits for a second person."""

from datetime import date

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.scope import OnMember
from depository.models import Security
from depository.register.actions import MOST_UNITS, OnKnownAccount, SymbolField
from exchange.access import sessions, traders
from exchange.access.models import FixSession, Sponsorship
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message
from foundation.web.forms import AmountField


class OnTrader(OnMember):
    home = "traders"

    trader = forms.CharField(label=_("Trader"), max_length=150)


class ApproveTrader(OnTrader):
    name, title = "approve_trader", _("Approve a trader")

    trader = forms.CharField(label=_("Trader"), max_length=150, help_text=_("The name with which they sign in."))
    reference = forms.CharField(label=_("The decision's reference"), max_length=200)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return traders.approve_trader(data["member"], data["trader"], reference=data["reference"], on=on, by=by)


class WithdrawTrader(OnTrader):
    name, title = "withdraw_trader", _("Withdraw a trader")
    for_members, needs_approval = True, False

    reason = forms.CharField(label=_("Reason"), max_length=200)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        trader = traders.find_trader(data["member"], data["trader"])
        return traders.withdraw_trader(trader, reason=data["reason"], on=on, by=by)


class OnSponsorship(OnTrader):
    home, for_members = "sponsorships", True

    def sponsorship(self) -> Sponsorship:
        return traders.find_sponsorship(self.cleaned_data["member"], self.cleaned_data["trader"])


class WithLimits(OnSponsorship):
    most_quantity = forms.IntegerField(label=_("Largest order, in units"), min_value=1, max_value=MOST_UNITS)
    most_value = AmountField(label=_("Largest order, in value"))
    position_limit = AmountField(
        label=_("Position limit"), help_text=_("Unsettled purchases less sales, with open orders to buy.")
    )
    symbols = forms.CharField(
        label=_("Securities"), required=False, max_length=2000, help_text=_("Symbols, with commas. Empty for all.")
    )

    def clean_symbols(self) -> list[Security]:
        named = self.cleaned_data["symbols"].replace("،", ",").split(",")
        return [security for symbol in named if (security := SymbolField(required=False).clean(symbol))]

    def limits(self) -> traders.Limits:
        data = self.cleaned_data
        return traders.Limits(data["most_quantity"], data["most_value"], data["position_limit"], data["symbols"])


class Sponsor(WithLimits, OnKnownAccount):
    name, title = "sponsor_access", _("Accept sponsored access")
    for_members = False
    field_order = ["member", "account", "trader"]

    contact = forms.CharField(label=_("Contact"), max_length=200)
    reference = forms.CharField(label=_("The decision's reference"), max_length=200)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        named = {name: data[name] for name in ("contact", "reference")}
        return traders.sponsor(data["account"], data["trader"], self.limits(), **named, on=on, by=by)


class LimitAccess(WithLimits):
    name, title = "limit_access", _("Change the limits")

    def perform(self, *, on: date, by: Actor) -> Message:
        return traders.set_limits(self.sponsorship(), self.limits(), by=by)


class CutOff(OnSponsorship):
    name, title = "cut_off_access", _("Cut off access now")
    needs_approval = False

    def perform(self, *, on: date, by: Actor) -> Message:
        return traders.cut_off(self.sponsorship(), by_member=self.member_id is not None, by=by)


class Restore(OnSponsorship):
    name, title = "restore_access", _("Restore access")

    def perform(self, *, on: date, by: Actor) -> Message:
        return traders.restore(self.sponsorship(), by_member=self.member_id is not None, by=by)


class OnSession(Action):
    home = "fix_sessions"

    session = forms.CharField(label="SenderCompID", max_length=32, widget=forms.TextInput({"dir": "ltr"}))

    def found(self) -> FixSession:
        return sessions.find_session(self.cleaned_data["session"], self.member_id)


def _cancels() -> forms.BooleanField:
    return forms.BooleanField(label=_("Cancel on disconnect"), required=False)


class OpenSession(OnSession, OnMember):
    name, title = "open_fix_session", _("Open a FIX session")

    trader = forms.CharField(
        label=_("Trader"), max_length=150, required=False, help_text=_("Leave empty for a drop copy.")
    )
    cancel_on_disconnect = _cancels()

    def perform(self, *, on: date, by: Actor) -> Message:
        member, data = self.cleaned_data["member"], self.cleaned_data
        trader = traders.find_trader(member, data["trader"]) if data["trader"] else None
        return sessions.open_session(member, data["session"], trader, cancels=data["cancel_on_disconnect"], by=by)


class ChangeSession(OnSession):
    name, title = "change_fix_session", _("Change a FIX session")
    for_members, needs_approval = True, False

    cancel_on_disconnect = _cancels()

    def perform(self, *, on: date, by: Actor) -> Message:
        return sessions.set_cancel_on_disconnect(self.found(), self.cleaned_data["cancel_on_disconnect"], by=by)


class CloseSession(OnSession):
    name, title = "close_fix_session", _("Close a FIX session")
    for_members, needs_approval = True, False

    def perform(self, *, on: date, by: Actor) -> Message:
        return sessions.close_session(self.found(), by=by)


ACTIONS: tuple[type[Action], ...] = (
    *(ApproveTrader, WithdrawTrader, Sponsor, LimitAccess, CutOff, Restore),
    *(OpenSession, ChangeSession, CloseSession),
)
