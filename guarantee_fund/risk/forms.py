"""What the risk pages and their API routes ask for."""

from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from foundation.audit import Actor
from foundation.rulebook import check_value, definition_of
from foundation.web.forms import AmountField, IsoDateField, RuleValueField, refusals_as_errors
from guarantee_fund.risk.models import Study
from guarantee_fund.risk.studies import OPEN_TO_TRIAL, open_study, todays_rules
from settlement.cycle.schedule import Clock

_AVERAGES = [("paying_days", _("Days on which it paid")), ("trading_days", _("The market's trading days"))]
_HELP = {
    "requirement.period": _("Leave empty for the settlement period."),
    "requirement.percentile": _("Such as 95. Leave empty for the mean."),
}


class BackTestForm(forms.Form):
    first = IsoDateField(label=_("From"), required=False)
    last = IsoDateField(label=_("To"), required=False)

    def trial(self) -> dict[str, str] | None:
        return None

    def submit(self, by: Actor) -> Study:
        return open_study(first=self.cleaned_data["first"], last=self.cleaned_data["last"], trial=self.trial(), by=by)


class TrialForm(BackTestForm):
    """It starts from today's rules, or from an earlier trial's."""

    def __init__(self, data: Any, clock: Clock, earlier: Study | None = None) -> None:
        period = {"first": earlier.first, "last": earlier.last} if earlier else {}
        super().__init__(data, prefix="trial", initial=period)
        self._currency = clock.market.currency
        for key, value in (todays_rules(clock) | (earlier.changes if earlier else {})).items():
            definition = definition_of(key)
            label = gettext(definition.label) + (f" ({self._currency})" if definition.is_money else "")
            options: dict[str, Any] = {"label": label, "initial": "" if value == "none" else value}
            self.fields[key] = (
                forms.ChoiceField(choices=_AVERAGES, **options)
                if key == "requirement.average"
                else RuleValueField(
                    max_length=40,
                    required=key not in _HELP,
                    help_text=_HELP.get(key, ""),
                    widget=forms.TextInput({"dir": "ltr", "inputmode": "decimal"}),
                    **options,
                )
            )
        self.order_fields(OPEN_TO_TRIAL)

    def clean(self) -> None:
        for key in (key for key in OPEN_TO_TRIAL if self.cleaned_data.get(key)):
            try:
                with refusals_as_errors():
                    check_value(key, self.cleaned_data[key], self._currency)
            except forms.ValidationError as error:
                self.add_error(key, error)

    def trial(self) -> dict[str, str]:
        return {key: self.cleaned_data[key] or "none" for key in OPEN_TO_TRIAL}


class PurchaseForm(forms.Form):
    purchase = AmountField(label=_("A further purchase"), required=False)
