import re
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from foundation.models import Market
from foundation.tables import limits

Handler = Callable[[HttpRequest], HttpResponse]


def limit_request_size(get_response: Handler) -> Handler:
    """Refuse an oversized request from its header, before any of it is written to disk."""

    def middleware(request: HttpRequest) -> HttpResponse:
        size = request.META.get("CONTENT_LENGTH") or ""
        if not size.isdecimal() or int(size) <= limits.MIB:
            return get_response(request)
        # The API reads a body only after it has checked the sender's token.
        is_api = request.path == reverse("api:loads") or re.fullmatch(r"/api/v1/guarantees/\d+/scans/", request.path)
        limit = limits.FILE_BYTES if is_api or request.user.is_staff else limits.MIB
        if int(size) <= limit + limits.MIB:
            return get_response(request)
        text = _("The file is larger than the limit of {limit} MiB.").format(limit=limit // limits.MIB)
        if is_api:
            return JsonResponse({"code": "file_too_large", "detail": text}, status=413)
        return HttpResponse(text, status=413, content_type="text/plain; charset=utf-8")

    return middleware


def use_market_time(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path == "/healthz":
            return get_response(request)
        with timezone.override(Market.objects.values_list("time_zone", flat=True).first()):
            return get_response(request)

    return middleware
