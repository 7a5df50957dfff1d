"""The staff console and the members' portal. They share their pages, and each page limits itself to its user."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, path
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _

from brokers.models import User
from brokers.scope import user_of
from brokers.users import password_event
from foundation import audit
from foundation.messages import Message
from foundation.models import Market
from taswiya.web.shell import Shell


def market_label(request: HttpRequest) -> list[str] | None:
    market = Market.objects.exclude(purpose=Market.Purpose.REAL).first()
    return [market.get_purpose_display(), "warning"] if market else None


class SignInForm(AuthenticationForm):
    for_staff = True
    wrong_door = _("This is the staff console. Members sign in at /portal/.")

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if user.is_staff != self.for_staff:
            self.error_messages = {**self.error_messages, "invalid_login": self.wrong_door}
            raise self.get_invalid_login_error()
        audit.record(Message("user.signed_in", "{name} signed in", name=user.username), by=user.actor)


class PortalSignInForm(SignInForm):
    for_staff = False
    wrong_door = _("This is the members' portal. Staff sign in at /admin/.")


class Console(Shell):
    login_form = SignInForm
    login_template = "taswiya/sign_in.html"
    pages = "taswiya.web.routes.CONSOLE"  # Named, so that a command does not import every page.

    def extra_urls(self) -> list[URLPattern]:
        pages = import_string(self.pages)
        return [path(route, self.admin_view(self._framed(view)), name=name) for route, view, name in pages]

    def password_change(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        response: HttpResponse = super().password_change(request, extra_context)
        if isinstance(response, HttpResponseRedirect):
            audit.record(password_event(user_of(request)), by=user_of(request).actor)
        return response

    def _framed(self, view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
        """Give a page this site's menus, and make its `admin:` links point into this site."""

        @wraps(view)
        def framed(request: HttpRequest, **arguments: Any) -> HttpResponse:
            request.current_app = self.name
            response = view(request, **arguments)
            if isinstance(response, TemplateResponse):
                response.context_data = {**self.each_context(request), **(response.context_data or {})}
            return response

        return framed


class Portal(Console):
    """No model is registered here, so none of the console's forms or lists can be reached through it."""

    settings_name = "UNFOLD_PORTAL"
    login_form = PortalSignInForm
    pages = "taswiya.web.routes.PORTAL"

    def has_permission(self, request: HttpRequest) -> bool:
        return isinstance(request.user, User) and request.user.is_active and request.user.member_id is not None
