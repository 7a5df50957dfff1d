"""A log line and a count for each request. Both name its route and never its address, which may hold a secret."""

import logging
import re
import time
import uuid

from django.core.signals import request_finished
from django.http import HttpRequest, HttpResponse
from django.utils.functional import empty
from prometheus_client import CollectorRegistry, Histogram

from taswiya.middleware import Handler
from taswiya.monitoring.logs import request_id

HEADER = "X-Request-ID"
METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
OF_THIS_PROCESS = CollectorRegistry()
_SECONDS = Histogram(
    "taswiya_request_seconds",
    "How long this web process took to answer.",
    ["site", "status"],
    buckets=(0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60),
    registry=OF_THIS_PROCESS,
)

log = logging.getLogger(__name__)


def _forget_request(**signal: object) -> None:
    """Not sooner, since Django logs a refusal after the last middleware."""
    request_id.set("")


request_finished.connect(_forget_request)


def _user_of(request: HttpRequest) -> str:
    """Only if the request has found out already. To ask now would take a database that may be gone."""
    user = getattr(request, "user", None)
    return "" if getattr(user, "_wrapped", None) is empty else getattr(user, "username", "")


def observe_requests(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        given = request.headers.get(HEADER, "")
        request_id.set(given if re.fullmatch(r"[\w-]{8,64}", given, re.ASCII) else uuid.uuid4().hex)
        began = time.perf_counter()
        response = get_response(request)
        seconds = time.perf_counter() - began
        response[HEADER] = request_id.get()
        route = request.resolver_match.route if request.resolver_match else ""
        site = next((name for name in ("admin", "portal", "api") if route.startswith(name)), "other")
        _SECONDS.labels(site, f"{response.status_code // 100}xx").observe(seconds)
        facts = {
            "method": request.method if request.method in METHODS else "other",
            "route": route,
            "status": response.status_code,
            "ms": round(seconds * 1000),
            "user": _user_of(request),
        }
        log.info("Answered", extra={"facts": facts})
        return response

    return middleware
