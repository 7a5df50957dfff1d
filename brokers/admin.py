from django import forms
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm
from django.contrib.auth.models import Group
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from brokers import members
from brokers.models import Member, User
from brokers.scope import user_of
from brokers.users import password_event, user_event
from foundation import audit
from foundation.tables.text import code_key
from foundation.web.editing import AuditedAdmin, changes_in, clean_like_a_file
from foundation.web.forms import refusals_as_errors

# Roles take the place of groups.
admin.site.unregister(Group)


class MemberForm(forms.ModelForm[Member]):
    def clean(self) -> None:
        super().clean()
        clean_like_a_file(self, members.LAYOUT)
        code = self.cleaned_data.get("code")
        if code and Member.objects.filter(key=code_key(code)).exists():
            self.add_error("code", _("A member already has this code."))
        with refusals_as_errors():
            members.check_code(code or "")
            members.check_member(self.instance, changes_in(self), is_operator=False)


@admin.register(Member)
class MemberAdmin(AuditedAdmin):
    form = MemberForm
    event = staticmethod(members.member_event)
    fields = [
        "code",
        "name",
        "name_ar",
        "kind",
        "admitted_on",
        "trading_since",
        "first_contract_on",
        "iban",
        "bic",
        "email",
    ]
    list_display = ["code", "name", "name_ar", "kind", "admitted_on", "first_contract_on", "figures"]
    list_filter = ["kind"]
    search_fields = ["code", "name", "name_ar"]

    def get_readonly_fields(self, request: HttpRequest, obj: Member | None = None) -> list[str]:
        return ["code", "first_contract_on", "iban"] if obj else ["first_contract_on", "iban"]

    @admin.display(description=_("Figures"))
    def figures(self, member: Member) -> str:
        link = reverse("admin:member", args=[member.pk])
        return format_html('<a class="t-link" href="{}">{}</a>', link, _("Nets and requirements"))


@admin.register(User)
class UserAdmin(auth_admin.UserAdmin[User], AuditedAdmin):
    event = staticmethod(user_event)
    form = UserChangeForm  # type: ignore[assignment]
    add_form = UserCreationForm
    change_password_form = AdminPasswordChangeForm
    fieldsets = [
        (None, {"fields": ["username", "password", "first_name", "last_name", "email", "role", "member", "is_active"]})
    ]
    add_fieldsets = [(None, {"fields": ["username", "password1", "password2", "role", "member"]})]
    list_display = ["username", "role", "member", "is_active", "last_login"]
    list_filter = ["role", "is_active"]
    list_select_related = ["member"]
    filter_horizontal = []

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        """The audit log names people by username. And an administrator cannot lock everyone out by mistake."""
        if obj is None:
            return []
        return ["username", "role", "member", "is_active"] if obj == request.user else ["username"]

    def user_change_password(self, request: HttpRequest, id: str, form_url: str = "") -> HttpResponse:
        response = super().user_change_password(request, id, form_url)
        if isinstance(response, HttpResponseRedirect):
            audit.record(password_event(User.objects.get(pk=id)), by=user_of(request).actor)
        return response
