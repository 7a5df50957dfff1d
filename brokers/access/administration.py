"""What a supervisor does to any user, and a member's administrator to its own.

Whoever adds or resets a user could sign in as them, and so be both people of an approval. Such a user therefore
neither proposes nor approves until someone who had no hand in it confirms them.
"""

import re

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from brokers.access import attempts
from brokers.access.passwords import replace_password
from brokers.access.roles import MEMBERS_ROLES, STAFF_ROLES, Role
from brokers.access.second_factor import remove_second_factor
from brokers.models import ApiToken, Member, User
from brokers.users import add_user, held, revoke_token
from foundation import audit
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, listing


def users_seen_by(user: User) -> QuerySet[User]:
    if not (user.is_staff or user.is_member_admin):
        raise PermissionDenied
    users = User.objects.select_related("member").order_by("id")
    return users if user.is_staff else users.filter(member=user.member)


def tokens_managed_by(user: User) -> QuerySet[ApiToken]:
    """An administrator sees and revokes the tokens of others, and never issues one for them."""
    tokens = ApiToken.objects.select_related("user")
    return tokens.filter(user__in=users_seen_by(user)) if user.manages_users else tokens.filter(user=user)


def roles_for(*, is_staff: bool) -> tuple[Role, ...]:
    return STAFF_ROLES if is_staff else MEMBERS_ROLES


def may_manage(manager: User, user: User) -> bool:
    """Nobody manages themselves, so the last administrator cannot be lost."""
    return (
        manager.is_active and manager.manages_users and manager != user and manager.member_id in (None, user.member_id)
    )


def may_confirm(witness: User, user: User) -> bool:
    has_standing = witness.may_change or may_manage(witness, user)
    return has_standing and witness.is_active and witness.is_confirmed and witness.username not in user.handled_by


def check_confirmed(user: User) -> None:
    if not user.is_confirmed:
        raise Refusal(
            "unconfirmed",
            "{name} was added or reset by {others}, and cannot propose or approve until another person confirms them.",
            name=user,
            others=listing(user.handled_by),
        )


def suffix_of(member: Member) -> str:
    """It ends each name that a member chooses, so trying a name tells nothing of anyone else's users."""
    return "@" + re.sub(r"[^\w.-]", "+", member.code)


@transaction.atomic
def invite(*, name: str, role: str, member: Member | None, email: str, full_name: str, by: User) -> User:
    """The user has no password until they follow their link."""
    if not (by := held(by)).manages_users:
        raise PermissionDenied
    if by.member:
        member, suffix = by.member, suffix_of(by.member)
        name = name.removesuffix(suffix) + suffix
    user = add_user(name=name, role=role, member=member, password=None, email=email, full_name=full_name, by=by.actor)
    _mark_handled(user, by)
    return user


@transaction.atomic
def change_user(
    user: User,
    *,
    by: User,
    role: str | None = None,
    email: str | None = None,
    full_name: str | None = None,
    is_active: bool | None = None,
) -> User:
    lock(Lock.RECORDS)  # So that the engine learns at once that a trader may no longer act.
    user, by = _to_manage(user, by)
    if role is not None and role not in roles_for(is_staff=user.is_staff):
        raise Refusal("other_side", "A member's user cannot become staff, nor staff a member's user.")
    wanted = {"role": role, "email": email, "first_name": full_name, "is_active": is_active}
    changes = {
        name: (getattr(user, name), new) for name, new in wanted.items() if new not in (None, getattr(user, name))
    }
    for name, (_old, new) in changes.items():
        setattr(user, name, new)
    if "is_active" in changes:
        user.epoch += 1
        for token in user.tokens.all():
            revoke_token(token, by=by.actor)
    user.save()
    if changes:
        audit.record(Message("user.changed", "Changed the user {name}", name=user), by=by.actor, changes=changes)
    # Password links go to the address, and the password of someone who had left may be known.
    if "email" in changes or ("is_active" in changes and user.is_active):
        _mark_handled(user, by)
    return user


@transaction.atomic
def reset_password(user: User, *, by: User) -> User:
    user, by = _to_manage(user, by)
    if not user.is_active:
        raise Refusal("user_closed", "{name} has been switched off or reset.", name=user)
    _mark_handled(user, by)
    return replace_password(user, None, by=by.actor)


@transaction.atomic
def reset_second_factor(user: User, *, by: User) -> None:
    user, by = _to_manage(user, by)
    _mark_handled(user, by)
    remove_second_factor(user, by=by.actor)


@transaction.atomic
def unlock(user: User, *, by: User) -> None:
    user, by = _to_manage(user, by)
    attempts.unlock(user, by=by.actor)


@transaction.atomic
def confirm(user: User, *, by: User, state: str | None = None) -> None:
    """`state` is what the witness saw, so that a reset slipped in while they ask the person is not confirmed."""
    user, by = _both_held(user, by)
    if not (by.may_change or by.manages_users):
        raise PermissionDenied
    if not may_confirm(by, user):
        raise Refusal("not_independent", "Only a confirmed person who did not add or reset this user can confirm them.")
    if state not in (None, user.sign_in_state):
        raise Refusal("changed_meanwhile", "The sign-in of {name} has changed since you looked. Ask again.", name=user)
    record_confirmation(user, by=by.actor)


@transaction.atomic
def record_confirmation(user: User, *, by: Actor) -> None:
    """Sessions and tokens from the time of doubt end here, since they may be someone else's."""
    user = held(user)
    if user.is_confirmed:
        raise Refusal("already_confirmed", "{name} needs no confirmation.", name=user)
    if not user.has_usable_password():
        raise Refusal("no_password_yet", "{name} has not chosen a password yet.", name=user)
    for token in user.tokens.filter(created_at__gte=user.handled_at):
        revoke_token(token, by=by)
    user.handled_by, user.handled_at, user.epoch = [], None, user.epoch + 1
    user.save()
    audit.record(Message("user.confirmed", "Confirmed that {name} is a separate person", name=user), by=by)


def _mark_handled(user: User, by: User) -> None:
    """Whoever may be signing in as `by` has had a hand in it too."""
    user.handled_by = sorted({*user.handled_by, by.username, *by.handled_by})
    user.handled_at = user.handled_at or timezone.now()
    user.save()


def _both_held(user: User, by: User) -> tuple[User, User]:
    rows = {each.pk: held(each) for each in sorted((user, by), key=lambda each: each.pk)}
    return rows[user.pk], rows[by.pk]


def _to_manage(user: User, by: User) -> tuple[User, User]:
    user, by = _both_held(user, by)
    if not may_manage(by, user):
        raise PermissionDenied
    return user, by
