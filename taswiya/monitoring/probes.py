"""What load balancers and Prometheus ask for.

They ask each process by its own address and in plain HTTP, so these are answered before the checks of the host's
name, the redirect to HTTPS and the session.
"""

from collections.abc import Callable

from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from exchange.state import is_live, is_running
from foundation.models import Market
from taswiya.middleware import Handler
from taswiya.monitoring.health import is_ticking, troubles
from taswiya.monitoring.metrics import MarketCollector
from taswiya.monitoring.requests import OF_THIS_PROCESS
from taswiya.queue import redis_answers


def _can_serve(request: HttpRequest) -> HttpResponse:
    """200 while pages can be served, which needs only the database. The body tells of the rest."""
    market = Market.objects.first()
    parts = {"database": True, "redis": redis_answers(settings.CELERY_BROKER_URL), "scheduler": is_ticking(market)}
    return JsonResponse(parts | ({"engine": is_running()} if market and is_live() else {}))


def _all_is_well(request: HttpRequest) -> HttpResponse:
    """It says which part fails and never why, since anyone may ask."""
    market = Market.objects.first()
    found = troubles(market, timezone.now()) if market else {"scheduler": "There is no market."}
    parts = {"database": True} | {part: not trouble for part, trouble in found.items()}
    return JsonResponse(parts, status=200 if all(parts.values()) else 503)


def _metrics(request: HttpRequest) -> HttpResponse:
    token = settings.METRICS_TOKEN
    if not (token and constant_time_compare(request.headers.get("Authorization", ""), f"Bearer {token}")):
        text = "Set TASWIYA_METRICS_TOKEN, and send it as a bearer token.\n"
        return HttpResponse(text, "text/plain", status=401, headers={"WWW-Authenticate": "Bearer"})
    return HttpResponse(generate_latest(MarketCollector()) + generate_latest(OF_THIS_PROCESS), CONTENT_TYPE_PLAIN_0_0_4)


PROBES: dict[str, Callable[[HttpRequest], HttpResponse]] = {
    "/healthz": _can_serve,
    "/healthz/all": _all_is_well,
    "/metrics": _metrics,
}


def answer_probes(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if (probe := PROBES.get(request.path_info)) is None:
            return get_response(request)
        try:
            response = probe(request) if request.method in ("GET", "HEAD") else HttpResponseNotAllowed(["GET", "HEAD"])
        except DatabaseError:
            response = JsonResponse({"database": False}, status=503)
        # Otherwise Django logs an error at every poll of a part that is down.
        response._has_been_logged = True  # type: ignore[attr-defined]
        response["Cache-Control"], response["X-Content-Type-Options"] = "no-store", "nosniff"
        return response

    return middleware
