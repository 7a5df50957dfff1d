"""Appointing a liquidity provider, and ending its agreement (Qatar 4.1.7 to 4.1.10)."""

from datetime import date

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from depository.models import Account
from depository.register.actions import MOST_UNITS, OnKnownAccount, SymbolField
from exchange.liquidity.models import Provision
from exchange.supervision.terms import check_percentage
from foundation import audit
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.web.forms import AmountField, IsoDateField


class OnProvision(OnKnownAccount):
    home = "liquidity_providers"

    symbol = SymbolField()

    def running_on(self, day: date, today: date) -> QuerySet[Provision]:
        """The agreements that have not ended before that day."""
        if day < today:
            raise Refusal("in_the_past", "{date} has passed.", date=day)
        data = self.cleaned_data
        return Provision.objects.filter(account=data["account"], security=data["symbol"]).exclude(until__lt=day)


class Appoint(OnProvision):
    name, title = "appoint_provider", _("Appoint a liquidity provider")

    least_quantity = forms.IntegerField(label=_("Least size"), min_value=1, max_value=MOST_UNITS)
    most_spread = AmountField(label=_("Widest spread, %"), help_text=_("Of the middle price."))
    least_presence = AmountField(label=_("Least presence, %"), help_text=_("Of the time of continuous trading."))
    since = IsoDateField(label=_("From"))
    reference = forms.CharField(
        label=_("Reference"),
        max_length=200,
        help_text=_("Of the agreement, and of the licence to trade on own account."),
    )
    issuer_agreement = forms.CharField(label=_("Agreement with the issuer"), max_length=200, required=False)

    def perform(self, *, on: date, by: Actor) -> Message:
        terms = dict(self.cleaned_data)
        member, account, security = (terms.pop(name) for name in ("member", "account", "symbol"))
        if account.kind != Account.Kind.OWN or member.kind != "broker":
            raise Refusal("not_own_account", "{account} is not a broker's own account (Qatar 4.1.7).", account=account)
        for name in ("most_spread", "least_presence"):
            check_percentage(terms[name])
        if self.running_on(terms["since"], on).exists():
            raise Refusal("already_a_provider", "It already has an agreement for then. End that first.")
        Provision.objects.create(account=account, security=security, **terms)
        done = Message(
            "provider.appointed",
            "From {since}, {account} provides liquidity in {symbol}: {least_quantity} units each way, "
            "within {most_spread}%, for {least_presence}% of the time ({reference})",
            account=account,
            symbol=security,
            **terms,
        )
        audit.record(done, by=by)
        return done


class End(OnProvision):
    name, title = "end_provision", _("End a liquidity agreement")

    until = IsoDateField(label=_("Last day"))

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        if not self.running_on(data["until"], on).update(until=data["until"]):
            raise Refusal("not_a_provider", "This account provides no liquidity in {symbol}.", symbol=data["symbol"])
        done = Message("provider.ended", "{account} provides liquidity in {symbol} until {until}", **data)
        audit.record(done, by=by)
        return done


ACTIONS: tuple[type[Action], ...] = (Appoint, End)
