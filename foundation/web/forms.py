"""What every form shares."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.http import HttpRequest, QueryDict
from django.utils.translation import gettext as _

from foundation.calendar import EARLIEST, LATEST
from foundation.language import say
from foundation.messages import Message, Refusal, printable
from foundation.money import AMOUNT_PLACES, plain
from foundation.tables.kinds import Kind, Number, Style
from foundation.tables.numbers import parse_number
from foundation.tables.text import plain_form, tidy

_POINT = Message("other_decimal_mark", "needs a point as its decimal mark.")


def posted(request: HttpRequest) -> QueryDict | None:
    """None leaves a form unbound, so that a page which is only opened shows no errors."""
    return request.POST if request.method == "POST" else None


def _with_commas(text: str) -> str:
    """An Arabic keyboard has its own comma."""
    return text.replace("،", ",")


def plain_number(text: str) -> str:
    """In Western digits with no thousands marks. What is not a number is left for its field to refuse."""
    with suppress(Refusal):
        value = parse_number(plain_form(_with_commas(text)), "point")
        return f"{plain(value):f}"
    return text


class IsoDateField(forms.DateField):
    """A text box, since a browser's own date box takes no Arabic digits, and shows day and month in its own order."""

    default_validators = [MinValueValidator(EARLIEST), MaxValueValidator(LATEST)]

    def __init__(self, **options: Any) -> None:
        widget = forms.DateInput({"class": "t-input"}, format="%Y-%m-%d")
        super().__init__(**{**options, "widget": widget, "input_formats": ["%Y-%m-%d", "%Y/%m/%d"]})

    def to_python(self, value: Any) -> Any:
        return super().to_python(plain_form(value) if isinstance(value, str) else value)


class RuleValueField(forms.CharField):
    """A rule's value may be a list, so commas are dropped only where they can be nothing but thousands marks."""

    def to_python(self, value: Any) -> str:
        text = plain_form(_with_commas(super().to_python(value) or "")).replace("٫", ".")
        return re.sub("[,٬]", "", text) if re.fullmatch(r"[1-9]\d{0,2}([,٬]\d{3})+(\.\d+)?", text) else text


class AsTyped(forms.BaseForm):
    """Its number, date and time fields take Arabic-Indic digits and thousands marks, and show again what was typed."""

    def full_clean(self) -> None:
        typed = self.data
        self.data = plainer = typed.copy() if hasattr(typed, "copy") else dict(typed)
        for name, field in self.fields.items():
            if isinstance(text := typed.get(key := self.add_prefix(name)), str):
                if isinstance(field, forms.IntegerField):  # Decimal fields are of this class too.
                    plainer[key] = plain_number(text)
                elif isinstance(field, forms.DateField | forms.TimeField | forms.DateTimeField):
                    plainer[key] = plain_form(text)
        try:
            super().full_clean()
        finally:
            self.data = typed


def check_visible(text: str) -> None:
    """Text of invisible characters would pass as given, and be empty once tidied."""
    if not (words := tidy(text)) or printable(words) != words:
        raise forms.ValidationError(_("Enter visible text, with no control characters."), code="not_visible")


@contextmanager
def refusals_as_errors() -> Iterator[None]:
    """For a form's `clean` methods."""
    try:
        yield
    except Refusal as refusal:
        raise forms.ValidationError(say(refusal.message, on_page=True), code=refusal.code) from None


@contextmanager
def refusals_on(form: forms.BaseForm) -> Iterator[None]:
    """Show a service's refusal above the form that asked for it."""
    try:
        yield
    except Refusal as refusal:
        form.add_error(None, say(refusal.message, on_page=True))


class AmountField(forms.CharField):
    """An amount above zero, read as a file's cell is. Its currency's places are checked where it is used."""

    def __init__(self, **options: Any) -> None:
        super().__init__(
            **{"max_length": 40, "widget": forms.TextInput({"dir": "ltr", "inputmode": "decimal"}), **options}
        )

    def clean(self, value: Any) -> Decimal | None:
        text = read_like_a_cell(super().clean(value), Number(digits=15, places=AMOUNT_PLACES))
        return plain(Decimal(text)) if text else None


def read_like_a_cell(text: str, kind: Kind) -> str:
    """For a field's `clean` method: typed text in the plain form of a file's cell."""
    try:
        return kind.parse(_with_commas(text) if isinstance(kind, Number) else text, Style()) if text else text
    except Refusal as refusal:
        cause = _POINT if refusal.code == "other_decimal_mark" else refusal.message
        raise forms.ValidationError(f"“{text}” {say(cause, on_page=True)}", code=refusal.code) from None
