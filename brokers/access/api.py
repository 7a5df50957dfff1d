"""Users and tokens by the API. A token needs the scope `manage` here."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from brokers.access import administration
from brokers.access.forms import USUAL_DAYS
from brokers.access.passwords import password_link
from brokers.access.roles import Role
from brokers.members import find_member
from brokers.models import ApiToken, User
from brokers.scope import user_of
from brokers.users import MOST_DAYS, Scope, find_token, issue_token, revoke_token
from foundation.web.filters import code, equal, one_of
from foundation.web.forms import check_visible
from foundation.web.refusals import REFUSAL, checked

SECRET = {"Cache-Control": "no-store"}
_NOT_A_CHOICE = {"invalid_choice": _("This is not one of the choices.")}


class UserSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    username = serializers.CharField(read_only=True)
    full_name = serializers.CharField(source="first_name", max_length=150, allow_blank=True, validators=[check_visible])
    email = serializers.EmailField(max_length=254, allow_blank=True)
    role = serializers.ChoiceField(Role.choices, error_messages=_NOT_A_CHOICE)
    member = serializers.CharField(source="member.code", read_only=True, allow_null=True)
    is_active = serializers.BooleanField()
    is_confirmed = serializers.BooleanField(read_only=True, help_text="Whether they may propose and approve.")
    is_locked = serializers.BooleanField(read_only=True)
    has_second_factor = serializers.BooleanField(read_only=True)
    sign_in_state = serializers.CharField(read_only=True)
    last_login = serializers.DateTimeField(read_only=True, allow_null=True)


class InvitationSerializer(serializers.Serializer[Any]):
    username = serializers.CharField(source="name", max_length=80, help_text="A member's users get `@CODE` added.")
    full_name = serializers.CharField(max_length=150, allow_blank=True, default="", validators=[check_visible])
    email = serializers.EmailField(max_length=254, allow_blank=True, default="")
    role = serializers.ChoiceField(Role.choices, error_messages=_NOT_A_CHOICE)
    member = serializers.CharField(default=None, help_text="Its code. For a member's administrator, always its own.")


class PasswordLinkSerializer(serializers.Serializer[Any]):
    user = UserSerializer()
    link = serializers.URLField(help_text="Where the user chooses a password. It works once, for 24 hours.")


class ConfirmationSerializer(serializers.Serializer[Any]):
    sign_in_state = serializers.CharField(
        source="state", default=None, help_text="As you read it before asking the person. Refused if it has changed."
    )


class TokenSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    user = serializers.CharField(source="user.username", read_only=True)
    label = serializers.CharField(max_length=100, validators=[check_visible])  # type: ignore[assignment]
    scopes = serializers.MultipleChoiceField(choices=Scope.choices, error_messages=_NOT_A_CHOICE)
    days = serializers.IntegerField(min_value=1, max_value=MOST_DAYS, default=USUAL_DAYS, write_only=True)
    created_at = serializers.DateTimeField(read_only=True)
    expires_at = serializers.DateTimeField(read_only=True)
    last_used_at = serializers.DateTimeField(read_only=True, allow_null=True)


class IssuedTokenSerializer(TokenSerializer):
    token = serializers.CharField(help_text="Shown only now.")


def _link(user: User, request: Request, status: int) -> Response:
    answer = PasswordLinkSerializer({"user": user, "link": password_link(user, request)})
    return Response(answer.data, status, headers=SECRET)


class OwnUsers(generics.GenericAPIView[User]):
    serializer_class = UserSerializer
    queryset = User.objects.none()
    lookup_field = "id"

    def get_queryset(self) -> QuerySet[User]:
        return administration.users_seen_by(user_of(self.request))

    def as_it_stands(self) -> Response:
        return Response(UserSerializer(self.get_object()).data)


class Users(OwnUsers, generics.ListAPIView[User]):
    """All users for staff, and its own for a member's administrator."""

    filters = {"member": code("member__key"), "role": one_of("role", Role.values)}

    @extend_schema(request=InvitationSerializer, responses={201: PasswordLinkSerializer, 400: REFUSAL})
    def post(self, request: Request) -> Response:
        """Add a user, who neither proposes nor approves until another person confirms them."""
        manager, details = user_of(request), checked(InvitationSerializer, request.data)
        details["member"] = find_member(details["member"]) if details["member"] and manager.is_staff else None
        return _link(administration.invite(**details, by=manager), request, 201)


class UserDetail(OwnUsers, generics.RetrieveAPIView[User]):
    """One user."""

    @extend_schema(responses={200: UserSerializer, 400: REFUSAL})
    def patch(self, request: Request, id: int) -> Response:
        """Change another user's details or role, or switch them off."""
        user, changes = self.get_object(), checked(UserSerializer, request.data, partial=True)
        administration.change_user(user, full_name=changes.pop("first_name", None), **changes, by=user_of(request))
        return self.as_it_stands()


class PasswordReset(OwnUsers):
    @extend_schema(request=None, responses={200: PasswordLinkSerializer, 400: REFUSAL})
    def post(self, request: Request, id: int) -> Response:
        """End a user's password, sessions and tokens, and get a link for them."""
        return _link(administration.reset_password(self.get_object(), by=user_of(request)), request, 200)


class SecondFactorReset(OwnUsers):
    @extend_schema(request=None, responses={200: UserSerializer, 400: REFUSAL})
    def post(self, request: Request, id: int) -> Response:
        """Remove a user's second factor and recovery codes."""
        administration.reset_second_factor(self.get_object(), by=user_of(request))
        return self.as_it_stands()


class Unlocking(OwnUsers):
    @extend_schema(request=None)
    def post(self, request: Request, id: int) -> Response:
        """End a lockout."""
        administration.unlock(self.get_object(), by=user_of(request))
        return self.as_it_stands()


class Confirmation(OwnUsers):
    @extend_schema(request=ConfirmationSerializer, responses={200: UserSerializer, 400: REFUSAL})
    def post(self, request: Request, id: int) -> Response:
        """Confirm that a user whom someone else added or reset is a separate person, with a password of their own."""
        user, seen = self.get_object(), checked(ConfirmationSerializer, request.data)
        administration.confirm(user, **seen, by=user_of(request))
        return self.as_it_stands()


class OwnTokens(generics.GenericAPIView[ApiToken]):
    serializer_class = TokenSerializer
    queryset = ApiToken.objects.none()
    lookup_field = "id"

    def get_queryset(self) -> QuerySet[ApiToken]:
        return administration.tokens_managed_by(user_of(self.request))


class Tokens(OwnTokens, generics.ListAPIView[ApiToken]):
    """Your tokens, and those of the users whom you manage."""

    filters = {"username": equal("user__username")}

    @extend_schema(responses={201: IssuedTokenSerializer, 400: REFUSAL})
    def post(self, request: Request) -> Response:
        """Issue a token to yourself. It has no more scopes, and lasts no longer, than the one that asks for it."""
        user, terms = user_of(request), checked(TokenSerializer, request.data)
        within = request.auth if isinstance(request.auth, ApiToken) else None
        token = issue_token(user, **terms, within=within, by=user.actor)
        return Response({**TokenSerializer(find_token(token)).data, "token": token}, 201, headers=SECRET)


class Revocation(OwnTokens):
    @extend_schema(request=None, responses={204: None})
    def post(self, request: Request, id: int) -> Response:
        """Revoke a token."""
        revoke_token(self.get_object(), by=user_of(request).actor)
        return Response(status=204)


ROUTES = [
    path("users/", Users.as_view()),
    path("users/<int:id>/", UserDetail.as_view()),
    path("users/<int:id>/reset-password/", PasswordReset.as_view()),
    path("users/<int:id>/reset-second-factor/", SecondFactorReset.as_view()),
    path("users/<int:id>/unlock/", Unlocking.as_view()),
    path("users/<int:id>/confirm/", Confirmation.as_view()),
    path("tokens/", Tokens.as_view(), name="tokens"),
    path("tokens/<int:id>/revoke/", Revocation.as_view(), name="revoke_token"),
]
