"""Asking for a password link by mail, and following a link."""

import logging
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from threading import Thread
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.views import INTERNAL_RESET_SESSION_TOKEN, PasswordResetConfirmView
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _

from brokers.access.passwords import choose_password, password_link, user_to_mail
from brokers.models import User
from foundation.web.forms import posted, refusals_on
from taswiya.mail import hand_over
from taswiya.web.sign_in.forms import NameForm

log = logging.getLogger(__name__)


def forgotten_page(request: HttpRequest) -> HttpResponse:
    form = NameForm(posted(request)) if settings.SMTP_URL else None
    if form and form.is_valid():
        if user := user_to_mail(form.cleaned_data["username"]):
            # Not by the outbox, which staff can read. And not in this thread, whose delay would tell who exists.
            Thread(target=_send, args=[_mail_to(user, request)], name="password link").start()
        messages.success(request, _("If that user has an email address, a link is on its way to it."))
        return redirect(f"{request.current_app}:login")
    return TemplateResponse(request, "taswiya/sign_in/forgotten.html", {"form": form})


def _mail_to(user: User, request: HttpRequest) -> EmailMessage:
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"] = settings.MAIL_FROM, user.email, _("Choose a new password for Taswiya")
    mail["Date"], mail["Message-ID"] = formatdate(), make_msgid(domain=settings.MAIL_FROM.rpartition("@")[2])
    lines = [
        _("Choose a new password for {name} at this link. It works once, for 24 hours.").format(name=user.username),
        password_link(user, request),
        _("If you did not ask for it, do nothing. Your password stays as it is."),
    ]
    mail.set_content("\n\n".join(lines), cte="base64")
    return mail


def _send(mail: EmailMessage) -> None:
    assert settings.SMTP_URL
    try:
        if not hand_over(mail, settings.SMTP_URL):
            log.warning("The mail server refused a password link for %s.", mail["To"])
    except OSError as error:
        log.warning("A password link for %s was not sent: %s", mail["To"], error)


class ChoosePassword(PasswordResetConfirmView):
    template_name = "taswiya/sign_in/choose_password.html"

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        for field in form.fields.values():
            field.help_text = ""  # Django's is a list, which cannot stand in a field's paragraph.
        return form

    def form_valid(self, form: Any) -> HttpResponse:
        with refusals_on(form):
            token = self.request.session[INTERNAL_RESET_SESSION_TOKEN]
            choose_password(form.user, password=form.cleaned_data["new_password1"], token=token)
            messages.success(self.request, _("Your password is set. Sign in with it."))
            return redirect("admin:login" if form.user.is_staff else "portal:login")
        return self.form_invalid(form)


choose_password_page = ChoosePassword.as_view()
