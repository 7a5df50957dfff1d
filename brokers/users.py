"""Sign-ins and API tokens."""

import hashlib
import secrets

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.crypto import get_random_string

from brokers.models import ApiToken, Member, User
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal


def new_password() -> str:
    """About 78 bits, with no characters that are mistaken for one another."""
    return "-".join(get_random_string(4, "abcdefghjkmnpqrstuvwxyz3456789") for _ in range(4))


def user_event(user: User, is_new: bool) -> Message:
    if is_new:
        return Message("user.added", "Added the user {name}", name=user.username)
    return Message("user.changed", "Changed the user {name}", name=user.username)


def password_event(user: User) -> Message:
    return Message("user.password_changed", "Changed the password of {name}", name=user.username)


@transaction.atomic
def add_user(*, name: str, role: str, member: Member | None, password: str, by: Actor) -> User:
    user = User(username=name, role=role, member=member)
    user.set_password(password)
    try:
        user.full_clean()
    except ValidationError as error:
        raise Refusal(
            "bad_user", "{name} cannot be added: {cause}", name=name, cause=" ".join(error.messages)
        ) from None
    user.save()
    audit.record(user_event(user, True), by=by, changes={"role": (None, role), "member": (None, member)})
    return user


def hashed(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


@transaction.atomic
def issue_token(user: User, *, label: str, by: Actor) -> str:
    token = secrets.token_hex(24)
    ApiToken.objects.create(user=user, label=label, sha256=hashed(token))
    audit.record(Message("token.issued", "Issued the API token “{label}” to {name}", label=label, name=user), by=by)
    return token


@transaction.atomic
def revoke_token(token: ApiToken, *, by: Actor) -> None:
    audit.record(
        Message("token.revoked", "Revoked the API token “{label}” of {name}", label=token.label, name=token.user), by=by
    )
    token.delete()


def holder_of(token: str) -> User | None:
    return User.objects.filter(tokens__sha256=hashed(token), is_active=True).first()
