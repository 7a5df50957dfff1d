"""The frame around every page: its menus, and which of their links is the current one."""

from typing import Any

from django.conf import settings
from django.contrib.admin import AdminSite
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver
from django.utils.translation import gettext as _


def menu_of(groups: list[dict[str, Any]], request: HttpRequest) -> list[dict[str, Any]]:
    """The links that the user may follow. The current one is the longest that the page's address starts with."""
    menu = []
    for group in groups:
        allowed = (item for item in group["items"] if "permission" not in item or item["permission"](request))
        if items := [item | {"link": str(item["link"])} for item in allowed]:
            menu.append({"title": group["title"], "items": items})
    links = [item for group in menu for item in group["items"]]
    # Every address starts with the first page's.
    above = [
        item
        for item in links
        if request.path == item["link"] or (request.path.startswith(item["link"]) and item is not links[0])
    ]
    current = max(above, key=lambda item: len(item["link"]), default=None)
    return [group | {"current": current if current in group["items"] else None} for group in menu]


class Shell(AdminSite):
    """`settings_name` names the setting that holds its look and menus."""

    settings_name = "CONSOLE_LOOK"
    site_url = None

    def extra_urls(self) -> list[URLPattern]:
        return []

    def get_urls(self) -> list[URLResolver | URLPattern]:
        return [*self.extra_urls(), *super().get_urls()]

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        look = getattr(settings, self.settings_name)
        return super().each_context(request) | {
            "site_title": _("Taswiya"),
            "site_subheader": look["subheader"],
            "menu": menu_of(look["menu"], request) if self.has_permission(request) else [],
        }
