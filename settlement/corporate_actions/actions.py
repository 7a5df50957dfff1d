"""What staff and members can do about corporate actions by hand."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from brokers.scope import MemberField
from depository.models import Account
from depository.register.actions import MOST_UNITS, OnKnownAccount, SymbolField, reference_field
from depository.securities import PRICE
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.tables.kinds import Code
from foundation.tables.text import code_key
from foundation.web.forms import AmountField, IsoDateField, read_like_a_cell
from settlement.corporate_actions import announcing, cash, rights
from settlement.corporate_actions.models import CorporateAction

Kind = CorporateAction.Kind
_MOST = 2**31 - 1


def _shares(label: Any, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=1, max_value=MOST_UNITS, **options)


def _number() -> forms.IntegerField:
    return forms.IntegerField(label=_("Corporate action"), min_value=1, max_value=_MOST)


class PriceField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=40, widget=forms.TextInput({"dir": "ltr", "inputmode": "decimal"}), **options)

    def clean(self, value: Any) -> Decimal:
        return Decimal(read_like_a_cell(super().clean(value), PRICE))


class AccountField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        hint = _("The member's code, a slash, and the account's number.")
        super().__init__(max_length=129, help_text=hint, widget=forms.TextInput({"dir": "ltr"}), **options)

    def clean(self, value: Any) -> Account | None:
        if not (text := super().clean(value)):
            return None
        # A code or a number may itself have a slash.
        for at in (n for n, character in enumerate(text) if character == "/"):
            if found := Account.objects.filter(member__key=code_key(text[:at]), key=code_key(text[at + 1 :])).first():
                return found
        raise forms.ValidationError(_("The member has no such account."), code="unknown_account")


class Announce(Action):
    """Its fields are named as the action's own."""

    home = "corporate_actions"
    fixed_kind = ""

    symbol = SymbolField()
    ex_date = IsoDateField(label=_("Ex-date"), help_text=_("The first day on which buyers are not entitled."))
    reference = reference_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reference"] = self.fields.pop("reference")

    def perform(self, *, on: date, by: Actor) -> Message:
        terms: dict[str, Any] = {"kind": self.fixed_kind}
        terms |= {name: value for name, value in self.cleaned_data.items() if value}
        return announcing.announce(CorporateAction(security=terms.pop("symbol"), **terms), by=by)


class AnnounceDividend(Announce):
    name, title, fixed_kind = "announce_dividend", _("Announce a cash dividend"), Kind.DIVIDEND

    dividend = PriceField(label=_("Dividend for each share"))
    pay_date = IsoDateField(label=_("Payment date"))


class ChangeCapital(Announce):
    old_capital = _shares(_("Old capital, in shares"))
    new_capital = _shares(_("New capital, in shares"))
    fractions_account = AccountField(label=_("Account for fractions"))


class AnnounceBonus(ChangeCapital):
    name, title, fixed_kind = "announce_bonus", _("Announce bonus shares"), Kind.BONUS


class AnnounceSplit(ChangeCapital):
    name, title, fixed_kind = "announce_split", _("Announce a split"), Kind.SPLIT


class AnnounceRights(ChangeCapital):
    name, title, fixed_kind = "announce_rights", _("Announce a rights issue"), Kind.RIGHTS

    issue_price = PriceField(label=_("Issue price"))
    right_symbol = forms.CharField(label=_("The right's symbol"), max_length=64)
    rights_until = IsoDateField(label=_("The right's last day of trading"))
    subscribe_until = IsoDateField(
        label=_("Last day of subscription"),
        required=False,
        help_text=_("Leave empty for the day on which the last trades in the right settle."),
    )

    def clean_right_symbol(self) -> str:
        return read_like_a_cell(self.cleaned_data["right_symbol"], Code())


class AnnounceReduction(ChangeCapital):
    name, title = "announce_reduction", _("Announce a capital reduction")
    field_order = ["kind"]
    _NEEDS = {Kind.LOSSES: (), Kind.REFUND: ("refunded", "pay_date"), Kind.TREASURY: ("treasury", "treasury_account")}

    kind = forms.ChoiceField(label=_("Kind"), choices=[(kind.value, kind.label) for kind in _NEEDS])
    refunded = AmountField(label=_("Cash refunded, in all"), required=False)
    pay_date = IsoDateField(label=_("Payment date"), required=False)
    treasury = _shares(_("Treasury shares"), required=False)
    treasury_account = AccountField(label=_("Account of the treasury shares"), required=False)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        if any(bool(data[name]) != (kind == data["kind"]) for kind, names in self._NEEDS.items() for name in names):
            raise Refusal(
                "wrong_terms",
                "A refund needs its cash and payment date, and treasury shares their number and account. "
                "Leave the rest empty.",
            )
        return super().perform(on=on, by=by)


class WithdrawAction(Action):
    name, title, home = "withdraw_corporate_action", _("Withdraw a corporate action"), "corporate_actions"

    corporate_action = _number()
    reason = forms.CharField(label=_("Reason"), max_length=200)

    def perform(self, *, on: date, by: Actor) -> Message:
        return announcing.withdraw(self.cleaned_data["corporate_action"], reason=self.cleaned_data["reason"], by=by)


class AssignLine(Action):
    name, title, home = "assign_line_to_action", _("Assign a bank line to an action"), "corporate_actions"

    corporate_action = _number()
    line = forms.IntegerField(label=_("Bank line"), min_value=1, max_value=_MOST)
    member = MemberField(Member.objects.all(), empty_label=_("None: it is the issuer's"))

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return cash.assign_line(data["corporate_action"], data["line"], data["member"], by=by)


class Subscribe(OnKnownAccount):
    name, title, home = "subscribe", _("Subscribe for new shares"), "subscriptions"
    for_members = True

    corporate_action = _number()
    quantity = _shares(_("Quantity"))
    reference = reference_field()

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        terms = data["corporate_action"], data["account"], data["quantity"]
        return rights.subscribe(*terms, reference=data["reference"], by=by)


ACTIONS: tuple[type[Action], ...] = (
    AnnounceDividend,
    AnnounceBonus,
    AnnounceRights,
    AnnounceSplit,
    AnnounceReduction,
    WithdrawAction,
    AssignLine,
    Subscribe,
)
