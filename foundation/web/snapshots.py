"""A page or an answer is read from one moment of the database, so a cut-off never shows half done."""

from collections.abc import Callable
from contextvars import ContextVar

from django.db import connection, transaction
from django.http import HttpRequest, HttpResponse
from psycopg.errors import SerializationFailure

Handler = Callable[[HttpRequest], HttpResponse]

_is_open = ContextVar("is_open", default=False)
_AGAIN = HttpResponse()
_TRIES = 5


def after_reading(write: Callable[[], object]) -> None:
    """For a write that must not keep its row locked while a long report is read."""
    if _is_open.get():
        transaction.on_commit(write)
    else:
        write()


class OneSnapshot:
    """A GET may still write, as a notice's receipt does. If another request wrote that row first, it starts again."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.method in ("GET", "HEAD") and not connection.in_atomic_block:
            for _ in range(_TRIES):
                if (response := self._in_snapshot(request)) is not _AGAIN:
                    return response
        return self.get_response(request)

    def _in_snapshot(self, request: HttpRequest) -> HttpResponse:
        token = _is_open.set(True)
        try:
            with transaction.atomic(), connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                response = self.get_response(request)
                if response is _AGAIN or response.status_code >= 500:
                    transaction.set_rollback(True)
                return response
        finally:
            _is_open.reset(token)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _AGAIN if _is_open.get() and isinstance(error.__cause__, SerializationFailure) else None
