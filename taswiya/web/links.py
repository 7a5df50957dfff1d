"""Links that a user may follow, as addresses in the console or the portal."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest
from django.urls import reverse

from brokers.listings import Link
from brokers.scope import user_of
from taswiya.web.approvals.access import actions_open_to, may_load


def address_of(link: Link, request: HttpRequest) -> str:
    path = reverse(link.route, args=link.arguments, current_app=request.current_app)
    return f"{path}?{urlencode(link.query)}" if link.query else path


class Followable:
    def __init__(self, request: HttpRequest) -> None:
        self._request, self._user = request, user_of(request)
        self._actions = {"", *actions_open_to(self._user)}

    def __call__(self, links: Iterable[Link]) -> list[tuple[Any, str]]:
        """Each one's label and address."""
        return [(link.label, address_of(link, self._request)) for link in links if self._allows(link)]

    def _allows(self, link: Link) -> bool:
        if link.route == "admin:upload":
            return may_load(self._user, str(link.query["kind"]))
        return link.action in self._actions and (self._user.is_staff or not link.for_staff)
