"""The staff console and the members' portal. They share their pages, and each page limits itself to its user."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.admin import AdminSite
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.urls import URLPattern, URLResolver, path
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from brokers.access.attempts import check_password
from brokers.models import User
from brokers.scope import user_of
from brokers.users import password_event
from foundation import audit
from foundation.language import say
from foundation.messages import Message, Refusal
from foundation.models import Market
from taswiya.web.shell import menu_of


class Console(AdminSite):
    """`settings_name` names the setting that holds its look and menus."""

    settings_name = "CONSOLE_LOOK"
    site_url = None
    pages = "taswiya.web.routes.CONSOLE"  # Named, so that a command does not import every page.

    def get_urls(self) -> list[URLResolver | URLPattern]:
        pages, doors = import_string(self.pages), import_string("taswiya.web.sign_in.routes.OPEN")
        return [
            *(path(route, self._open(view), name=name) for route, view, name in doors),
            *(path(route, self.admin_view(self._framed(view)), name=name) for route, view, name in pages),
            *super().get_urls(),
        ]

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        """`may` has the names of the actions that the user can ask for."""
        open_to = import_string("taswiya.web.approvals.access.actions_open_to")
        look, is_admitted = getattr(settings, self.settings_name), self.has_permission(request)
        return super().each_context(request) | {
            "site_title": _("Taswiya"),
            "site_subheader": look["subheader"],
            "menu": menu_of(look["menu"], request) if is_admitted else [],
            "may": open_to(request.user) if is_admitted else {},
            "not_real": Market.objects.exclude(purpose=Market.Purpose.REAL).first(),
        }

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        return self._open(import_string("taswiya.web.sign_in.door.password_page"))(request)

    def logout(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        if request.method == "POST":
            user = user_of(request)
            audit.record(Message("user.signed_out", "{name} signed out", name=user), by=user.actor)
        response: HttpResponse = super().logout(request, extra_context)
        return response

    def password_change(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        try:
            if request.method == "POST":
                # Otherwise a session that was left open could guess the password with no lockout.
                check_password(user_of(request).username, request.POST.get("old_password", ""))
        except Refusal as refusal:
            messages.error(request, say(refusal.message, on_page=True))
            return HttpResponseRedirect(request.path)
        response: HttpResponse = super().password_change(request, extra_context)
        if isinstance(response, HttpResponseRedirect):
            audit.record(password_event(user_of(request)), by=user_of(request).actor)
        return response

    def _open(self, view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
        return never_cache(self._framed(view))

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

    settings_name = "PORTAL_LOOK"
    pages = "taswiya.web.routes.PORTAL"

    def has_permission(self, request: HttpRequest) -> bool:
        return isinstance(request.user, User) and request.user.is_active and request.user.member_id is not None
