"""API tokens, and one notice."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from brokers.access.administration import tokens_managed_by
from brokers.access.forms import TokenForm
from brokers.models import ApiToken
from brokers.scope import user_of
from brokers.users import issue_token, revoke_token
from foundation.tables.fields import Field, Row
from foundation.web.forms import posted, refusals_on
from foundation.web.lists import Table, render_list

_FIELDS = (
    Field("label", _("What the token is for")),
    Field("username", _("Username")),
    Field("scopes", _("Scopes")),
    Field("expires_at", _("Valid until"), "time"),
    Field("last_used_at", _("Last used"), "time"),
)


def _row(token: ApiToken) -> Row:
    shown = {name: getattr(token, name) for name in ("label", "expires_at", "last_used_at")}
    return shown | {"username": token.user.username, "scopes": " · ".join(map(str, token.scope_labels))}


def tokens_page(request: HttpRequest) -> Any:
    user, token = user_of(request), ""
    form = TokenForm(user, posted(request))
    with refusals_on(form):
        if form.is_valid():
            token, form = issue_token(user, **form.cleaned_data, by=user.actor), TokenForm(user, None)
    context = {
        "form": form,
        "token": token,
        "root": request.build_absolute_uri("/api/v1/"),
    }
    return render_list(
        request, "brokers/tokens.html", str(_("API")), Table("tokens", _FIELDS, tokens_managed_by(user), _row), context
    )


@require_POST
def revoke_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    revoke_token(get_object_or_404(tokens_managed_by(user), pk=number), by=user.actor)
    return redirect(f"{request.current_app}:tokens")
