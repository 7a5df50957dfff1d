"""Checking a password or a code. Wrong ones count together towards a lockout."""

from collections.abc import Callable
from datetime import timedelta

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.utils import timezone

from brokers.access.second_factor import spend_code
from brokers.models import User
from brokers.users import held
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal

MOST_FAILURES = 5
LOCKED_MINUTES = 15
# Whoever fails has not shown that they are the user.
SIGN_IN = Actor("system:sign-in")


def check_password(name: str, password: str) -> User:
    """An unknown name, a wrong password and a locked user get one answer, after the same work."""
    user = User.objects.filter(username=name, is_active=True).first()
    if user is None or user.is_locked:
        make_password(password)
    elif _attempt(user, lambda found: found.check_password(password)):
        return User.objects.get(pk=user.pk)
    raise _refusal(Message("wrong_password", "The name or the password is wrong."))


def check_code(user: User, code: str) -> None:
    if not _attempt(user, lambda found: spend_code(found, code)):
        raise _refusal(Message("wrong_code", "The code is wrong, or has been used."))


def check_again(user: User, *, password: str, code: str) -> None:
    """Before a change to their sign-in, a user proves again what signing in asks of them."""

    def proves(found: User) -> bool:
        return found.check_password(password) and (not found.has_second_factor or spend_code(found, code))

    if not _attempt(user, proves):
        raise _refusal(Message("wrong_proof", "The password or the code is wrong."))


@transaction.atomic
def note_sign_in(user: User) -> None:
    """Only this clears the count. A right password alone would buy more guesses at the code."""
    User.objects.filter(pk=user.pk).update(failures=0)
    audit.record(Message("user.signed_in", "{name} signed in", name=user), by=user.actor)


@transaction.atomic
def unlock(user: User, *, by: Actor) -> None:
    User.objects.filter(pk=user.pk).update(failures=0, locked_until=None)
    audit.record(Message("user.unlocked", "Unlocked {name}", name=user), by=by)


@transaction.atomic
def _attempt(user: User, proves: Callable[[User], bool]) -> bool:
    """Attempts on one user take turns, so sending many at once gains nothing."""
    user = held(user)
    if user.is_locked:
        return False
    if proves(user):
        return True
    user.failures += 1
    audit.record(Message("user.sign_in_failed", "A wrong password or code was given for {name}", name=user), by=SIGN_IN)
    if user.failures >= MOST_FAILURES:
        user.failures, user.locked_until = 0, timezone.now() + timedelta(minutes=LOCKED_MINUTES)
        locked = Message("user.locked", "Locked {name} for {minutes} minutes", name=user, minutes=LOCKED_MINUTES)
        audit.record(locked, by=SIGN_IN)
    user.save()
    return False


def _refusal(cause: Message) -> Refusal:
    return Refusal(
        cause.code,
        "{cause} After {most} wrong tries, a user is locked for {minutes} minutes.",
        cause=cause,
        most=MOST_FAILURES,
        minutes=LOCKED_MINUTES,
    )
