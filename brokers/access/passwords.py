"""One-time links at which a user chooses a password."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode
from rest_framework.request import Request

from brokers.access.attempts import SIGN_IN
from brokers.models import User
from brokers.users import held, password_event, revoke_token
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal

BETWEEN_MAILS = timedelta(minutes=5)


def password_link(user: User, request: HttpRequest | Request) -> str:
    """Nothing of it is stored. It ends when the user signs in, or their password or address changes."""
    parts = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    site = "admin" if user.is_staff else "portal"
    path = reverse(f"{site}:set_password", args=parts, current_app=site)
    public = settings.PUBLIC_URL
    return f"{public.scheme}://{public.netloc}{path}" if public else request.build_absolute_uri(path)


@transaction.atomic
def choose_password(user: User, *, password: str, token: str) -> None:
    """It signs nobody in, and leaves the second factor and any lockout as they are."""
    user = held(user)
    if not user.is_active or not default_token_generator.check_token(user, token):
        raise Refusal("link_spent", "This link has been used, or has expired. Ask for a new one.")
    user.set_password(password)
    user.save()
    audit.record(password_event(user), by=user.actor)


@transaction.atomic
def replace_password(user: User, password: str | None, *, by: Actor) -> User:
    """Someone else may have had the old one, so the user's sessions, links and tokens end with it."""
    user = held(user)
    user.set_password(password)
    user.failures, user.locked_until, user.epoch = 0, None, user.epoch + 1
    user.save()
    audit.record(Message("user.password_reset", "Reset the password of {name}", name=user), by=by)
    for token in user.tokens.all():
        revoke_token(token, by=by)
    return user


@transaction.atomic
def user_to_mail(name: str) -> User | None:
    """The user who has forgotten their password, unless they have no address or were mailed a moment ago."""
    now, found = timezone.now(), User.objects.filter(username=name, is_active=True).exclude(email="")
    if not found.filter(Q(mailed_at=None) | Q(mailed_at__lt=now - BETWEEN_MAILS)).update(mailed_at=now):
        return None
    audit.record(Message("user.link_asked", "A password link was asked for by mail for {name}", name=name), by=SIGN_IN)
    return found.get()
