import re

import pytest
from django.core.management import CommandError
from django.test import Client

from brokers.models import ApiToken, User
from foundation.messages import Refusal
from foundation.models import AuditEntry
from tests.sign_in import bearer, follow_link, is_signed_in, shown, sign_in

PASSWORD = "correct-horse-9"
PLEDGE = {"member": "A", "account": "101", "symbol": "X", "quantity": 600, "reference": "Loan"}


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


def test_a_name_is_used_once_in_any_case(market, broker):
    with pytest.raises(Refusal, match="already exists"):
        market.command("add_user", "DESK", "--role", "auditor")


def test_the_command_takes_each_role_on_its_own_side(register):
    for name in ("administrator", "regulator", "officer", "risk"):
        register.command("add_user", name, "--role", name)
    register.command("add_user", "chief", "--member", "A", "--role", "member_admin")
    for wrong in ([], ["--role", "member_admin"], ["--member", "A", "--role", "administrator"]):
        with pytest.raises(CommandError, match="--role is one of"):
            register.command("add_user", "wrong", *wrong)
    assert [(u.role, u.may_change, u.may_act, u.is_member_admin) for u in User.objects.order_by("id")] == [
        ("supervisor", True, False, False),
        ("auditor", False, False, False),
        ("officer", True, False, False),
        ("risk", True, False, False),
        ("member_admin", False, True, True),
    ]


def send(client, path, method="post", **body):
    return getattr(client, method)(f"/api/v1/{path}", body, content_type="application/json")


def take_over(answer):
    """Follow the link oneself, and sign in as its user."""
    follow_link(answer.json()["link"], PASSWORD)
    client = sign_in(
        answer.json()["user"]["username"], PASSWORD, site="portal" if answer.json()["user"]["member"] else "admin"
    )
    client.user = User.objects.get(pk=answer.json()["user"]["id"])
    return client


def test_only_a_supervisor_adds_staff(register):
    form = {"name": "new", "role": "finance"}
    assert register.client("officer").post("/admin/users/new/", form).status_code == 403
    supervisor = register.client("supervisor")
    assert "needs a member" in supervisor.post("/admin/users/new/", {**form, "role": "member"}).text
    follow_link(shown(supervisor.post("/admin/users/new/", form), "link"), PASSWORD)
    assert is_signed_in(sign_in("new", PASSWORD))
    assert set(AuditEntry.objects.get(action="user.added").details) == {"role"}


def test_a_members_administrator_manages_its_own_users_and_nobody_else(register):
    chief, colleague = register.client("member_admin", "A"), register.client(member="A")
    rival, staff = register.client(member="B").user, register.client("risk").user
    added = send(chief, "users/", username=rival.username, role="member_reader", member="B").json()["user"]
    assert (added["username"], added["member"]) == (f"{rival}@A", "A")
    assert {row["member"] for row in chief.get("/api/v1/users/").json()["results"]} == {"A"}
    assert send(chief, "users/", username="x", role="supervisor").json()["code"] == "bad_user"
    assert send(chief, f"users/{added['id']}/", "patch", role="supervisor").json()["code"] == "other_side"
    assert list(send(chief, "users/", username="x", role="member", email="no").json()["fields"]) == ["email"]

    def statuses(client, user, site="portal"):
        steps = ("reset-password", "reset-second-factor", "unlock")
        answers = [send(client, f"users/{user.pk}/{step}/") for step in steps]
        answers += [send(client, f"users/{user.pk}/", "patch", is_active=False)]
        answers += [client.post(f"/{site}/users/{user.pk}/", {"step": "password"})]
        return {answer.status_code for answer in answers}

    assert (statuses(chief, rival), statuses(chief, staff)) == ({404}, {404})
    assert (statuses(chief, chief.user), statuses(colleague, chief.user)) == ({403}, {403})
    assert statuses(register.client("officer"), rival, "admin") == {403}
    assert {colleague.get(page).status_code for page in ("/portal/users/", "/api/v1/users/")} == {403}
    assert f">{rival}<" not in chief.get(f"/portal/users/?q={rival}").text


def test_a_role_changes_at_once_and_switching_off_ends_sessions_and_tokens_for_good(register):
    chief, colleague = register.client("member_admin", "A"), register.client(member="A")
    token, page = bearer(register.command("add_token", colleague.user)[0].split()[-1]), f"users/{colleague.user.pk}/"
    chief.post(f"/portal/{page}", {"step": "change", "role": "member_reader", "is_active": "on"})
    assert (send(colleague, "actions/pledge/", **PLEDGE).status_code, is_signed_in(token)) == (403, True)
    assert AuditEntry.objects.get(action="user.changed").details == {"role": {"from": "member", "to": "member_reader"}}
    for is_active in (False, True):
        assert send(chief, page, "patch", is_active=is_active).json()["is_active"] == is_active
    assert (is_signed_in(colleague), is_signed_in(token)) == (False, False)


@pytest.mark.parametrize("how", ["add", "reset"])
@pytest.mark.parametrize(("role", "member"), [("member_admin", "A"), ("supervisor", None)])
def test_an_administrator_cannot_be_both_people_of_an_approval(register, role, member, how):
    chief = register.client(role, member)
    if how == "add":
        double = take_over(send(chief, "users/", username="double", role=role))
    else:
        double = take_over(send(chief, f"users/{register.client(role, member).user.pk}/reset-password/"))
    third = take_over(send(double, "users/", username="third", role=role))
    proposal = send(chief, "actions/pledge/", **PLEDGE).json()["id"]

    for puppet in (double, third):
        assert send(puppet, f"proposals/{proposal}/approve/").json()["code"] == "unconfirmed"
        assert send(puppet, "actions/freeze/", **PLEDGE).json()["code"] == "unconfirmed"
        for witness in (chief, double, third):
            assert send(witness, f"users/{puppet.user.pk}/confirm/").json()["code"] == "not_independent"
    assert register.holdings()["A/101 X"] == (1000, 1000)


@pytest.mark.parametrize("witness", [("member_admin", "A"), ("operations",), None])
def test_a_second_person_confirms_a_user_and_what_was_made_meanwhile_ends(register, witness):
    chief = register.client("member_admin", "A")
    invited = send(chief, "users/", username="new", role="member")
    confirm = f"users/{invited.json()['user']['id']}/confirm/"
    assert send(register.client("risk"), confirm).json()["code"] == "no_password_yet"
    early = take_over(invited)
    token = bearer(send(early, "tokens/", label="kept back", scopes=["read", "write"]).json()["token"])
    outsiders = [("auditor",), ("member", "A"), ("member_admin", "B")]
    assert [send(register.client(*who), confirm).status_code for who in outsiders] == [403, 403, 404]

    if witness:
        send(register.client(*witness), confirm)
    else:
        register.command("confirm_user", "new@A")

    assert (is_signed_in(early), is_signed_in(token)) == (False, False)
    proposal = send(chief, "actions/pledge/", **PLEDGE).json()["id"]
    approved = send(sign_in("new@A", PASSWORD, site="portal"), f"proposals/{proposal}/approve/")
    assert (approved.json()["status"], AuditEntry.objects.filter(action="user.confirmed").count()) == ("approved", 1)


def test_a_new_address_needs_confirming_since_password_links_go_there(register):
    chief, colleague = register.client("member_admin", "A"), register.client(member="A")
    page = f"users/{colleague.user.pk}/"
    assert send(chief, page, "patch", full_name="Back office").json()["is_confirmed"]
    assert not send(chief, page, "patch", email="chief@example.org").json()["is_confirmed"]
    assert "until another person confirms" in colleague.get("/portal/approvals/new/pledge/", follow=True).text


def test_a_reset_slipped_in_while_the_witness_asks_is_not_confirmed(register):
    chief, witness = register.client("member_admin", "A"), register.client("risk")
    page = f"users/{take_over(send(chief, 'users/', username='new', role='member')).user.pk}/"

    def form():
        return {
            "step": "confirm",
            "state": re.search(r'name="state" value="(\w+)', witness.get(f"/admin/{page}").text)[1],
        }

    stale = form()
    take_over(send(chief, f"{page}reset-password/"))
    assert "has changed since you looked" in witness.post(f"/admin/{page}", stale).text
    assert send(witness, f"{page}confirm/", sign_in_state=stale["state"]).json()["code"] == "changed_meanwhile"
    witness.post(f"/admin/{page}", form())
    assert User.objects.get(username="new@A").is_confirmed
