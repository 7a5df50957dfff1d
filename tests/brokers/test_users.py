import re

import pytest
from django.test import Client

from brokers.models import ApiToken, User
from foundation.messages import Refusal
from foundation.models import AuditEntry


def bearer(token):
    return Client(SERVER_NAME="localhost", headers={"Authorization": f"Bearer {token}"})


@pytest.fixture
def broker(market):
    market.history("1,2025-02-02,X,A,B,1,1")
    out, _ = market.command("add_user", "desk", "--member", "A", "--token")
    return dict(line.split(": ") for line in out.splitlines())


def test_a_members_user_signs_in_at_the_portal_and_not_at_the_console(broker):
    client, details = Client(SERVER_NAME="localhost"), {"username": "desk", "password": broker["Password"]}
    assert "Members sign in at /portal/" in client.post("/admin/login/", details).text
    assert client.post("/portal/login/", details, follow=True).request["PATH_INFO"] == "/portal/"
    assert AuditEntry.objects.filter(action="user.signed_in", actor="desk").count() == 1


def test_a_token_works_until_its_user_is_switched_off(broker):
    assert [row["code"] for row in bearer(broker["Token"]).get("/api/v1/members/").json()["results"]] == ["A"]
    assert broker["Token"] not in str(list(ApiToken.objects.values()))
    User.objects.update(is_active=False)
    assert bearer(broker["Token"]).get("/api/v1/members/").status_code == 401


def test_only_its_owner_revokes_a_token(market, broker):
    owner, other = market.client(member="A"), market.client(member="B")
    token = re.search(r'id="token"[^>]*>(\w+)', owner.post("/portal/tokens/", {"label": "back office"}).text)[1]
    revoke = f"/portal/tokens/{owner.user.tokens.get().pk}/revoke/"
    assert (other.post(revoke).status_code, bearer(token).get("/api/v1/members/").status_code) == (404, 200)
    assert owner.post(revoke).url == "/portal/tokens/"
    assert bearer(token).get("/api/v1/members/").status_code == 401


def test_a_name_is_used_once(market, broker):
    with pytest.raises(Refusal, match="already exists"):
        market.command("add_user", "desk", "--role", "auditor")


def test_only_an_administrator_adds_users_and_the_password_stays_out_of_the_log(market):
    form = {"username": "new", "password1": "correct-horse-9", "password2": "correct-horse-9", "role": "officer"}
    assert market.client("officer").post("/admin/brokers/user/add/", form).status_code == 403
    administrator = market.client("administrator")
    assert "needs a member" in administrator.post("/admin/brokers/user/add/", {**form, "role": "member"}).text
    administrator.post("/admin/brokers/user/add/", form)
    assert User.objects.get(username="new").may_change
    assert set(AuditEntry.objects.get(action="user.added").details) == {"username", "role"}
