"""What staff can ask of settlement by hand."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from brokers import members
from brokers.scope import MemberField
from depository.register.actions import SymbolField
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.market import the_market
from foundation.messages import Message
from foundation.models import Book
from foundation.money import SCALES
from foundation.web.editing import clean_like_a_file
from foundation.web.forms import IsoDateField
from settlement.bank.accounts import set_bank_account
from settlement.bank.payouts import send_again
from settlement.bank.queue import USES, assign_line
from settlement.cycle import amendments
from settlement.cycle.closing import declare_empty
from trading import trade_file
from trading.models import Contract


def _term(label: Any, help_text: Any = "") -> forms.CharField:
    return forms.CharField(label=label, required=False, max_length=64, help_text=help_text)


class DeclareEmpty(Action):
    name, title, home = "declare_empty", _("Declare that nothing was traded"), "trade_days"

    date = IsoDateField(label=_("Trade date"))

    def perform(self, *, on: Any, by: Actor) -> Message:
        return declare_empty(self.cleaned_data["date"], by=by)


class OnContract(Action):
    home = "amendments"

    trade_date = IsoDateField(label=_("Trade date"))
    symbol = SymbolField()
    contract = forms.CharField(label=_("Contract"), max_length=64)
    reason = forms.CharField(label=_("Reason"), max_length=200)

    def clean(self) -> None:
        clean_like_a_file(self, trade_file.LAYOUT)

    def chosen(self) -> Contract:
        data = self.cleaned_data
        return amendments.find_contract(data["trade_date"], data["symbol"], data["contract"])


class CancelContract(OnContract):
    name, title = "cancel_contract", _("Cancel a contract")

    def perform(self, *, on: date, by: Actor) -> Message:
        return amendments.cancel(self.chosen(), reason=self.cleaned_data["reason"], by=by)


class CorrectContract(OnContract):
    name, title = "correct_contract", _("Correct a contract")

    quantity = _term(_("Quantity"), _("From here on, fill in only what changes."))
    price = _term(_("Price"))
    buyer = _term(_("Buying broker"))
    buyer_account = _term(_("Buyer's account"))
    buyer_custodian = _term(_("Buyer's custodian"), _("Write “none” to remove it."))
    seller = _term(_("Selling broker"))
    seller_account = _term(_("Seller's account"))
    seller_custodian = _term(_("Seller's custodian"), _("Write “none” to remove it."))
    settlement = forms.ChoiceField(
        label=_("Settlement"),
        required=False,
        choices=[("", "–"), ("net", _("In the net")), ("direct", _("Settled directly"))],
    )

    def perform(self, *, on: date, by: Actor) -> Message:
        data, types = self.cleaned_data, {"quantity": int, "price": Decimal}
        given = [name for name in self.fields if name not in OnContract.base_fields and data[name]]
        terms = {name: types.get(name, str)(data[name]) for name in given}
        return amendments.correct(self.chosen(), terms, reason=data["reason"], by=by)


class AssignLine(Action):
    name, title, home = "assign_line", _("Match a bank line"), "bank_lines"

    line = forms.IntegerField(label=_("Bank line"), min_value=1)
    use = forms.ChoiceField(label=_("Purpose"), choices=lambda: [(use, gettext(label)) for use, label in USES.items()])
    member = MemberField(members.payers())
    reason = forms.CharField(label=_("Reason"), max_length=200)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return assign_line(data["line"], data["use"], data["member"], reason=data["reason"], on=on, by=by)


class SendPayoutAgain(Action):
    name, title, home = "send_payout_again", _("Send a rejected payout again"), "payouts"

    payout = forms.IntegerField(label=_("Payout"), min_value=1)

    def perform(self, *, on: date, by: Actor) -> Message:
        return send_again(self.cleaned_data["payout"], by=by)


class SetBankAccount(Action):
    name, title, home = "set_bank_account", _("Set a bank account"), "bank_accounts"

    book = forms.ChoiceField(label=_("Book"), choices=Book.choices)
    currency = forms.ChoiceField(
        label=_("Currency"),
        required=False,
        choices=[("", _("The market's own")), *((code, code) for code in sorted(SCALES))],
    )
    iban = forms.CharField(label=_("IBAN"), max_length=50, widget=forms.TextInput({"dir": "ltr"}))
    bic = forms.CharField(label=_("BIC"), max_length=20, required=False)
    alias = forms.CharField(
        label=_("Account number"), max_length=35, required=False, help_text=_("For statements that give no IBAN.")
    )

    def clean(self) -> None:
        clean_like_a_file(self, members.LAYOUT)

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return set_bank_account(**{**data, "currency": data["currency"] or the_market().currency}, by=by)


ACTIONS: tuple[type[Action], ...] = (
    CorrectContract,
    CancelContract,
    DeclareEmpty,
    AssignLine,
    SendPayoutAgain,
    SetBankAccount,
)
