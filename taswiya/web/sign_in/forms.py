from typing import Any

from django import forms
from django.contrib.auth.forms import UsernameField
from django.utils.translation import gettext_lazy as _

from brokers.models import User


def _code_field(label: Any, **options: Any) -> forms.CharField:
    attributes = {"dir": "ltr", "autocomplete": "one-time-code", "autocapitalize": "none", "spellcheck": "false"}
    return forms.CharField(label=label, max_length=40, widget=forms.TextInput(attributes), **options)


def _password_field() -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "current-password", "dir": "ltr"})
    return forms.CharField(label=_("Password"), strip=False, widget=widget)


class NameForm(forms.Form):
    username = UsernameField(
        label=_("Username"), max_length=150, widget=forms.TextInput({"autofocus": True, "dir": "ltr"})
    )


class PasswordForm(NameForm):
    password = _password_field()


class CodeForm(forms.Form):
    code = _code_field(_("Code from your app"), help_text=_("Without your phone, type one of your recovery codes."))
    code.widget.attrs["autofocus"] = True


class FirstCodeForm(forms.Form):
    first_code = _code_field(_("The six digits that the app now shows"))


class ProofForm(forms.Form):
    password = _password_field()
    code = _code_field(_("Code from your present app, or a recovery code"))

    def __init__(self, user: User, data: Any) -> None:
        super().__init__(data)
        if not user.has_second_factor:
            del self.fields["code"]

    @property
    def proof(self) -> dict[str, str]:
        return {name: self.cleaned_data.get(name, "") for name in ("password", "code")}


class EnrolmentForm(ProofForm, FirstCodeForm):
    pass
