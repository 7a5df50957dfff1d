import re
from collections.abc import Callable

from django.conf import settings
from django.contrib import auth, messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from brokers.access.attempts import SIGN_IN
from brokers.authentication import API, exceeds_role
from brokers.models import User
from foundation import audit
from foundation.messages import Message
from foundation.models import Market
from foundation.scans import SCAN_BYTES
from foundation.tables import limits

Handler = Callable[[HttpRequest], HttpResponse]
ACTIVE_AT, BEGAN_AT = "active_at", "began_at"


def limit_request_size(get_response: Handler) -> Handler:
    """Refuse an oversized request from its header, before any of it is written to disk."""

    def middleware(request: HttpRequest) -> HttpResponse:
        size = request.META.get("CONTENT_LENGTH") or ""
        if not size.isdecimal() or int(size) <= limits.MIB:
            return get_response(request)
        is_api = request.path.startswith(API)
        limit = _most_bytes(request)
        if int(size) <= limit + limits.MIB:
            return get_response(request)
        text = _("The file is larger than the limit of {limit} MiB.").format(limit=limit // limits.MIB)
        if is_api:
            return JsonResponse({"code": "too_large", "detail": text}, status=413)
        return HttpResponse(text, status=413, content_type="text/plain; charset=utf-8")

    return middleware


def _most_bytes(request: HttpRequest) -> int:
    if re.fullmatch(
        r"/(admin/guarantees/\d+|api/v1/guarantees/\d+/scans|(admin|portal|api/v1)/cases/\d+/documents)/", request.path
    ):
        return SCAN_BYTES
    # The API reads a body only after it has checked the sender's token.
    may_upload = request.user.may_change if isinstance(request.user, User) else request.path == reverse("api:loads")
    return limits.FILE_BYTES if may_upload else limits.MIB


def note_activity(request: HttpRequest) -> None:
    request.session[ACTIVE_AT] = now = timezone.now().timestamp()
    request.session.setdefault(BEGAN_AT, now)


def end_idle_sessions(get_response: Handler) -> Handler:
    """A page that polls is not a person at work."""

    def middleware(request: HttpRequest) -> HttpResponse:
        is_htmx = "HX-Request" in request.headers
        if isinstance(user := request.user, User):
            now = timezone.now().timestamp()
            idle, age = (now - request.session.get(key, now) for key in (ACTIVE_AT, BEGAN_AT))
            if idle > settings.IDLE_MINUTES * 60 or age > settings.SESSION_COOKIE_AGE:
                audit.record(Message("user.timed_out", "The session of {name} timed out", name=user), by=SIGN_IN)
                auth.logout(request)
                messages.info(request, _("Your session has timed out. Sign in again."))
            elif not (is_htmx and request.method == "GET"):
                note_activity(request)
        response = get_response(request)
        if is_htmx and response.status_code == 302 and not request.user.is_authenticated:
            # Otherwise htmx would swap the sign-in page into a corner of this one.
            return HttpResponse(status=204, headers={"HX-Refresh": "true"})
        return response

    return middleware


class KeepReadersReading(MiddlewareMixin):
    """A read-only user changes nothing, whatever a view forgets to check."""

    def process_view(self, request: HttpRequest, *view: object) -> HttpResponse | None:
        if request.method == "GET" or not isinstance(request.user, User) or not exceeds_role(request.user, request):
            return None
        if request.path.startswith(API):
            return JsonResponse(
                {"code": "permission_denied", "detail": _("Your role does not allow this.")}, status=403
            )
        raise PermissionDenied


def use_market_time(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        with timezone.override(Market.objects.values_list("time_zone", flat=True).first()):
            return get_response(request)

    return middleware
