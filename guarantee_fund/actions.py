"""What staff and members can ask of the Fund by hand."""

import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from brokers import members
from brokers.models import Member
from brokers.scope import MemberField, OnMember
from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.web.editing import clean_like_a_file
from foundation.web.forms import AmountField, IsoDateField, RuleValueField
from guarantee_fund import board
from guarantee_fund.accounts import items, year_end
from guarantee_fund.accounts.liquidation import liquidate
from guarantee_fund.collateral import guarantees
from guarantee_fund.collateral.refunds import request_refund
from guarantee_fund.membership import reinstatement
from guarantee_fund.membership.admission import admit
from guarantee_fund.membership.leaving import terminate
from guarantee_fund.models import FundItem, Guarantee

Day = datetime.date


def _text(label: Any, *, required: bool = True, help_text: Any = "") -> forms.CharField:
    return forms.CharField(label=label, max_length=200, required=required, help_text=help_text)


def _decision() -> forms.CharField:
    return _text(_("The decision's reference"))


def _any_member() -> MemberField:
    return MemberField(Member.objects.all(), required=True)


def _yes_or_no(label: Any) -> forms.TypedChoiceField:
    choices = [("no", _("No")), ("yes", _("Yes"))]
    return forms.TypedChoiceField(label=label, required=False, choices=choices, coerce="yes".__eq__, empty_value=None)


class Admit(Action):
    name, title, home = "admit_member", _("Admit a member"), "members"

    code = forms.CharField(label=_("Code"), max_length=64)
    member_name = _text(_("Name"))
    name_ar = _text(_("Arabic name"), required=False)
    kind = forms.ChoiceField(label=_("Kind"), choices=Member.Kind.choices)
    iban = _text(_("IBAN"), required=False)
    bic = _text(_("BIC"), required=False)
    email = _text(_("Email address"), required=False)
    guarantee = AmountField(
        label=_("Bank guarantee"), required=False, help_text=_("For a custodian only, as the Board set it.")
    )
    reference = _decision()

    def clean(self) -> None:
        clean_like_a_file(self, members.LAYOUT, fields={"name": "member_name"})

    def perform(self, *, on: Day, by: Actor) -> Message:
        data = self.cleaned_data
        member = Member(
            name=data["member_name"],
            **{name: data[name] for name in ("code", "name_ar", "kind", "iban", "bic", "email")},
        )
        return admit(member, reference=data["reference"], guarantee=data["guarantee"], by=by)


class OnStanding(Action):
    home = "members"

    member = _any_member()
    reason = _text(_("Reason"))


class Suspend(OnStanding):
    name, title = "suspend_member", _("Suspend a member")

    def perform(self, *, on: Day, by: Actor) -> Message:
        return reinstatement.suspend_by_decision(**self.cleaned_data, on=on, by=by)


class LiftSuspension(OnStanding):
    name, title = "lift_suspension", _("Lift a suspension by decision")

    def perform(self, *, on: Day, by: Actor) -> Message:
        return reinstatement.lift_decision(**self.cleaned_data, by=by)


class Terminate(Action):
    name, title, home = "terminate_member", _("End a membership"), "members"

    member = _any_member()
    reference = _decision()

    def perform(self, *, on: Day, by: Actor) -> Message:
        return terminate(**self.cleaned_data, by=by)


class WithTerms(Action):
    bank = _text(_("Bank"))
    reference = _text(_("Reference"))
    amount = AmountField(label=_("Amount"))
    expires_on = IsoDateField(
        label=_("Expires on"), required=False, help_text=_("Its last day. Leave empty if it has none.")
    )
    starts_on = IsoDateField(label=_("Starts on"), required=False, help_text=_("Leave empty for today."))
    substitute = _text(
        _("Substitute"), required=False, help_text=_("If it is not a bank guarantee, what it is (By-Law 8(B)).")
    )
    decision = _text(_("The Board's approval of the substitute"), required=False)

    def terms(self, on: Day) -> dict[str, Any]:
        data = {name: self.cleaned_data[name] for name in WithTerms.base_fields}
        return data | {"starts_on": max(on, data["starts_on"] or on)}


class OnGuarantee(Action):
    home = ""
    field_order = ["guarantee"]

    guarantee = forms.IntegerField(label=_("Guarantee number"), min_value=1)

    def chosen(self) -> Guarantee:
        return guarantees.find_guarantee(self.cleaned_data["guarantee"])


class Lodge(WithTerms):
    name, title, home = "lodge_guarantee", _("Lodge a guarantee"), "guarantees"
    field_order = ["member"]

    member = _any_member()

    def perform(self, *, on: Day, by: Actor) -> Message:
        return guarantees.lodge(self.cleaned_data["member"], **self.terms(on), by=by)


class Replace(OnGuarantee, WithTerms):
    name, title = "replace_guarantee", _("Replace a guarantee")

    def perform(self, *, on: Day, by: Actor) -> Message:
        return guarantees.amend(self.chosen(), Guarantee.Ending.REPLACED, **self.terms(on), by=by)


class Renew(OnGuarantee):
    name, title = "renew_guarantee", _("Renew a guarantee")

    expires_on = IsoDateField(label=_("Expires on"))

    def perform(self, *, on: Day, by: Actor) -> Message:
        return guarantees.amend(
            self.chosen(), Guarantee.Ending.RENEWED, expires_on=self.cleaned_data["expires_on"], by=by
        )


class Reduce(OnGuarantee):
    name, title = "reduce_guarantee", _("Reduce a guarantee")

    amount = AmountField(label=_("New amount"))

    def perform(self, *, on: Day, by: Actor) -> Message:
        return guarantees.amend(self.chosen(), Guarantee.Ending.REDUCED, amount=self.cleaned_data["amount"], by=by)


class ReleaseGuarantee(OnGuarantee):
    name, title = "release_guarantee", _("Give back a guarantee")

    reason = _text(_("Reason"))

    def perform(self, *, on: Day, by: Actor) -> Message:
        return guarantees.release(self.chosen(), reason=self.cleaned_data["reason"], by=by)


class RequestRefund(OnMember):
    name, title, home = "request_refund", _("Ask for a refund"), "refunds"
    for_members = True

    amount = AmountField(label=_("Amount"))

    def perform(self, *, on: Day, by: Actor) -> Message:
        return request_refund(**self.cleaned_data, by=by)


class Decide(Action):
    name, title, home = "board_decision", _("Change a formula, or fix an amount"), "decisions"

    rule = forms.ChoiceField(
        label=_("Rule"), choices=lambda: [(key, f"{gettext(label)} ({key})") for key, label in board.LABELS.items()]
    )
    value = RuleValueField(
        label=_("Value"), max_length=200, help_text=_("For one member, “general” lifts an earlier decision.")
    )
    since = IsoDateField(label=_("From"))
    member = MemberField(Member.objects.all(), empty_label=_("All members"))
    reference = _decision()
    approval = _text(_("The Commission's approval"), required=False, help_text=_("Needed under By-Law 13(A)."))
    after_failure = _yes_or_no(_("The broker failed to meet a settlement obligation (By-Law 13(C))"))

    def perform(self, *, on: Day, by: Actor) -> Message:
        data = dict(self.cleaned_data)
        return board.decide(key=data.pop("rule"), after_failure=bool(data.pop("after_failure")), **data, by=by)


class OrderRecalculation(Action):
    name, title, home = "board_recalculation", _("Recalculate a broker and claim"), "decisions"

    member = _any_member()
    as_of = IsoDateField(label=_("As of"))
    reference = _decision()

    def perform(self, *, on: Day, by: Actor) -> Message:
        return board.order_recalculation(**self.cleaned_data, by=by)


class RecordItem(Action):
    name, title, home = "record_fund_item", _("Record revenue or an expense"), "fund_items"

    kind = forms.ChoiceField(label=_("Kind"), choices=FundItem.Kind.choices)
    description = _text(
        _("Description"), help_text=_("For insurance, the insurer, the policy and the Board's decision.")
    )
    line = forms.IntegerField(
        label=_("Bank line"),
        min_value=1,
        required=False,
        help_text=_("If it is on the Fund's statement. Then leave the rest empty."),
    )
    amount = AmountField(label=_("Amount"), required=False)
    date = IsoDateField(label=_("Date"), required=False, help_text=_("Leave empty for today."))
    reversal = _yes_or_no(_("It reverses an earlier item"))

    def perform(self, *, on: Day, by: Actor) -> Message:
        data = self.cleaned_data
        if bool(data["line"]) == bool(data["amount"]) or (data["line"] and data["date"]):
            raise Refusal("line_or_amount", "Give either a bank line or an amount.")
        if data["line"]:
            return items.record_line(
                data["kind"], data["line"], description=data["description"], is_reversal=bool(data["reversal"]), by=by
            )
        return items.record_item(
            data["kind"],
            data["amount"],
            on=data["date"],
            description=data["description"],
            is_reversal=data["reversal"],
            by=by,
        )


class OnYear(Action):
    home = "fiscal_years"

    year = forms.IntegerField(label=_("Year"), min_value=1900, max_value=2199)
    date = IsoDateField(label=_("Date"))
    reference = _text(_("Reference"))

    def facts(self) -> dict[str, Any]:
        data = dict(self.cleaned_data)
        return {"on": data.pop("date"), **data}


class RecordAudit(OnYear):
    name, title = "record_audit", _("Record the audit")

    auditor = _text(_("External auditor"))

    def perform(self, *, on: Day, by: Actor) -> Message:
        return year_end.record_audit(**self.facts(), by=by)


class RecordEndorsement(OnYear):
    name, title = "record_endorsement", _("Record the Board's endorsement")

    def perform(self, *, on: Day, by: Actor) -> Message:
        return year_end.record_endorsement(**self.facts(), by=by)


class Liquidate(Action):
    name, title, home = "liquidate_fund", _("Liquidate the Fund"), "liquidation"

    reference = _decision()

    def perform(self, *, on: Day, by: Actor) -> Message:
        return liquidate(reference=self.cleaned_data["reference"], on=on, by=by)


ACTIONS: tuple[type[Action], ...] = (
    *(Admit, Suspend, LiftSuspension, Terminate),
    *(Lodge, Renew, Replace, Reduce, ReleaseGuarantee, RequestRefund),
    *(Decide, OrderRecalculation, RecordItem, RecordAudit, RecordEndorsement, Liquidate),
)
