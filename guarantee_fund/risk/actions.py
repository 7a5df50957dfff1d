"""What the risk desk does by hand."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from foundation.approvals import Action
from foundation.audit import Actor
from foundation.messages import Message
from foundation.web.forms import IsoDateField
from guarantee_fund.risk import stress, studies


def _text(label: Any, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, **{"max_length": 200, **options})


def _percent(label: Any, help_text: Any) -> forms.DecimalField:
    return forms.DecimalField(label=label, required=False, max_digits=12, decimal_places=2, help_text=help_text)


def _trial() -> forms.IntegerField:
    return forms.IntegerField(label=_("Trial"), min_value=1, max_value=2**31 - 1)


class AddScenario(Action):
    name, title, home, needs_approval = "add_scenario", _("Add a scenario"), "stress_test", False

    scenario = _text(_("Name"), max_length=80)
    members = _text(
        _("Members that default"), max_length=2000, required=False, help_text=_("Their codes, with commas between.")
    )
    largest = forms.IntegerField(label=_("Or how many of the largest"), required=False)
    bank = _text(
        _("A bank that fails"),
        required=False,
        help_text=_("As its guarantees name it. With nobody named above, all whom it guarantees default."),
    )
    fall = _percent(_("Fall in prices, %"), _("Between taking the securities and selling them. Leave empty for none."))
    scale = _percent(_("Obligations, as % of the real ones"), _("200 doubles them. Leave empty for 100."))
    day = IsoDateField(label=_("A past day's nets"), required=False, help_text=_("Leave empty for what is unsettled."))

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        return stress.add_scenario(
            name=data["scenario"],
            members=[code.strip() for code in re.split("[,،]", data["members"]) if code.strip()],
            largest=data["largest"],
            fall=data["fall"] or Decimal(),
            scale=Decimal(100) if data["scale"] is None else data["scale"],
            bank=data["bank"],
            day=data["day"],
            on=on,
            by=by,
        )


class RetireScenario(Action):
    name, title, home, needs_approval = "retire_scenario", _("Retire a scenario"), "stress_test", False

    scenario = _text(_("Name"))

    def perform(self, *, on: date, by: Actor) -> Message:
        return stress.retire_scenario(self.cleaned_data["scenario"], on=on, by=by)


class ProposeTrial(Action):
    name, title, home, needs_approval = "propose_trial", _("Propose to the Board"), "studies", False

    trial = _trial()

    def perform(self, *, on: date, by: Actor) -> Message:
        return studies.put_to_board(self.cleaned_data["trial"], by=by)


class AdoptTrial(Action):
    name, title, home = "adopt_trial", _("Record that the Board adopted a trial"), "studies"

    trial = _trial()
    since = IsoDateField(label=_("From"))
    reference = _text(_("The decision's reference"))
    approval = _text(_("The Commission's approval"), help_text=_("Needed under By-Law 13(A)."))

    def perform(self, *, on: date, by: Actor) -> Message:
        data = dict(self.cleaned_data)
        return studies.adopt(data.pop("trial"), **data, by=by)


class DeclineTrial(Action):
    name, title, home, needs_approval = "decline_trial", _("Record that a trial was declined"), "studies", False

    trial = _trial()
    reference = _text(_("The decision's reference"))

    def perform(self, *, on: date, by: Actor) -> Message:
        return studies.decline(self.cleaned_data["trial"], reference=self.cleaned_data["reference"], by=by)


ACTIONS = (AddScenario, RetireScenario, ProposeTrial, AdoptTrial, DeclineTrial)
