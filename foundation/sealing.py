"""Encrypting what must be read again, under a key that is not in the database."""

import base64

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac


def _cipher(purpose: str) -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("taswiya.sealing", purpose, algorithm="sha256").digest()))


def seal(data: bytes, purpose: str) -> str:
    return _cipher(purpose).encrypt(data).decode()


def unseal(sealed: str, purpose: str) -> bytes | None:
    """None if the installation's secret key has changed since."""
    try:
        return _cipher(purpose).decrypt(sealed)
    except InvalidToken:
        return None
