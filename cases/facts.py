"""Everything that a step can ask for: its box in a form, and its words. A fact is stored as text."""

from collections.abc import Callable, Mapping
from datetime import time
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext, gettext_lazy

from brokers.models import Member
from brokers.scope import MemberField
from cases.files import LATE, Facts
from depository.models import Security
from depository.register.actions import MOST_UNITS, SymbolField
from depository.securities import SEGMENT_LABELS, segment_label
from foundation.identifiers import checked_bic, checked_email, checked_iban, checked_isin
from foundation.market import the_market
from foundation.messages import Message
from foundation.messages import translatable as _
from foundation.money import SCALES, plain
from foundation.tables.kinds import Code, Kind, Text
from foundation.tables.text import tidy
from foundation.web.forms import AmountField, IsoDateField, check_visible, read_like_a_cell
from settlement.corporate_actions.actions import AccountField, PriceField


class Fact(NamedTuple):
    """A date that `is_ahead` cannot be in the past when it is stated."""

    label: str
    make: Callable[..., forms.Field]
    hint: str = ""
    choices: Mapping[str, str] = {}
    is_ahead: bool = False
    is_number: bool = False


class _Cell(forms.CharField):
    """Checked as a file's column is."""

    def __init__(self, kind: Kind, **options: Any) -> None:
        super().__init__(max_length=200, widget=forms.TextInput({"dir": "ltr"}), validators=[check_visible], **options)
        self.kind = kind

    def clean(self, value: Any) -> str:
        return read_like_a_cell(super().clean(value), self.kind)


class _Names(forms.CharField):
    def __init__(self, each: Callable[[str], object] = str, **options: Any) -> None:
        super().__init__(max_length=2000, validators=[check_visible], **options)
        self.each = each

    def clean(self, value: Any) -> str:
        named = filter(None, map(str.strip, super().clean(value).replace("،", ",").split(",")))
        if not (names := [str(self.each(name)) for name in named]) and self.required:
            raise forms.ValidationError(self.error_messages["required"], code="required")
        return ", ".join(dict.fromkeys(names))


class _Price(PriceField):
    def clean(self, value: Any) -> Any:
        return super().clean(value) if self.required or str(value or "").strip() else None


class Tick(forms.BooleanField):
    """Django's own takes any word but “false” as a yes."""

    def __init__(self, **options: Any) -> None:
        super().__init__(widget=CheckboxWidget(check_test=lambda value: str(value).lower() in _YES), **options)

    def to_python(self, value: Any) -> bool:
        if (word := str(value or "").lower()) not in (*_YES, "", "no", "false", "off", "0"):
            raise forms.ValidationError(gettext("Enter yes or no."), code="invalid")
        return word in _YES


class CheckboxWidget(forms.CheckboxInput):
    """Django takes a widget's type from the name of its class, and the pages lay a checkbox out by that type."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        return data.get(name)


_YES = ("yes", "on", "true", "1")
_line = partial(forms.CharField, max_length=200, validators=[check_visible])
_text = partial(forms.CharField, max_length=10_000, validators=[check_visible], widget=forms.Textarea({"rows": 4}))


def _select(choices: Callable[[], Mapping[str, Any]], **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(choices=lambda: [("", "–"), *choices().items()], **options)


def _one_of(label: str, **choices: str) -> Fact:
    return Fact(label, partial(_select, lambda: {key: gettext(text) for key, text in choices.items()}), "", choices)


def _count(label: str, least: int = 1, most: int = MOST_UNITS, hint: str = "") -> Fact:
    return Fact(label, partial(forms.IntegerField, min_value=least, max_value=most), hint, is_number=True)


def _ahead(label: str) -> Fact:
    return Fact(label, IsoDateField, is_ahead=True)


def _tick(label: str) -> Fact:
    return Fact(label, Tick, choices={"yes": _("Yes")})


def _labelled_symbol(*, label: Any, **options: Any) -> SymbolField:
    field = SymbolField(**options)
    field.label = label
    return field


def _symbol(name: str) -> Security | None:
    found: Security | None = SymbolField().clean(name)
    return found


FACTS = {
    # Who and what
    "member": Fact(_("Member"), lambda **options: MemberField(Member.objects.all(), **options)),
    "trader": Fact(_("Trader"), _line, _("The name with which they sign in.")),
    "symbol": Fact(_("Symbol"), _labelled_symbol),
    "name": Fact(_("Name"), _line),
    "name_ar": Fact(_("Arabic name"), _line),
    "email": Fact(_("Email address"), partial(_Cell, Text(check=checked_email))),
    "contact": Fact(_("Contact"), _line),
    "subject": Fact(_("Subject"), _line),
    "details": Fact(_("Details"), _text),
    "reasons": Fact(_("Reasons"), _text),
    "grounds": Fact(_("Grounds"), _text),
    "request": Fact(_("What is asked for"), _text),
    "statement": Fact(_("What is stated"), _text),
    "conditions": Fact(_("Conditions"), _text),
    "reference": Fact(_("Reference"), _line),
    "authority_decision": Fact(_("The Authority's decision"), _line, _("Its reference.")),
    LATE: Fact(_("Why it is late"), _line),
    # Membership
    "code": Fact(_("Code"), partial(_Cell, Code()), _("The code that it will have as a member.")),
    "capacity": _one_of(_("Kind"), broker=_("Broker"), custodian=_("Custodian")),
    "agreement": Fact(_("Cross-membership agreement"), _line, _("For a cross-member, that case's reference.")),
    "waives": _tick(_("The partner's checks replace the papers on staff, controls and resources")),
    "iban": Fact(_("IBAN"), partial(_Cell, Text(check=checked_iban))),
    "bic": Fact(_("BIC"), partial(_Cell, Text(check=checked_bic))),
    "guarantee": Fact(
        _("Bank guarantee"), AmountField, _("For a custodian only, as the Board set it."), is_number=True
    ),
    "matter": _one_of(
        _("Matter"),
        control=_("A change of control, form or management"),
        application=_("A change to what it stated in its application"),
        insolvency=_("Insolvency or winding up"),
        individual=_("An approved individual is suspended or investigated"),
        dismissal=_("An approved individual is to be dismissed"),
        conduct=_("Conduct against the rules"),
    ),
    "breach": _one_of(
        _("Breach"),
        rules=_("A rule or a requirement of membership is broken"),
        obligations=_("Obligations are not performed"),
        insolvency=_("Insolvency or winding up"),
        application=_("Material errors in its application"),
    ),
    "remedy_by": _ahead(_("Last day to remedy the breach")),
    "proposed_on": _ahead(_("Proposed date")),
    "effective_on": _ahead(_("Takes effect")),
    "last_day": _ahead(_("Last day of the suspension")),
    "side": _one_of(_("Only this side"), buy=_("Buy"), sell=_("Sell")),
    "symbols": Fact(_("Only these securities"), partial(_Names, _symbol), _("Symbols, with commas. Empty for all.")),
    # Listing
    "new_symbol": Fact(_("Symbol"), partial(_Cell, Code())),
    "security_class": _one_of(
        _("Class"),
        shares=_("Shares or depository receipts"),
        bonds=_("Corporate bonds or sukuk"),
        government=_("Government bonds or sukuk"),
        other=_("Fund units and other securities"),
    ),
    "segment": Fact(
        _("Segment"),
        partial(_select, lambda: {name: segment_label(name) for name in the_market().segments}),
        choices=SEGMENT_LABELS,
    ),
    "currency": Fact(_("Currency"), partial(_select, lambda: {name: name for name in SCALES})),
    "isin": Fact(_("ISIN"), partial(_Cell, Text(check=checked_isin))),
    "same_issuer": Fact(_("Another security of the same issuer"), _labelled_symbol),
    "price": Fact(_("Offering price"), _Price, _("For bonds, the nominal value of one."), is_number=True),
    "units": _count(_("Units issued")),
    "public_units": _count(_("Shares in public hands"), least=0),
    "audited_years": _count(_("Years of audited accounts"), least=0, most=200),
    "year_end": Fact(_("End of the last audited year"), IsoDateField),
    "half_year": _tick(_("It has filed audited half-year accounts")),
    "decide_by": _ahead(_("Last day to decide")),
    "lower_float": Fact(_("The notice that allows a lower free float"), _line),
    "exemption": Fact(_("Why it is exempt from the test of its accounts"), _line),
    "issued_on": Fact(_("Issued on"), IsoDateField),
    "initiative": _one_of(
        _("At whose instance"), issuer=_("The issuer"), authority=_("The Authority"), exchange=_("The Exchange")
    ),
    "cause": _one_of(
        _("Cause"),
        issuer=_("The issuer asks for it"),
        authority=_("The Authority has cancelled the listing"),
        merger=_("Merger or dissolution"),
        suspension=_("A long suspension"),
        other=_("Another cause"),
    ),
    "hearing_on": _ahead(_("Day of the hearing")),
    "topic": _one_of(
        _("Kind"),
        report=_("Annual or interim report"),
        sensitive=_("Price-sensitive information"),
        press=_("Press release"),
        meeting=_("General meeting"),
        change=_("A change of activities or articles"),
        other=_("Another disclosure"),
    ),
    # Corporate actions. The terms are named as the depository's own forms name them.
    "action": _one_of(
        _("Corporate action"),
        dividend=_("Cash dividend"),
        bonus=_("Bonus shares"),
        rights=_("Rights issue"),
        split=_("Split or reverse split"),
        losses=_("Reduction for losses"),
        refund=_("Reduction with a refund"),
        treasury=_("Cancellation of treasury shares"),
        other=_("A merger, a redemption or another event"),
    ),
    "announce_on": _ahead(_("Day of the announcement")),
    "ex_date": Fact(_("Ex-date"), IsoDateField),
    "dividend": Fact(_("Dividend for each share"), _Price, is_number=True),
    "pay_date": Fact(_("Payment date"), IsoDateField),
    "old_capital": _count(_("Old capital, in shares")),
    "new_capital": _count(_("New capital, in shares")),
    "fractions_account": Fact(_("Account for fractions"), AccountField),
    "issue_price": Fact(_("Issue price"), _Price, is_number=True),
    "right_symbol": Fact(_("The right's symbol"), partial(_Cell, Code())),
    "rights_until": Fact(_("The right's last day of trading"), IsoDateField),
    "subscribe_until": Fact(_("Last day of subscription"), IsoDateField),
    "refunded": Fact(_("Cash refunded, in all"), AmountField, is_number=True),
    "treasury": _count(_("Treasury shares")),
    "treasury_account": Fact(_("Account of the treasury shares"), AccountField),
    # Investigation
    "origin": _one_of(
        _("At whose instance"),
        exchange=_("The Exchange"),
        inspection=_("An inspection"),
        authority=_("The Authority"),
        complaint=_("Complaint"),
    ),
    "chief": Fact(_("Chief executive"), _line, _("The user name of a supervisor, who will authorise and decide.")),
    "chair": Fact(_("Chair of the committee"), _line, _("The user name of the director of legal affairs.")),
    "committee": Fact(_("The three other members"), _Names, _("User names, with commas.")),
    "reporter": Fact(_("Reporter"), _line, _("The name with which they sign in.")),
    "observer": Fact(_("Observer"), _line, _("The name with which they sign in.")),
    "representatives": Fact(
        _("The member's representatives"), _Names, _("User names, with commas. At first they are its administrators.")
    ),
    "hour": Fact(_("Time"), partial(forms.TimeField, widget=forms.TimeInput({"type": "time"}))),
    "venue": Fact(_("Venue"), _line),
    "allegation": Fact(_("What is alleged"), _text),
    "proof": Fact(_("Proof of delivery"), _line),
    "minutes": Fact(_("Minutes"), _text),
    "defence": Fact(_("The member's defence, or that it did not attend"), _text),
    "findings": Fact(_("Facts and findings"), _text),
    "rules_broken": Fact(_("Rules broken"), _line),
    "recommendation": Fact(_("Legal opinion and recommendation"), _text),
    "warning": _tick(_("Written warning")),
    "rectify_by": _ahead(_("Last day to remedy the breach")),
    "fine": Fact(
        _("Fine"), AmountField, _("In the market's currency, from the schedule of penalties."), is_number=True
    ),
    "suspension_days": _count(_("Suspension, in calendar days"), most=9999),
    "board_approval": Fact(
        _("Termination: the Board's approval"), _line, _("Fill this in only to end the membership.")
    ),
    # Complaints
    "decision": Fact(_("The decision complained of"), _text),
    "about": Fact(_("Its case"), _line, _("That case's reference, if the decision was made in one.")),
    "discovered_on": Fact(_("When the facts were discovered"), IsoDateField),
    "position": Fact(_("The complainant's capacity"), _line),
    "unfit": _one_of(
        _("Cause"),
        frivolous=_("Frivolous, unreasonable or obscene"),
        commercial=_("A contractual or commercial dispute"),
        policy=_("About the making of rules or policy"),
    ),
    "outcome": _one_of(
        _("Decision"),
        close=_("The complaint is closed"),
        modify=_("The decision is modified"),
        withdraw=_("The decision is withdrawn"),
        cancel=_("The decision is cancelled"),
    ),
    "new_fact": Fact(_("The fact that was not known"), _text),
}


def field_for(name: str, *, required: bool) -> forms.Field:
    fact = FACTS[name]
    hint = {"help_text": gettext_lazy(fact.hint)} if fact.hint else {}
    return fact.make(label=gettext_lazy(fact.label), required=required, **hint)


def as_text(value: object) -> str:
    if isinstance(value, Member):
        return value.code
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, Decimal):
        return f"{plain(value):f}"
    if isinstance(value, time):
        return f"{value:%H:%M}"
    return "" if value is None else str(value)


def names_in(text: str) -> list[str]:
    return text.split(", ") if text else []


def label_of(name: str) -> Message:
    return Message("fact", FACTS[name].label)


def value_of(name: str, text: str) -> Message | str:
    fact = FACTS[name]
    if text in fact.choices:
        return Message("choice", fact.choices[text])
    return f"{Decimal(text):,f}" if fact.is_number else text


def in_order(facts: Facts) -> list[tuple[str, str]]:
    """PostgreSQL keeps no order among an object's keys."""
    return [(name, facts[name]) for name in FACTS if name in facts]


def in_words(facts: Facts) -> list[Message]:
    said = ((label_of(name), value_of(name, text)) for name, text in in_order(facts))
    return [
        Message("fact", "{label}: {value}.", label=label, value=tidy(v).rstrip(".") if isinstance(v, str) else v)
        for label, v in said
    ]
