from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from foundation.approvals import Action
from foundation.audit import Actor
from foundation.market import the_market
from foundation.messages import Message, Refusal
from foundation.money import SCALES
from foundation.rulebook import BOARDS_RULES, DEFINITIONS, definition_of, with_currency
from foundation.rules import Rules, set_rule
from foundation.web.forms import IsoDateField, RuleValueField


def _rules() -> list[tuple[str, Any]]:
    own = the_market().currency
    keys = [*DEFINITIONS, *(f"rate.{currency}" for currency in SCALES if currency != own)]
    return [(key, f"{gettext(definition_of(key).label)} ({key})") for key in keys]


class SetRule(Action):
    name = "set_rule"
    title = _("Change a rule")

    rule = forms.ChoiceField(label=_("Rule"), choices=_rules)
    value = RuleValueField(label=_("Value"), max_length=200, widget=forms.TextInput({"dir": "ltr"}))
    since = IsoDateField(label=_("From"))
    source = forms.CharField(label=_("Source"), max_length=200, help_text=_("The decision or article that sets it."))

    def perform(self, *, on: date, by: Actor) -> Message:
        data = self.cleaned_data
        key, currency = data["rule"], the_market().currency
        if key in BOARDS_RULES and not by.is_operator:
            raise Refusal(
                "boards_rule", "Only the Board changes this rule (By-Law 13). Record it under Board decisions."
            )
        old = Rules().find(key, data["since"])
        set_rule(key=key, value=data["value"], since=data["since"], source=data["source"], by=by)
        return Message(
            "set_rule",
            "{label} ({rule}) changes from {old} to {value}, starting on {since}, under {source}",
            label=Message("label", definition_of(key).label),
            old=with_currency(key, old.value, currency) if old else "–",
            **data | {"value": with_currency(key, data["value"], currency)},
        )
