"""API tokens, and one notice."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from brokers.access.administration import tokens_managed_by
from brokers.access.forms import TokenForm
from brokers.scope import user_of
from brokers.users import issue_token, revoke_token
from foundation.web.forms import refusals_on
from foundation.web.paging import page_of, render_page


def tokens_page(request: HttpRequest) -> HttpResponse:
    user, token = user_of(request), ""
    form = TokenForm(user, request.POST if request.method == "POST" else None)
    with refusals_on(form):
        if form.is_valid():
            token, form = issue_token(user, **form.cleaned_data, by=user.actor), TokenForm(user, None)
    context = {
        "form": form,
        "token": token,
        "page": page_of(request, tokens_managed_by(user)),
        "root": request.build_absolute_uri("/api/v1/"),
    }
    return render_page(request, "brokers/tokens.html", str(_("API")), context)


@require_POST
def revoke_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    revoke_token(get_object_or_404(tokens_managed_by(user), pk=number), by=user.actor)
    return redirect(f"{request.current_app}:tokens")
