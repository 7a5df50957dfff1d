"""Users, for the console and for a member's administrator."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from brokers.access import administration
from brokers.access.administration import may_confirm, may_manage, tokens_managed_by, users_seen_by
from brokers.access.forms import InvitationForm, UserForm
from brokers.access.passwords import password_link
from brokers.access.roles import Role
from brokers.models import User
from brokers.scope import user_of
from foundation.language import say
from foundation.messages import Refusal
from foundation.tables.fields import Field, Row
from foundation.web.forms import posted, refusals_on
from foundation.web.lists import Table, render_list
from foundation.web.paging import render_page


def users_page(request: HttpRequest) -> Any:
    waiting_first = Case(When(handled_at__isnull=False, is_active=True, then=0), default=1)
    users = users_seen_by(user_of(request)).order_by(waiting_first, "-is_active", "-is_staff", "member", "username")
    fields = [
        Field("username", _("Username")),
        Field("first_name", _("Full name")),
        Field("member", _("Member"), on_page=user_of(request).is_staff),
        Field("role", _("Role"), choices=dict(Role.choices)),
        Field("status", _("Status"), choices={True: _("Active"), False: _("Switched off")}),
        Field("last_login", _("Last sign-in"), "time"),
        Field("email", _("email address"), on_page=False),
    ]

    def row(user: User) -> Row:
        shown = {name: getattr(user, name) for name in ("username", "first_name", "role", "last_login", "email")}
        return shown | {"member": user.member and user.member.code, "status": user.is_active}

    return render_list(request, "brokers/users.html", _("Users"), Table("users", fields, users, row), {})


def invitation_page(request: HttpRequest) -> HttpResponse:
    if not (manager := user_of(request)).manages_users:
        raise PermissionDenied
    form = InvitationForm(manager, posted(request))
    with refusals_on(form):
        if form.is_valid():
            details: dict[str, Any] = {"member": None, **form.cleaned_data}
            return _link_page(request, administration.invite(**details, by=manager))
    return render_page(request, "brokers/invitation.html", _("Add a user"), {"form": form})


def user_page(request: HttpRequest, number: int) -> HttpResponse:
    viewer = user_of(request)
    person, step = get_object_or_404(users_seen_by(viewer), pk=number), request.POST.get("step")
    form = UserForm(person, request.POST if step == "change" else None)
    steps: dict[str, Callable[..., None]] = {
        "second_factor": administration.reset_second_factor,
        "unlock": administration.unlock,
        "confirm": partial(administration.confirm, state=request.POST.get("state", "")),
    }
    try:
        if step == "password":
            return _link_page(request, administration.reset_password(person, by=viewer))
        if step in steps:
            steps[step](person, by=viewer)
        elif form.is_valid():
            administration.change_user(person, **form.cleaned_data, by=viewer)
        if step in steps or form.is_valid():
            messages.success(request, _("The change is saved."))
            return redirect(request.path)
    except Refusal as refusal:
        messages.error(request, say(refusal.message, on_page=True))
    context = {
        "person": person,
        "form": form,
        "may_manage": may_manage(viewer, person),
        "may_confirm": may_confirm(viewer, person),
        "tokens": tokens_managed_by(viewer).filter(user=person),
    }
    return render_page(request, "brokers/user.html", _title(person), context)


def _link_page(request: HttpRequest, person: User) -> HttpResponse:
    context = {"person": person, "link": password_link(person, request)}
    return render_page(request, "brokers/password_link.html", _title(person), context)


def _title(person: User) -> str:
    return f"{_('Username')}: {person.username}"
