"""Signing in. Nobody is signed in before their second factor, so no page or API route has to ask about it."""

from django.contrib import auth
from django.contrib.sessions.backends.db import SessionStore
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _

from brokers.access.attempts import check_code, check_password, note_sign_in
from brokers.access.second_factor import enrol, is_required_of, new_secret, qr_code
from brokers.models import User
from foundation.sealing import seal, unseal
from foundation.web.forms import posted, refusals_on
from taswiya.middleware import note_activity
from taswiya.web.sign_in.forms import CodeForm, FirstCodeForm, PasswordForm

# Keys of the session: who has given a right password, and a secret that is shown but not yet proved.
HALFWAY, DRAFT = "halfway", "totp_draft"
HALFWAY_SECONDS = 600


def password_page(request: HttpRequest) -> HttpResponse:
    is_console, form = request.current_app == "admin", PasswordForm(posted(request))
    target = request.POST.get("next", request.GET.get("next", ""))
    is_ours = target.startswith("/") and target.isprintable() and url_has_allowed_host_and_scheme(target, None)
    target = target if is_ours else reverse(f"{request.current_app}:index")
    if request.method == "GET" and request.user.is_authenticated and request.user.is_staff == is_console:
        return redirect(f"{request.current_app}:index")
    with refusals_on(form):
        if form.is_valid():
            user = check_password(form.cleaned_data["username"], form.cleaned_data["password"])
            if user.is_staff == is_console:
                return _after_password(request, user, target)
            form.add_error(
                None,
                _("This is the staff console. Members sign in at /portal/.")
                if is_console
                else _("This is the members' portal. Staff sign in at /admin/."),
            )
    return TemplateResponse(request, "taswiya/sign_in.html", {"form": form, "next": target})


def _after_password(request: HttpRequest, user: User, target: str) -> HttpResponse:
    auth.logout(request)
    if not (user.has_second_factor or is_required_of(user)):
        _admit(request, user)
        return redirect(target)
    request.session[HALFWAY] = {
        "user": user.pk,
        "hash": user.get_session_auth_hash(),
        "until": timezone.now().timestamp() + HALFWAY_SECONDS,
        "next": target,
    }
    return redirect(f"{request.current_app}:login_code")


def _halfway_user(request: HttpRequest) -> User | None:
    state = request.session.get(HALFWAY)
    if not state or state["until"] < timezone.now().timestamp():
        return None
    user = User.objects.filter(pk=state["user"], is_active=True).first()
    return user if user and user.get_session_auth_hash() == state["hash"] else None


def code_page(request: HttpRequest) -> HttpResponse:
    if not (user := _halfway_user(request)):
        return redirect(f"{request.current_app}:login")
    target = request.session[HALFWAY]["next"]
    if not user.has_second_factor:
        return _first_enrolment(request, user, target)
    form = CodeForm(posted(request))
    with refusals_on(form):
        if form.is_valid():
            check_code(user, form.cleaned_data["code"])
            _admit(request, user)
            return redirect(target)
    return TemplateResponse(request, "taswiya/sign_in/code.html", {"form": form})


def _first_enrolment(request: HttpRequest, user: User, target: str) -> HttpResponse:
    form, secret = FirstCodeForm(posted(request)), draft_secret(request)
    with refusals_on(form):
        if form.is_valid():
            codes = enrol(user, secret=secret, code=form.cleaned_data["first_code"])
            user.refresh_from_db()
            _admit(request, user)
            return TemplateResponse(request, "taswiya/sign_in/first_codes.html", {"codes": codes, "next": target})
    return TemplateResponse(request, "taswiya/sign_in/first_enrolment.html", {"form": form, "secret": secret})


def draft_secret(request: HttpRequest) -> str:
    """Sessions are stored in the database, so it is encrypted there too."""
    if not (secret := unseal(request.session.get(DRAFT, ""), DRAFT)):
        request.session[DRAFT] = seal(secret := new_secret().encode(), DRAFT)
    return secret.decode()


def qr_picture(request: HttpRequest) -> HttpResponse:
    """Only ever of a secret that is being set up, never of one that is in use."""
    user = request.user if request.user.is_authenticated else _halfway_user(request)
    if user is None or DRAFT not in request.session:
        raise Http404
    return HttpResponse(qr_code(user.get_username(), draft_secret(request)), content_type="image/png")


def _admit(request: HttpRequest, user: User) -> None:
    request.session.flush()
    auth.login(request, user)
    note_activity(request)
    note_sign_in(user)
    SessionStore.clear_expired()
