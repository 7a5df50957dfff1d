import re

import pytest
from django.test import RequestFactory
from rest_framework.permissions import AllowAny
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.models import ApiToken, User
from brokers.users import issue_token
from foundation.messages import Refusal
from foundation.models import AuditEntry
from taswiya.urls import api_routes
from tests.market import OPERATOR
from tests.sign_in import bearer, shown


@pytest.fixture
def desk(register):
    return register.client(member="A")


def token_of(client, *scopes, **terms):
    return issue_token(client.user, label="test", scopes=scopes, by=OPERATOR, **terms)


class Careless(APIView):
    permission_classes = [AllowAny]

    def get(self, request):
        return Response()

    post = delete = get


@pytest.mark.parametrize(
    ("method", "path", "enough"),
    [
        ("GET", "new/", {"read"}),
        ("POST", "new/", {"write"}),
        ("POST", "orders-archive/", {"write"}),
        ("GET", "orders/7/", {"read", "trade"}),
        ("POST", "orders/", {"trade"}),
        ("DELETE", "orders/7/", {"trade"}),
        ("GET", "users/", {"manage"}),
        ("POST", "tokens/", {"manage"}),
    ],
)
def test_a_new_route_that_checks_nothing_still_needs_its_scope(desk, method, path, enough):
    def status(scope):
        headers = {"Authorization": f"Bearer {token_of(desk, scope)}"}
        return Careless.as_view()(RequestFactory().generic(method, f"/api/v1/{path}", headers=headers)).status_code

    assert {scope: status(scope) for scope in ApiToken.Scope.values} == {
        scope: 200 if scope in enough else 403 for scope in ApiToken.Scope.values
    }


def test_no_route_takes_a_write_from_a_reading_token_or_a_read_only_user(register):
    keeper, reader = register.client(member="C"), register.client("member_reader", "C")
    reading, demoted = bearer(token_of(keeper, "read")), bearer(token_of(keeper, "write", "trade", "manage"))
    User.objects.filter(pk=keeper.user.pk).update(role="member_reader")
    for route in api_routes:
        if hasattr(route.callback, "cls") and route.name not in ("schema", "docs", "tokens", "revoke_token"):
            path = "/api/v1/" + re.sub("<.*?>", "1", str(route.pattern))
            codes = [client.post(path).json()["code"] for client in (reading, demoted, reader)]
            assert codes == ["scope_missing", "permission_denied", "permission_denied"], path
    assert reader.post("/portal/custody/").status_code == 403
    assert reader.get("/portal/custody/").status_code == 200


def test_a_token_shows_its_last_use_and_expires(desk, wall):
    client = bearer(shown(desk.post("/portal/tokens/", {"label": "x", "days": 2, "scopes": ["read"]}), "token"))
    assert "Never used" in desk.get("/portal/tokens/").text
    client.get("/api/v1/members/")
    assert "Never used" not in desk.get("/portal/tokens/").text
    wall.wait(hours=47)
    assert (client.get("/api/v1/members/").status_code, ApiToken.objects.get().last_used_at) == (200, wall.now)
    wall.wait(hours=2)
    refused = client.get("/api/v1/members/")
    assert (refused.status_code, refused.json()["code"]) == (401, "token_expired")
    assert AuditEntry.objects.get(action="token.issued").details["scopes"]["to"] == "read"


def test_a_token_makes_none_that_exceeds_it(desk):
    parent = bearer(token_of(desk, "manage", "read", days=3))

    def ask(**terms):
        return parent.post("/api/v1/tokens/", {"label": "x", **terms}, content_type="application/json").json()

    assert ask(scopes=["trade"])["code"] == ask(scopes=[])["code"] == "bad_scope"
    assert [list(ask(**terms)["fields"]) for terms in ({"scopes": ["\udcff"]}, {"scopes": [], "days": 366})] == [
        ["scopes"],
        ["days"],
    ]
    child = ask(scopes=["read"], days=300)
    assert len({token.expires_at for token in ApiToken.objects.all()}) == 1
    assert bearer(child["token"]).get("/api/v1/members/").status_code == 200
    assert child["token"] not in parent.get("/api/v1/tokens/").text + str(list(ApiToken.objects.values()))


def test_a_read_only_user_gets_a_token_that_only_reads(register):
    reader = register.client("member_reader", "A")
    with pytest.raises(Refusal, match="read, manage"):
        token_of(reader, "write")
    reader.post("/portal/tokens/", {"label": "x", "days": 1, "scopes": ["read"]})
    register.command("add_token", reader.user, "--days", 5)
    assert [token.scopes for token in ApiToken.objects.all()] == [["read"], ["read"]]


@pytest.mark.parametrize("door", ["/portal", "/api/v1"])
def test_only_its_owner_or_their_administrator_revokes_a_token(register, desk, door):
    others = [register.client(member="A"), register.client("member_admin", "B")]
    for allowed in (desk, register.client("member_admin", "A")):
        token = bearer(token_of(desk, "read"))
        revoke = f"{door}/tokens/{ApiToken.objects.get().pk}/revoke/"
        assert [other.post(revoke).status_code for other in others] == [404, 404]
        assert [other.get("/api/v1/tokens/").json()["results"] for other in others] == [[], []]
        assert token.get("/api/v1/members/").status_code == 200
        allowed.post(revoke)
        assert token.get("/api/v1/members/").status_code == 401
