from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from brokers.scope import MemberField
from foundation.audit import Actor
from foundation.web.forms import IsoDateField
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.recalculation import Recalculated, recalculate


class RecalculationForm(forms.Form):
    """Behind both the console's page and the API's route."""

    as_of = IsoDateField(label=_("As of"), help_text=_("The last day of the twelve and the three months."))
    only = forms.ChoiceField(
        label=_("What to calculate"), required=False, choices=[("", _("Both")), *Requirement.Kind.choices]
    )
    member = MemberField(Member.objects.all(), empty_label=_("All brokers"))

    def submit(self, by: Actor) -> Recalculated:
        data = self.cleaned_data
        return recalculate(as_of=data["as_of"], only=data["only"] or None, member=data["member"], by=by)
