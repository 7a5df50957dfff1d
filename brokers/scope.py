"""What a user may see. Every page and API route that shows members' data starts here."""

from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.utils.translation import gettext_lazy as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework.request import Request

from brokers.models import Member, User
from brokers.standing import check_in_service
from foundation.approvals import Action
from foundation.reports import Selection
from foundation.tables.text import code_key
from foundation.web.forms import IsoDateField, refusals_as_errors
from foundation.web.refusals import check_form

DATE_PARAMETER = OpenApiParameter(
    "date", OpenApiTypes.DATE, description="One trade date, or as at the end of this day."
)
MEMBER_PARAMETER = OpenApiParameter("member", str, description="A member's code. A member's user always gets its own.")
SELECTION_PARAMETERS = [
    DATE_PARAMETER,
    OpenApiParameter("from", OpenApiTypes.DATE, description="The first day of a period."),
    OpenApiParameter("to", OpenApiTypes.DATE, description="The last day of a period."),
    MEMBER_PARAMETER,
]


def user_of(request: HttpRequest | Request) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def officer_of(request: HttpRequest | Request) -> User:
    """The user, who must be allowed to change things."""
    if not (user := user_of(request)).may_change:
        raise PermissionDenied
    return user


def members_seen_by(user: User) -> QuerySet[Member]:
    return Member.objects.all() if user.is_staff else Member.objects.filter(user=user)


class MemberField(forms.ModelChoiceField[Member]):
    """Chosen by code. To a member's user, another member's code is as unknown as one that does not exist."""

    def __init__(self, members: QuerySet[Member], **options: Any) -> None:
        super().__init__(members, to_field_name="code", **{"label": _("Member"), "required": False, **options})

    def to_python(self, value: Any) -> Member | None:
        if value in self.empty_values:
            return None
        assert self.queryset is not None
        if str(value).isprintable() and (member := self.queryset.filter(key=code_key(str(value))).first()):
            return member
        raise forms.ValidationError(_("There is no such member."), code="unknown_member")


class OnMember(Action):
    """Staff name the member. For a member's user it is always their own, and is refused while it is suspended."""

    member = MemberField(Member.objects.all(), required=True)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.member_id is not None:
            self.fields["member"] = MemberField(Member.objects.filter(pk=self.member_id), widget=forms.HiddenInput)

    def clean_member(self) -> Member:
        if self.member_id is not None:
            with refusals_as_errors():
                check_in_service(self.member_id)
        member: Member = self.cleaned_data["member"] or Member.objects.get(pk=str(self.member_id))
        return member


class SelectionForm(forms.Form):
    date = IsoDateField(label=_("Date"), required=False)

    def __init__(self, user: User, data: Any, *, needs_date: bool = False) -> None:
        super().__init__(data)
        self.user = user
        # "from" is a keyword, so it cannot be declared in the class.
        self.fields["from"] = IsoDateField(label=_("From"), required=False)
        self.fields["to"] = IsoDateField(label=_("To"), required=False)
        seen = Member.with_fund.all() if user.is_staff else members_seen_by(user)
        self.fields["member"] = MemberField(seen, empty_label=_("All members"))
        self.fields["date"].required = needs_date

    def clean(self) -> None:
        if not self.errors:
            with refusals_as_errors():
                self.selection()

    @property
    def member(self) -> Member | None:
        return self.user.member or self.cleaned_data["member"]

    def selection(self) -> Selection:
        data, member = self.cleaned_data, self.member
        return Selection(data["date"], data["from"], data["to"], member.pk if member else None)


def requested_selection(request: Request, *, needs_date: bool = False, is_public: bool = False) -> Selection:
    """The API's query string, held to the user's own member unless the data is the whole market's."""
    form = SelectionForm(user_of(request), request.query_params, needs_date=needs_date)
    if form.has_error("member", "unknown_member"):
        raise Http404
    selection = check_form(form).selection()
    return Selection(selection.on, selection.first, selection.last) if is_public else selection
