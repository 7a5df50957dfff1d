"""A FIX session's password, which is shown once."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.models import User
from brokers.scope import user_of
from exchange.access.models import FixSession
from exchange.access.sessions import may_have_password, new_password, sessions_of
from exchange.fix.wire import OUR_ID
from foundation.web.paging import render_page


def _session(user: User, number: int) -> FixSession:
    session = get_object_or_404(sessions_of(user.member_id), pk=number, is_open=True)
    if not may_have_password(user, session):
        raise PermissionDenied
    return session


def password_page(request: HttpRequest, number: int) -> HttpResponse:
    session = _session(user := user_of(request), number)
    password = new_password(session.comp_id, by=user.actor) if request.method == "POST" else ""
    context = {"session": session, "password": password, "target": OUR_ID}
    return render_page(request, "exchange/fix_password.html", _("New password"), context)


class FixPassword(APIView):
    @extend_schema(request=None, responses=inline_serializer("FixPassword", {"password": serializers.CharField()}))
    def post(self, request: Request, id: int) -> Response:
        """Give a FIX session a new password, which ends the old one."""
        session = _session(user := user_of(request), id)
        return Response({"password": new_password(session.comp_id, by=user.actor)})
