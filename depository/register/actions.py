"""What staff and members can ask of the register."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from brokers.scope import OnMember
from depository.models import Account, Security, State
from depository.register import accounts, movements
from depository.register.accounts import Particulars
from depository.register.holdings import restrictions_of
from depository.register.opening import LAYOUT
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.tables.text import code_key
from foundation.web.editing import clean_like_a_file

MOST_UNITS = 10**12 - 1
_KINDS = [(kind, label) for kind, label in Account.Kind.choices if kind != Account.Kind.FUND]


def reference_field() -> forms.CharField:
    return forms.CharField(label=_("Reference"), max_length=200, help_text=_("The document or order behind this."))


def _approval() -> forms.CharField:
    return forms.CharField(
        label=_("The financier's approval"),
        max_length=200,
        required=False,
        help_text=_("Its reference, for units in a margin account."),
    )


class SymbolField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(label=_("Symbol"), max_length=64, **options)

    def clean(self, value: Any) -> Security | None:
        if not (symbol := super().clean(value)):
            return None
        if security := Security.objects.filter(key=code_key(symbol)).first():
            return security
        raise forms.ValidationError(_("There is no such security."), code="unknown_security")


class OnAccount(OnMember):
    account = forms.CharField(label=_("Account"), max_length=64)


class OnInvestor(Action):
    investor = forms.CharField(label=_("Center Number"), max_length=64)
    investor_name = forms.CharField(label=_("Investor's name"), max_length=200)

    def clean(self) -> None:
        clean_like_a_file(self, LAYOUT, fields={"name": "investor_name"})

    def particulars(self) -> Particulars:
        data = self.cleaned_data
        return Particulars(data["member"], data["account"], data.get("kind"), data["investor"], data["investor_name"])


class OpenAccount(OnInvestor, OnAccount):
    name = "open_account"
    title = _("Open an account")
    for_members = True
    needs_approval = False

    kind = forms.ChoiceField(label=_("Kind"), required=False, choices=[("", _("The usual one")), *_KINDS])

    def perform(self, *, on: date, by: Actor) -> Message:
        return accounts.open_account(self.particulars(), by=by)


class IdentifyInvestor(OnInvestor, OnAccount):
    name = "identify_investor"
    title = _("Give an account its investor")

    def perform(self, *, on: date, by: Actor) -> Message:
        return accounts.identify_investor(self.particulars(), by=by)


class RenameInvestor(OnInvestor):
    name = "rename_investor"
    title = _("Correct an investor's name")

    def perform(self, *, on: date, by: Actor) -> Message:
        return accounts.rename_investor(self.cleaned_data["investor"], self.cleaned_data["investor_name"], by=by)


class OnKnownAccount(OnAccount):
    def clean_account(self) -> Account | None:
        if "member" not in self.cleaned_data:
            return None
        if account := _account(self.cleaned_data["member"], self.cleaned_data["account"]):
            return account
        raise forms.ValidationError(_("The member has no such account."), code="unknown_account")


class OnHolding(OnKnownAccount):
    symbol = SymbolField()
    quantity = forms.IntegerField(label=_("Quantity"), min_value=1, max_value=MOST_UNITS)
    reference = reference_field()

    def terms(self, on: date, by: Actor) -> dict[str, Any]:
        data = self.cleaned_data
        named: dict[str, Any] = {n: data[n] for n in ("account", "quantity", "reference", "approval") if n in data}
        return {**named, "security": data["symbol"], "on": on, "by": by}


def _account(member: Member | None, number: str) -> Account | None:
    return Account.objects.filter(member=member, key=code_key(number)).first()


class Deposit(OnHolding):
    name = "deposit"
    title = _("Deposit units")

    def perform(self, *, on: date, by: Actor) -> Message:
        return movements.deposit(**self.terms(on, by))


class Withdraw(OnHolding):
    name = "withdraw"
    title = _("Withdraw units")

    approval = _approval()

    def perform(self, *, on: date, by: Actor) -> Message:
        return movements.withdraw(**self.terms(on, by))


class Transfer(OnHolding):
    name = "transfer"
    title = _("Transfer free of payment")
    for_members = True
    field_order = ["member", "account", "symbol", "quantity", "to_member", "to_account"]

    to_member = forms.CharField(label=_("To the member with the code"), max_length=64)
    to_account = forms.CharField(label=_("To the account"), max_length=64)
    approval = _approval()

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        to = _account(Member.objects.filter(key=code_key(data["to_member"])).first(), data["to_account"])
        named = f"{data['to_member']}/{data['to_account']}"
        investor = data["account"].investor_id
        # One answer for both cases, so that a member learns nothing of accounts that are not its own client's.
        if self.member_id is not None and not (to and investor and to.investor_id == investor):
            raise Refusal(
                "other_investor",
                "{account} is not an account of the same investor. Only the Center can change who owns units.",
                account=named,
            )
        if to is None:
            raise Refusal("unknown_account", "There is no account {account}.", account=named)
        return movements.transfer(**self.terms(on, by), to=to)


class Restrict(OnHolding):
    state: str
    for_members = True

    def perform(self, *, on: date, by: Actor) -> Message:
        return movements.restrict(**self.terms(on, by), state=self.state, by_member=self.member_id is not None)


class Pledge(Restrict):
    name, title, state = "pledge", _("Pledge units"), State.PLEDGED.value

    approval = _approval()


class Lien(Restrict):
    name, title, state = "lien", _("Place a lien"), State.LIENED.value


class Freeze(Restrict):
    name, title, state = "freeze", _("Freeze units"), State.FROZEN.value


class Release(Action):
    name = "release"
    title = _("Release a restriction")
    for_members = True

    restriction = forms.IntegerField(label=_("Restriction number"), min_value=1)
    quantity = forms.IntegerField(
        label=_("Quantity"), min_value=1, max_value=MOST_UNITS, required=False, help_text=_("Leave empty for all.")
    )
    reference = reference_field()

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        if not (restriction := restrictions_of(self.member_id).filter(pk=data["restriction"]).first()):
            raise Refusal("unknown_restriction", "There is no restriction {number}.", number=data["restriction"])
        by_member = self.member_id is not None
        return movements.release(
            restriction, data["quantity"], reference=data["reference"], by_member=by_member, on=on, by=by
        )


ACTIONS: tuple[type[Action], ...] = (
    OpenAccount,
    Transfer,
    Pledge,
    Lien,
    Freeze,
    Release,
    Deposit,
    Withdraw,
    IdentifyInvestor,
    RenameInvestor,
)
