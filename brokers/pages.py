"""A user's own API tokens."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from brokers.notices import notices_of, replacement_of
from brokers.scope import user_of
from brokers.users import issue_token, revoke_token
from foundation.web.paging import render_page


class TokenForm(forms.Form):
    label = forms.CharField(label=_("What the token is for"), max_length=100)


def tokens_page(request: HttpRequest) -> HttpResponse:
    user, token = user_of(request), ""
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        token, form = issue_token(user, label=form.cleaned_data["label"], by=user.actor), TokenForm()
    context = {
        "form": form,
        "token": token,
        "tokens": user.tokens.all(),
        "root": request.build_absolute_uri("/api/v1/"),
    }
    return render_page(request, "brokers/tokens.html", str(_("API")), context)


@require_POST
def revoke_page(request: HttpRequest, number: int) -> HttpResponse:
    user = user_of(request)
    revoke_token(get_object_or_404(user.tokens, pk=number), by=user.actor)
    return redirect(f"{request.current_app}:tokens")


def notice_page(request: HttpRequest, number: int) -> HttpResponse:
    notice = get_object_or_404(notices_of(user_of(request).member_id), pk=number)
    context = {"notice": notice, "replacement": replacement_of(notice)}
    return render_page(request, "brokers/notice.html", f"{_('Notice')} {number}", context)
