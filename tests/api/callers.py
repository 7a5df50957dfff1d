"""What the API's tests share."""

from django.db import connection
from django.test import Client

from brokers.models import User
from brokers.notices import send_letter
from brokers.users import issue_token, scopes_open_to
from foundation.messages import Message
from tests.market import OPERATOR


def by_token(market, member=None, role="member", **options):
    member = member and market.member(member)
    user = User.objects.create_user(f"{role}{next(market.numbers)}", role=role, member=member)
    token = issue_token(user, label="Test", scopes=scopes_open_to(user), by=OPERATOR)
    client = Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"}, **options)
    client.user, client.token = user, token
    return client


def write_to(market, code, **options):
    """Post a notice, and return its number."""
    member = market.member(code)
    subject = Message("due", "It is due on {date}.", date=f"2025-03-{next(market.references):02}")
    send_letter(member.pk, subject, Message("ask_center", "Ask the Center to lift its decision."), **options)
    return member.notices.first().pk


def pages(client, address):
    while address:
        answer = client.get(address)
        assert answer.status_code == 200, (address, answer.content)
        yield answer.json()["results"]
        address = answer.json()["next"]


def rows(client, address):
    return [row for page in pages(client, address) for row in page]


def number_from_one(*models):
    """Until the test's transaction ends."""
    with connection.cursor() as cursor:
        for model in models:
            cursor.execute(f"ALTER TABLE {model._meta.db_table} ALTER id RESTART")
