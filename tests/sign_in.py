"""Signing in as a person does, with an authenticator app."""

import base64
import hmac
import re
from datetime import timedelta

from django.test import Client
from django.utils import timezone


def totp(secret, at=None):
    """RFC 6238, written out so that it shares nothing with the product's library."""
    step = int((at or timezone.now()).timestamp()) // 30
    digest = hmac.digest(base64.b32decode(secret), step.to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06}"


def shown(response, element):
    return re.search(rf'id="{element}"[^>]*>([^<]+)', response.text)[1]


def browser():
    return Client(SERVER_NAME="localhost")


def bearer(token):
    return Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"})


def is_signed_in(client):
    return {200: True, 401: False}[client.get("/api/v1/holidays/").status_code]


def sign_in(name, password, *, site="admin", code=None):
    """Enrols if it is asked to, and then keeps `secret` and `codes` on the client. `page` is the last one seen."""
    client, step = browser(), f"/{site}/login/code/"
    client.page = client.post(f"/{site}/login/", {"username": name, "password": password})
    if client.page.get("Location") == step:
        client.page = client.get(step)
        if code:
            client.page = client.post(step, {"code": code})
        elif 'id="secret"' in client.page.text:
            client.secret = shown(client.page, "secret")
            client.page = client.post(step, {"first_code": totp(client.secret)})
            client.codes = shown(client.page, "codes").split()
    return client


def follow_link(link, password):
    client = browser()
    answer = client.get(link)
    if answer.status_code == 302:
        answer = client.post(answer.url, {"new_password1": password, "new_password2": password})
    return answer


class WallClock:
    """Stands still until it is told to move."""

    def __init__(self, monkeypatch):
        self.now = timezone.now()
        monkeypatch.setattr(timezone, "now", lambda: self.now)

    def wait(self, **length):
        self.now += timedelta(**length)
