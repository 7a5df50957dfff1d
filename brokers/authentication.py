"""API tokens: `Authorization: Bearer TOKEN`.

Scopes are checked here and not in a permission class, which a view could replace.
"""

from datetime import timedelta
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from brokers.models import ApiToken, User
from brokers.users import Scope, find_token
from foundation.web.snapshots import after_reading

API = "/api/v1/"
# The routes, by name, at which people look after their own sign-in. A read-only user may post to no other.
_PERSONAL = {
    *("login", "login_code", "logout", "forgotten", "set_password", "password_change", "set_language"),
    *("security", "enrol", "tokens", "revoke_token"),
}


def exceeds_role(user: User, request: HttpRequest | Request) -> bool:
    route = request.resolver_match and request.resolver_match.url_name
    return user.is_read_only and request.method not in SAFE_METHODS and route not in _PERSONAL


def scopes_for(method: str, path: str) -> list[str]:
    """Any one of these will do."""
    section, is_reading = path.removeprefix(API).partition("/")[0], method in SAFE_METHODS
    if section in ("users", "tokens"):
        return [Scope.MANAGE]
    if section in ("orders", "fix-sessions"):
        return [Scope.READ, Scope.TRADE] if is_reading else [Scope.TRADE]
    return [Scope.READ if is_reading else Scope.WRITE]


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        scheme, _space, text = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() not in ("bearer", "token"):
            return None
        if not (token := find_token(text.strip())):
            raise AuthenticationFailed(_("This token is unknown or has been revoked."))
        if token.is_expired:
            raise AuthenticationFailed(_("This token has expired."), "token_expired")
        _note_use(token)
        needed = scopes_for(str(request.method), request.path_info)
        if set(needed).isdisjoint(token.scopes):
            raise PermissionDenied(_("This token lacks the scope “{scope}”.").format(scope=needed[0]), "scope_missing")
        if exceeds_role(token.user, request):
            raise PermissionDenied(_("Your role does not allow this."))
        return token.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def _note_use(token: ApiToken) -> None:
    """To the minute, so that a busy token's requests do not queue for its row."""
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > timedelta(minutes=1):
        after_reading(lambda: ApiToken.objects.filter(pk=token.pk).update(last_used_at=now))


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        scopes = "`read` for GET, `write` for the rest, `trade` under orders/, and `manage` under users/ and tokens/."
        return {"type": "http", "scheme": "bearer", "description": f"A token needs the scope {scopes}"}
