"""Errors that arise outside any API view get the API's shape too: an unknown route, a refused header, a crash."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext_lazy as _
from rest_framework import exceptions
from rest_framework.permissions import SAFE_METHODS

from brokers.authentication import API
from foundation.web.refusals import TooLarge
from taswiya.middleware import Handler

_KNOWN = (exceptions.NotAuthenticated, exceptions.PermissionDenied, exceptions.NotFound, exceptions.Throttled, TooLarge)
_ERRORS = {
    **{error.status_code: (error.default_code, error.default_detail) for error in _KNOWN},
    400: ("bad_request", _("The request cannot be read.")),
    405: ("method_not_allowed", _("This route does not take that method.")),
    500: ("server_error", _("A fault in the system stopped the request. Send it again with the same Idempotency-Key.")),
}


def one_error_shape(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if not request.path_info.startswith(API):
            return response
        if response.status_code == 301 and request.method not in SAFE_METHODS:
            # A client that followed Django's redirect to the missing slash would turn its write into a read.
            response.status_code = 404
            del response["Location"]
        if response.status_code >= 400 and response.get("Content-Type") != "application/json":
            code, detail = _ERRORS.get(response.status_code) or _ERRORS[response.status_code // 100 * 100]
            response.content = JsonResponse({"code": code, "detail": detail}).content
            response["Content-Type"], response["Content-Length"] = "application/json", len(response.content)
        return response

    return middleware
