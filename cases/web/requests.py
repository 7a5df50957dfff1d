"""What a user asks of a case. The pages and the API both come through here."""

from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from brokers.access.administration import check_confirmed
from brokers.models import User
from cases import documents
from cases.access import cases_seen_by, kinds_open_to, parts_of
from cases.facts import Tick
from cases.files import Facts, File
from cases.forms import DECIDING
from cases.models import Case, Document
from cases.procedures import Kind, Step, procedures
from cases.steps import find_step, open_case, take_step
from depository.register.actions import SymbolField
from foundation.approvals import propose
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.models import Proposal
from foundation.scans import SCAN_BYTES
from foundation.tables.text import plain_form
from foundation.upkeep import keep_up
from foundation.web.forms import AsTyped, IsoDateField, check_visible
from settlement.cycle.schedule import Clock


def file_for(user: User, number: int) -> File:
    """To whoever is not on it, a sealed case is as unknown as one that does not exist."""
    return File(get_object_or_404(cases_seen_by(user), pk=number), Clock())


def kind_for(user: User, name: str) -> Kind:
    if name not in procedures().kinds:
        raise Http404
    if (kind := procedures().kinds[name]) not in kinds_open_to(user):
        raise PermissionDenied
    return kind


def step_for(user: User, file: File, name: str) -> Step:
    step = find_step(file.kind, name)
    if not parts_of(user, file.case).intersection(step.by):
        raise PermissionDenied
    return step


@transaction.atomic
def open_as(user: User, kind: Kind, facts: Facts) -> Case:
    check_confirmed(user)
    case = open_case(kind, facts, by=user.actor, member_id=user.member_id)
    keep_up()
    return case


@transaction.atomic
def take_as(user: User, case: Case, name: str, facts: Facts) -> Message | Proposal:
    """The user's seat is read again once the records are locked."""
    lock(Lock.RECORDS)
    check_confirmed(user)
    step = step_for(user, file_for(user, case.pk), name)
    if step.approval:
        return propose(DECIDING[step.approval]({"case": case.reference, "step": name, **facts}), by=user.actor)
    done = take_step(case, step, facts, by=user.actor, by_party=not user.is_staff)
    keep_up()
    return done


def may_attach(user: User, file: File) -> bool:
    return bool(parts_of(user, file.case))


def may_add_evidence(user: User, file: File) -> bool:
    return user.is_staff and file.kind.takes_evidence and may_attach(user, file)


class DocumentForm(forms.Form):
    item = forms.ChoiceField(label=_("Line of the checklist"), required=False)
    title = forms.CharField(label=_("Title"), required=False, max_length=200, validators=[check_visible])
    file = forms.FileField(label=_("File"), help_text=_("A PDF, PNG, JPEG or TIFF of up to 10 MiB."))
    shared = Tick(label=_("Let the party see it"), required=False)

    def __init__(self, user: User, file: File, *data: Any, **options: Any) -> None:
        super().__init__(*data, **options)
        self.user, self.case = user, file.case
        if items := [(item.name, gettext(item.label)) for item in file.checklist()]:
            choices = [("", gettext("Another document")), *items]
            self.fields["item"] = forms.ChoiceField(label=self.fields["item"].label, required=False, choices=choices)
        else:
            del self.fields["item"]
            self.fields["title"].required = True
        if not user.is_staff:
            del self.fields["shared"]

    def submit(self) -> list[Document]:
        data = self.cleaned_data
        terms = {"item": data.get("item", ""), "title": data["title"], "is_shared": data.get("shared", True)}
        return [documents.attach(self.case, data["file"].read(SCAN_BYTES + 1), **terms, by=self.user.actor)]


class EvidenceForm(AsTyped, forms.Form):
    order = forms.IntegerField(
        label=_("Order"), required=False, min_value=1, max_value=10**18, help_text=_("Or name a contract below.")
    )
    trade_date = IsoDateField(label=_("Trade date"), required=False)
    symbol = SymbolField(required=False)
    contract = forms.CharField(label=_("Contract"), required=False, max_length=64, validators=[check_visible])

    def __init__(self, user: User, file: File, *data: Any) -> None:
        super().__init__(*data)
        self.user, self.case = user, file.case

    def submit(self) -> list[Document]:
        data, by = self.cleaned_data, self.user.actor
        day, security, number = data["trade_date"], data["symbol"], plain_form(data["contract"])
        if data["order"] and not (day or security or number):
            return documents.attach_order(self.case, data["order"], by=by)
        if day and security and number and not data["order"]:
            return documents.attach_contract(self.case, day, security, number, by=by)
        raise Refusal("nothing_named", "Name an order, or else a contract with its trade date and symbol.")
