"""`Idempotency-Key`, on every write of the API. A view with `has_own_idempotency = True` is left alone."""

import hashlib
import json
import re
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from functools import cache
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext_lazy as _
from rest_framework.exceptions import APIException
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.views import APIView

from foundation.loads import digest_of
from foundation.messages import Refusal
from foundation.sealing import seal, unseal
from taswiya.models import KeptAnswer

HEADER = "Idempotency-Key"
KEY = r"^[!-~]{1,255}$"
KEPT_FOR = timedelta(hours=24)
_KEPT_HEADERS = ("Content-Type", "Content-Disposition", "Location", "Cache-Control")


class KeyReused(APIException):
    status_code = 422
    default_code = "idempotency_key_reused"
    default_detail = _("This Idempotency-Key was already used for another request.")


class _Answered(Exception):
    def __init__(self, response: HttpResponse) -> None:
        self.response = response


def takes_a_key(view: Any, method: str) -> bool:
    return method not in SAFE_METHODS and hasattr(view, method.lower()) and not getattr(view, "has_own_idempotency", 0)


def expired_answers() -> QuerySet[KeptAnswer]:
    return KeptAnswer.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)


def _fingerprint(request: Request) -> str:
    """Of what the body says, since a client picks a new multipart boundary each time."""

    def describe(file: UploadedFile) -> list[Any]:
        digest = digest_of(file)
        file.seek(0)
        return [file.name, digest]

    body = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    asked = json.dumps([request.method, request.get_full_path(), body], sort_keys=True, default=describe)
    return salted_hmac("taswiya.idempotency", asked, algorithm="sha256").hexdigest()


class Once(APIView):
    """The key is claimed once its sender is known and allowed, in a transaction that the view's work then joins.

    So the answer commits with the work or not at all, and a twin waits on the unique index until it can replay it.
    """

    _claimed: KeptAnswer | None = None

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        with ExitStack() as self._transaction:
            response = super().dispatch(request, *args, **kwargs)
            if self._claimed:
                self._keep(self._claimed, response)
        return response

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not re.fullmatch(KEY, key := request.headers[HEADER]):
            raise Refusal("bad_idempotency_key", "An Idempotency-Key has 1 to 255 ASCII characters, and no spaces.")
        own = {"user_id": request.user.pk, "key": hashlib.sha256(key.encode()).hexdigest()}
        fingerprint = _fingerprint(request)
        expired_answers().filter(**own).delete()
        self._transaction.enter_context(transaction.atomic())
        kept, is_new = KeptAnswer.objects.get_or_create(**own, defaults={"request": fingerprint})
        if is_new:
            self._claimed = kept
            return
        if kept.request != fingerprint or (body := unseal(kept.body, self._purpose)) is None:
            raise KeyReused
        raise _Answered(HttpResponse(body, status=kept.status, headers=kept.headers | {"Idempotent-Replay": "true"}))

    def handle_exception(self, exc: Exception) -> Any:
        return exc.response if isinstance(exc, _Answered) else super().handle_exception(exc)

    @property
    def _purpose(self) -> str:
        """Only a hash of the key is stored, so reading an answer takes the key as well as the installation's."""
        return f"answer/{self.request.user.pk}/{self.request.headers[HEADER]}"

    def _keep(self, kept: KeptAnswer, response: Any) -> None:
        if response.status_code >= 500:
            transaction.set_rollback(True)
            return
        body = (response.render() if hasattr(response, "render") else response).getvalue()
        if response.streaming:
            response.streaming_content = [body]
        kept.status, kept.body = response.status_code, seal(body, self._purpose)
        kept.headers = {name: response[name] for name in _KEPT_HEADERS if name in response}
        kept.save()


@cache
def _once(view: Any) -> Callable[..., HttpResponse]:
    guarded: Any = type(view.cls.__name__, (Once, view.cls), {})
    return guarded.as_view(**view.initkwargs)


class IdempotencyMiddleware(MiddlewareMixin):
    """It calls the view itself, so it goes last."""

    def process_view(self, request: HttpRequest, view: Any, args: Any, kwargs: Any) -> HttpResponse | None:
        if HEADER in request.headers and hasattr(view, "cls") and takes_a_key(view.cls, request.method or ""):
            return _once(view)(request, *args, **kwargs)
        return None
