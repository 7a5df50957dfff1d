"""Codes from an authenticator app (RFC 6238), and the recovery codes that stand in for it."""

import io
import unicodedata
from hmac import compare_digest

import pyotp
import segno
from django.db import transaction
from django.utils import timezone

from brokers.models import User
from brokers.users import hashed, held, new_password
from foundation import audit
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from foundation.models import Market
from foundation.sealing import seal, unseal

RECOVERY_CODES = 10


def is_required_of(user: User) -> bool:
    return user.is_staff and not Market.objects.exclude(purpose=Market.Purpose.REAL).exists()


def new_secret() -> str:
    return pyotp.random_base32()


def qr_code(name: str, secret: str) -> bytes:
    picture = io.BytesIO()
    address = pyotp.TOTP(secret).provisioning_uri(name, issuer_name="Taswiya")
    segno.make_qr(address, error="m").save(picture, kind="png", scale=5)
    return picture.getvalue()


def _plain(code: str) -> str:
    """Arabic-Indic digits, capitals, spaces and hyphens are all as good."""
    return "".join(str(unicodedata.digit(each, each)) for each in code.lower() if each.isalnum())


def _step_of(code: str, secret: str) -> int:
    """The time step that gives this code, or 0. A phone's clock may be one step out."""
    totp, typed = pyotp.TOTP(secret), _plain(code).encode()
    now = totp.timecode(timezone.now())
    return next(
        (step for step in (now + 1, now, now - 1) if compare_digest(totp.generate_otp(step).encode(), typed)), 0
    )


def spend_code(user: User, code: str) -> bool:
    """Each code works once, and none that is older than the last. The caller holds the user's row."""
    if not user.has_second_factor:
        return False
    # After a change of the secret key, only a recovery code works.
    secret = unseal(user.totp_secret, f"totp/{user.pk}")
    if secret and (step := _step_of(code, secret.decode())) > user.totp_step:
        user.totp_step = step
    elif (digest := hashed(_plain(code))) in user.recovery_hashes:
        user.recovery_hashes.remove(digest)
        audit.record(Message("user.recovery_used", "{name} used a recovery code", name=user), by=user.actor)
    else:
        return False
    user.save()
    return True


def _with_new_codes(user: User) -> list[str]:
    codes = [new_password() for _ in range(RECOVERY_CODES)]
    user.recovery_hashes = [hashed(_plain(code)) for code in codes]
    user.save()
    return codes


def check_first_code(secret: str, code: str) -> int:
    if not (step := _step_of(code, secret)):
        raise Refusal("wrong_code", "That is not the code that the app should show now. Check the phone's clock.")
    return step


@transaction.atomic
def enrol(user: User, *, secret: str, code: str) -> list[str]:
    """Returns the recovery codes. Every session of the user ends."""
    step, epoch, user = check_first_code(secret, code), user.epoch, held(user)
    if user.epoch != epoch:
        raise Refusal("user_closed", "{name} has been switched off or reset.", name=user)
    user.totp_secret, user.totp_step, user.epoch = seal(secret.encode(), f"totp/{user.pk}"), step, epoch + 1
    audit.record(Message("user.enrolled", "{name} set up two-factor sign-in", name=user), by=user.actor)
    return _with_new_codes(user)


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    audit.record(Message("user.recovery_renewed", "{name} took new recovery codes", name=user), by=user.actor)
    return _with_new_codes(held(user))


@transaction.atomic
def remove_second_factor(user: User, *, by: Actor) -> None:
    """Every session of the user ends. One who needs a second factor enrols again at the next sign-in."""
    user = held(user)
    if not user.has_second_factor:
        raise Refusal("no_second_factor", "{name} has no second factor.", name=user)
    user.totp_secret, user.totp_step, user.recovery_hashes, user.epoch = "", 0, [], user.epoch + 1
    user.save()
    audit.record(Message("user.second_factor_removed", "Removed the second factor of {name}", name=user), by=by)
