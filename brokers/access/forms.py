from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from brokers.access.administration import roles_for, suffix_of
from brokers.access.roles import MEMBERS_ROLES, Role
from brokers.models import Member, User
from brokers.scope import MemberField
from brokers.users import MOST_DAYS, Scope, scopes_open_to
from foundation.web.forms import AsTyped, check_visible

USUAL_DAYS = 90


class DetailsForm(forms.Form):
    full_name = forms.CharField(label=_("Full name"), max_length=150, required=False, validators=[check_visible])
    email = forms.EmailField(
        label=_("Email address"), max_length=254, required=False, widget=forms.EmailInput({"dir": "ltr"})
    )

    def offer(self, roles: tuple[Role, ...]) -> None:
        self.fields["role"] = forms.ChoiceField(label=_("Role"), choices=[(role.value, role.label) for role in roles])


class InvitationForm(DetailsForm):
    field_order = ["name"]

    name = forms.CharField(label=_("Username"), max_length=80, widget=forms.TextInput({"dir": "ltr"}))

    def __init__(self, manager: User, data: Any) -> None:
        super().__init__(data)
        self.offer(MEMBERS_ROLES if manager.member else tuple(Role))
        if manager.member:
            suffix = f"\u2066{suffix_of(manager.member)}\u2069"
            self.fields["name"].help_text = _("{suffix} is added to its end.").format(suffix=suffix)
        else:
            self.fields["member"] = MemberField(Member.objects.all(), empty_label=_("None, for staff"))


class UserForm(DetailsForm):
    def __init__(self, user: User, data: Any) -> None:
        initial = {"full_name": user.first_name, "email": user.email, "role": user.role, "is_active": user.is_active}
        super().__init__(data, initial=initial)
        self.offer(roles_for(is_staff=user.is_staff))
        self.fields["is_active"] = forms.BooleanField(label=_("May sign in"), required=False)


class TokenForm(AsTyped, forms.Form):
    label = forms.CharField(label=_("What the token is for"), max_length=100, validators=[check_visible])
    days = forms.IntegerField(label=_("Days until it expires"), min_value=1, max_value=MOST_DAYS, initial=USUAL_DAYS)

    def __init__(self, user: User, data: Any) -> None:
        super().__init__(data)
        self.fields["scopes"] = forms.MultipleChoiceField(
            label=_("Scopes"),
            choices=[(scope.value, scope.label) for scope in scopes_open_to(user)],
            initial=[Scope.READ],
            widget=forms.CheckboxSelectMultiple,
        )
