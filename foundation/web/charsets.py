"""Django decodes a request with whatever codec it names, and some of Python's take hours over a megabyte."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from foundation.language import say
from foundation.messages import Refusal
from foundation.tables.options import check_encoding

Handler = Callable[[HttpRequest], HttpResponse]


def refuse_odd_charsets(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        try:
            check_encoding(request.encoding or "")
        except Refusal as refusal:
            return HttpResponse(say(refusal.message), status=415, content_type="text/plain; charset=utf-8")
        return get_response(request)

    return middleware
