"""The frame around every page: its menus, and which of their links is the current one."""

from typing import Any

from django.http import HttpRequest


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
