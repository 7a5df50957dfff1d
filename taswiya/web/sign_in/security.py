"""A signed-in user's own second factor."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from brokers.access import second_factor
from brokers.access.attempts import check_again
from brokers.scope import user_of
from foundation.web.forms import posted, refusals_on
from foundation.web.paging import render_page
from taswiya.web.sign_in.door import DRAFT, draft_secret
from taswiya.web.sign_in.forms import EnrolmentForm, ProofForm


def security_page(request: HttpRequest) -> HttpResponse:
    user, is_removing = user_of(request), request.POST.get("step") == "remove"
    is_required = second_factor.is_required_of(user)
    if is_removing and is_required:
        raise PermissionDenied
    form = ProofForm(user, posted(request) if user.has_second_factor else None)
    with refusals_on(form):
        if form.is_valid():
            check_again(user, **form.proof)
            if not is_removing:
                return _codes_page(request, second_factor.renew_recovery_codes(user))
            second_factor.remove_second_factor(user, by=user.actor)
            _keep_this_session(request)
            messages.success(request, _("Two-factor sign-in is off."))
            return redirect(request.path)
    context = {"form": form, "is_required": is_required, "codes_left": len(user.recovery_hashes)}
    return render_page(request, "taswiya/sign_in/security.html", _("Your sign-in"), context)


def enrolment_page(request: HttpRequest) -> HttpResponse:
    user, secret = user_of(request), draft_secret(request)
    form = EnrolmentForm(user, posted(request))
    with refusals_on(form):
        if form.is_valid():
            # First, so that a slip in the new code does not spend the old one.
            second_factor.check_first_code(secret, form.cleaned_data["first_code"])
            check_again(user, **form.proof)
            codes = second_factor.enrol(user, secret=secret, code=form.cleaned_data["first_code"])
            del request.session[DRAFT]
            _keep_this_session(request)
            return _codes_page(request, codes)
    context = {"form": form, "secret": secret}
    return render_page(request, "taswiya/sign_in/enrolment.html", _("Two-factor sign-in"), context)


def _codes_page(request: HttpRequest, codes: list[str]) -> HttpResponse:
    return render_page(request, "taswiya/sign_in/codes.html", _("Recovery codes"), {"codes": codes})


def _keep_this_session(request: HttpRequest) -> None:
    user = user_of(request)
    user.refresh_from_db()
    update_session_auth_hash(request, user)
