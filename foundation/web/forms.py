"""What every form shares."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from foundation.calendar import EARLIEST, LATEST
from foundation.language import say
from foundation.messages import Refusal


class IsoDateField(forms.DateField):
    default_validators = [MinValueValidator(EARLIEST), MaxValueValidator(LATEST)]

    def __init__(self, **options: Any) -> None:
        widget = forms.DateInput({"type": "date", "class": "t-input"}, format="%Y-%m-%d")
        super().__init__(**{**options, "widget": widget, "input_formats": ["%Y-%m-%d"]})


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
