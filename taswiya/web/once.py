"""A form acts once, however many times it is sent.

Each form with a CSRF token is given a token of its own. Its second post waits for the first, and goes where that went.
"""

import re
import secrets
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from foundation.locks import Lock, holding
from taswiya.web.models import SentForm

FIELD = "form_token"
# Longer than any session, so no page that holds a forgotten token can still be posted.
KEPT_FOR = timedelta(days=7)

_CSRF_INPUT = re.compile(rb'<input type="hidden" name="csrfmiddlewaretoken"[^>]*>')


class OneUseForms:
    """A view that tells repeats apart for itself sets `has_own_idempotency = True`."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        if request.path_info.startswith("/api/"):
            return self.get_response(request)
        with ExitStack() as request.form_lock:
            request.sent_form = None
            response = self.get_response(request)
            if request.sent_form:
                _record_answer(request.sent_form, response)
        _add_tokens(response)
        return response

    def process_view(self, request: Any, view: Any, arguments: Any, named: Any) -> HttpResponse | None:
        if request.method != "POST" or not hasattr(request, "form_lock") or not request.user.is_authenticated:
            return None
        if getattr(getattr(view, "view_class", view), "has_own_idempotency", False):
            return None
        if not re.fullmatch("[0-9a-f]{32}", token := request.POST.get(FIELD, "")):
            return None
        request.form_lock.enter_context(holding(Lock.FORM, int(token[:7], 16)))
        # Written before the view runs, so that a crash after it has acted still leaves the token spent.
        sent, is_new = SentForm.objects.get_or_create(user=request.user, token=token)
        if not is_new:
            return _same_answer(request, sent)
        request.sent_form = sent
        return None


def _record_answer(sent: SentForm, response: HttpResponse) -> None:
    """A form that came back with errors has done nothing, so a second click gets the same errors and typing back."""
    shown = (getattr(response, "context_data", None) or {}).values()
    forms = (each if isinstance(each, BaseForm) else getattr(each, "__dict__", {}).get("form") for each in shown)
    if 400 <= response.status_code < 500 or any(isinstance(form, BaseForm) and form.errors for form in forms):
        sent.delete()
    elif location := response.get("Location") or response.get("HX-Redirect"):
        SentForm.objects.filter(pk=sent.pk).update(location=location)


def _same_answer(request: HttpRequest, sent: SentForm) -> HttpResponse:
    messages.info(request, _("This form had already been sent, so it was not acted on again."))
    source = request.headers.get("Referer")
    location = sent.location or (source if url_has_allowed_host_and_scheme(source, {request.get_host()}) else None)
    if request.headers.get("HX-Request"):
        return HttpResponse(status=204, headers={"HX-Redirect": location or "/"})
    return HttpResponseRedirect(location or "/")


def _add_tokens(response: HttpResponse) -> None:
    def with_token(csrf_input: re.Match[bytes]) -> bytes:
        return csrf_input[0] + f'<input type="hidden" name="{FIELD}" value="{secrets.token_hex(16)}">'.encode()

    if not response.streaming and response.get("Content-Type", "").startswith("text/html"):
        response.content = _CSRF_INPUT.sub(with_token, response.content)
        if response.has_header("Content-Length"):
            response["Content-Length"] = len(response.content)


def forget_old_forms() -> None:
    SentForm.objects.filter(sent_at__lt=timezone.now() - KEPT_FOR).delete()
