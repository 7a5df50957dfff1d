"""What can be seen without signing in."""

from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe

from exchange.state import is_live, is_running
from foundation.models import Market
from taswiya.environment import tick_seconds
from taswiya.queue import redis_answers


def front_door(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect("admin:index" if request.user.is_staff else "portal:index")
    return render(request, "taswiya/front_door.html")


@csrf_exempt
@require_safe
def api_root(request: HttpRequest) -> HttpResponse:
    return redirect("api:docs")


def is_ticking(market: Market | None) -> bool:
    return bool(
        market and market.last_tick and timezone.now() - market.last_tick < timedelta(seconds=3 * tick_seconds())
    )


def health(request: HttpRequest) -> JsonResponse:
    """200 while pages can be served, which needs only the database. The body tells of the rest."""
    try:
        market = Market.objects.first()
    except DatabaseError:
        return JsonResponse({"database": False}, status=503)
    parts = {"database": True, "redis": redis_answers(settings.CELERY_BROKER_URL), "scheduler": is_ticking(market)}
    return JsonResponse(parts | ({"engine": is_running()} if market and is_live() else {}))
