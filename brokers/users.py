"""Users and their API tokens."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.crypto import get_random_string

from brokers.access.roles import role_named
from brokers.models import ApiToken, Member, User
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal

Scope = ApiToken.Scope
MOST_DAYS = 365


def new_password() -> str:
    """About 78 bits, with no characters that are mistaken for one another."""
    return "-".join(get_random_string(4, "abcdefghjkmnpqrstuvwxyz3456789") for _ in range(4))


def password_event(user: User) -> Message:
    return Message("user.password_changed", "Changed the password of {name}", name=user.username)


def find_user(name: str) -> User:
    if name.isprintable() and (user := User.objects.filter(username=name).first()):
        return user
    raise Refusal("unknown_user", "There is no user {name}.", name=name)


def held(user: User) -> User:
    """The user as they now stand, whom nobody else changes before this transaction ends."""
    return User.objects.select_for_update(no_key=True).get(pk=user.pk)


@transaction.atomic
def add_user(
    *,
    name: str,
    role: str,
    member: Member | None,
    password: str | None,
    by: Actor,
    email: str = "",
    full_name: str = "",
) -> User:
    user = User(username=name, role=role_named(role), member=member, email=email, first_name=full_name)
    user.set_password(password)
    taken = Refusal("name_taken", "A user named {name} already exists.", name=name)
    try:
        user.clean_fields()
        user.clean()
        user.validate_constraints()
        # The audit log names people by username, so two must not differ by case alone.
        if User.objects.filter(username__iexact=user.username).exists():
            raise taken
        user.save()
    except ValidationError as error:
        cause = " ".join(error.messages)
        raise Refusal("bad_user", "{name} cannot be added: {cause}", name=name, cause=cause) from None
    except IntegrityError:
        raise taken from None
    audit.record(
        Message("user.added", "Added the user {name}", name=user.username),
        by=by,
        changes={"role": (None, user.role), "member": (None, member), "email": ("", email)},
    )
    return user


def hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def scopes_open_to(user: User) -> list[Scope]:
    allowed = {Scope.WRITE: not user.is_read_only, Scope.TRADE: user.may_propose}
    return [scope for scope in Scope if allowed.get(scope, True)]


@transaction.atomic
def issue_token(
    user: User,
    *,
    label: str,
    by: Actor,
    scopes: Collection[str] | None = None,
    days: int = MOST_DAYS,
    within: ApiToken | None = None,
) -> str:
    """By default it has each scope of its user but `manage`. One that is issued `within` another never exceeds it."""
    allowed = [scope.value for scope in scopes_open_to(user) if within is None or scope in within.scopes]
    scopes = set(allowed) - {Scope.MANAGE} if scopes is None else set(scopes)
    if not scopes or not scopes <= set(allowed):
        raise Refusal("bad_scope", "Choose one or more of these scopes: {scopes}.", scopes=", ".join(allowed))
    if not 1 <= days <= MOST_DAYS:
        raise Refusal("bad_lifetime", "A token lasts from 1 to {most} days.", most=MOST_DAYS)
    if not (now_standing := held(user)).is_active or now_standing.epoch != user.epoch:
        raise Refusal("user_closed", "{name} has been switched off or reset.", name=user)
    token, ends = secrets.token_hex(24), timezone.now() + timedelta(days=days)
    stored = user.tokens.create(
        label=label,
        sha256=hashed(token),
        scopes=[scope for scope in allowed if scope in scopes],
        expires_at=min(ends, within.expires_at) if within else ends,
    )
    audit.record(
        Message("token.issued", "Issued the API token “{label}” to {name}", label=label, name=user),
        by=by,
        changes={"scopes": (None, " ".join(stored.scopes)), "expires": (None, stored.expires_at.date())},
    )
    return token


@transaction.atomic
def revoke_token(token: ApiToken, *, by: Actor) -> None:
    audit.record(
        Message("token.revoked", "Revoked the API token “{label}” of {name}", label=token.label, name=token.user), by=by
    )
    token.delete()


def find_token(token: str) -> ApiToken | None:
    """It may have expired."""
    return ApiToken.objects.select_related("user").filter(sha256=hashed(token), user__is_active=True).first()
