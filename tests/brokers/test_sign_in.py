import queue
import re
import socketserver
import threading
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from django.contrib.auth.tokens import PasswordResetTokenGenerator

from brokers.access.attempts import check_code, check_password
from brokers.access.second_factor import enrol, qr_code
from brokers.models import User
from foundation.messages import Refusal
from foundation.models import AuditEntry, Market
from tests.brokers.test_letters import Smtp
from tests.market import at_once
from tests.sign_in import browser, follow_link, is_signed_in, shown, sign_in, totp

PASSWORD, NEW = "correct-horse-9", "battery-staple-7"
RFC_SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"


@pytest.fixture
def market(register, wall):
    User.objects.create_user("ops", "ops@example.org", PASSWORD, role="operations")
    User.objects.create_user("desk", password=PASSWORD, role="member", member=register.member("A"))
    return register


@pytest.fixture
def ops(market, wall):
    client = sign_in("ops", PASSWORD)
    wall.wait(seconds=30)
    return client


def logged(action):
    return AuditEntry.objects.filter(action=f"user.{action}").count()


def test_staff_with_a_password_alone_reach_neither_a_page_nor_the_api(market):
    client = browser()
    client.post("/admin/login/", {"username": "ops", "password": PASSWORD, "next": "/admin/rules/"})
    assert (client.get("/admin/").status_code, is_signed_in(client)) == (302, False)

    secret, picture = shown(client.get("/admin/login/code/"), "secret"), client.get("/admin/login/qr.png")
    assert (picture.content, "no-store" in picture["Cache-Control"]) == (qr_code("ops", secret), True)
    assert "not the code" in client.post("/admin/login/code/", {"first_code": "12345"}).text
    assert not is_signed_in(client)

    done = client.post("/admin/login/code/", {"first_code": totp(secret)})
    assert (is_signed_in(client), 'href="/admin/rules/"' in done.text) == (True, True)
    assert (logged("enrolled"), logged("signed_in")) == (1, 1)
    assert {each.get("/admin/login/qr.png").status_code for each in (client, browser())} == {404}


@pytest.mark.parametrize("purpose", ["demo", "trial"])
def test_a_demo_or_trial_asks_for_no_second_factor(market, purpose):
    Market.objects.update(purpose=purpose)
    assert sign_in("ops", PASSWORD).page.url == "/admin/"


def test_the_code_is_that_of_rfc_6238_in_either_kind_of_digits(market, wall):
    wall.now = datetime.fromtimestamp(1111111109, UTC)
    enrol(User.objects.get(username="ops"), secret=RFC_SECRET, code="081804")
    wall.now = datetime.fromtimestamp(1234567890, UTC)
    assert sign_in("ops", PASSWORD, code="٠٠٥ ٩٢٤").page.url == "/admin/"


def test_a_code_works_once_and_only_near_its_time(ops, wall):
    def admits(seconds):
        return is_signed_in(sign_in("ops", PASSWORD, code=totp(ops.secret, wall.now + timedelta(seconds=seconds))))

    assert [admits(-30), admits(0), admits(0)] == [False, True, False]
    wall.wait(minutes=5)
    assert [admits(-60), admits(60), admits(-30), admits(30), admits(0)] == [False, False, True, True, False]


def test_a_recovery_code_works_once_and_is_not_stored(ops):
    assert [is_signed_in(sign_in("ops", PASSWORD, code=ops.codes[3].upper())) for _ in "12"] == [True, False]
    assert (len(set(ops.codes)), logged("recovery_used")) == (10, 1)
    assert ops.codes[0].replace("-", "") not in str(list(User.objects.values())).replace("-", "")

    renewed = ops.post("/admin/security/", {"password": PASSWORD, "code": totp(ops.secret)})
    codes = (ops.codes[0], shown(renewed, "codes").split()[0])
    assert [is_signed_in(sign_in("ops", PASSWORD, code=code)) for code in codes] == [False, True]


def test_one_code_sent_twice_at_once_admits_one_and_guesses_at_once_all_count(committing_db, wall):
    user = User.objects.create_user("ops", password=PASSWORD, role="operations")
    enrol(user, secret=RFC_SECRET, code=totp(RFC_SECRET))
    wall.wait(seconds=30)

    def passes(check):
        try:
            check()
        except Refusal:
            return False
        return True

    assert sorted(at_once(passes, [lambda: check_code(user, totp(RFC_SECRET))] * 2)) == [False, True]
    at_once(passes, [lambda: check_password("ops", "guess")] * 6)
    assert (logged("sign_in_failed"), logged("locked")) == (5, 1)


def test_a_half_finished_sign_in_lapses_and_cannot_replace_a_second_factor(market, wall):
    early = browser()
    early.post("/admin/login/", {"username": "ops", "password": PASSWORD})
    drafted = shown(early.get("/admin/login/code/"), "secret")
    owner = sign_in("ops", PASSWORD)
    assert early.post("/admin/login/code/", {"first_code": totp(drafted)}).url == "/admin/login/"

    slow = sign_in("ops", PASSWORD)
    wall.wait(minutes=11)
    assert slow.post("/admin/login/code/", {"code": totp(owner.secret)}).url == "/admin/login/"


def test_a_members_user_chooses_whether_to_have_one(market, wall):
    desk, elsewhere = (sign_in("desk", PASSWORD, site="portal") for _ in "12")
    secret = shown(desk.get("/portal/security/enrol/"), "secret")
    assert "is wrong" in desk.post("/portal/security/enrol/", {"first_code": totp(secret), "password": "no"}).text
    desk.post("/portal/security/enrol/", {"first_code": totp(secret), "password": PASSWORD})
    assert [is_signed_in(each) for each in (desk, elsewhere, sign_in("desk", PASSWORD, site="portal"))] == [
        True,
        False,
        False,
    ]

    wall.wait(seconds=30)
    assert "is wrong" in desk.post("/portal/security/", {"step": "remove", "password": PASSWORD, "code": "1"}).text
    desk.post("/portal/security/", {"step": "remove", "password": PASSWORD, "code": totp(secret)})
    assert is_signed_in(desk)
    assert is_signed_in(sign_in("desk", PASSWORD, site="portal"))


def test_staff_cannot_turn_it_off_and_need_the_old_phone_to_move_it(ops, wall):
    proof = {"password": PASSWORD, "code": totp(ops.secret)}
    assert ops.post("/admin/security/", {"step": "remove", **proof}).status_code == 403
    secret = shown(ops.get("/admin/security/enrol/"), "secret")
    assert "is wrong" in ops.post("/admin/security/enrol/", {**proof, "first_code": totp(secret), "code": "1"}).text
    ops.post("/admin/security/enrol/", {**proof, "first_code": totp(secret)})
    wall.wait(seconds=30)
    assert [is_signed_in(sign_in("ops", PASSWORD, code=totp(each))) for each in (ops.secret, secret)] == [False, True]


@pytest.mark.parametrize("by_command", [True, False])
def test_a_lost_phone_is_reset_and_enrolled_again(market, ops, by_command):
    if by_command:
        market.command("reset_user", "ops", "--second-factor")
    else:
        market.client("supervisor").post(
            f"/admin/users/{User.objects.get(username='ops').pk}/", {"step": "second_factor"}
        )
    assert (is_signed_in(ops), logged("second_factor_removed")) == (False, 1)
    assert sign_in("ops", PASSWORD).secret != ops.secret
    assert User.objects.get(username="ops").is_confirmed == by_command


def test_five_wrong_passwords_or_codes_lock_a_user_for_fifteen_minutes(ops, wall):
    for _ in range(2):
        sign_in("ops", "wrong")
        sign_in("ops", PASSWORD, code="1")
    halfway = sign_in("ops", PASSWORD, code="1")

    assert "code is wrong" in halfway.post("/admin/login/code/", {"code": totp(ops.secret)}).text
    wall.wait(minutes=14)
    tries = [("ops", PASSWORD), ("desk", "wrong"), ("nobody", "wrong")]
    assert len({sign_in(*each).page.context["form"].errors.as_text() for each in tries}) == 1
    assert (logged("locked"), is_signed_in(ops)) == (1, True)
    wall.wait(minutes=1)
    assert is_signed_in(sign_in("ops", PASSWORD, code=totp(ops.secret)))


@pytest.mark.parametrize("by_command", [True, False])
def test_a_lockout_is_lifted(market, by_command):
    for _ in range(5):
        sign_in("desk", "wrong", site="portal")
    assert not is_signed_in(sign_in("desk", PASSWORD, site="portal"))
    if by_command:
        market.command("reset_user", "desk", "--unlock")
    else:
        market.client("member_admin", "A").post(f"/api/v1/users/{User.objects.get(username='desk').pk}/unlock/")
    assert (is_signed_in(sign_in("desk", PASSWORD, site="portal")), logged("unlocked")) == (True, 1)


def test_work_keeps_a_session_alive_and_polling_does_not(ops, wall):
    def poll():
        return ops.get("/admin/tokens/", headers={"HX-Request": "true"})

    for _ in range(2):
        wall.wait(minutes=29)
        assert is_signed_in(ops)
    wall.wait(minutes=29)
    assert poll().status_code == 200
    wall.wait(minutes=2)
    assert poll()["HX-Refresh"] == "true"
    assert (is_signed_in(ops), logged("timed_out")) == (False, 1)
    assert "timed out" in ops.get("/admin/tokens/", follow=True).text


def test_a_busy_session_ends_after_twelve_hours(ops, wall):
    alive = []
    for _ in range(25):
        wall.wait(minutes=29)
        alive.append(is_signed_in(ops))
    assert alive == [True] * 24 + [False]


@pytest.mark.parametrize("target", ["https://example.org/", "//example.org", "/\\example.org", "admin:users", "/a\nb"])
def test_signing_in_leads_only_into_this_site(market, target):
    assert (
        browser().post("/portal/login/", {"username": "desk", "password": PASSWORD, "next": target}).url == "/portal/"
    )


def test_a_forgotten_password_is_replaced_by_mail_and_the_second_factor_stays(ops, settings):
    assert "Mail me a link" not in browser().get("/admin/login/forgotten/").text
    with socketserver.TCPServer(("127.0.0.1", 0), Smtp) as server:
        inbox = queue.Queue()
        server.mail, settings.SMTP_URL = (
            SimpleNamespace(append=inbox.put),
            urlsplit(f"smtp://127.0.0.1:{server.server_address[1]}"),
        )
        serving = threading.Thread(target=server.handle_request, daemon=True)
        serving.start()
        for name in ("nobody", "desk", "ops", "ops"):
            assert "on its way" in browser().post("/admin/login/forgotten/", {"username": name}, follow=True).text
        mail = inbox.get(timeout=60)
        serving.join()
    link = re.search(r"http://localhost/admin/\S+", mail.get_content())[0]
    assert (mail["To"], logged("link_asked")) == ("ops@example.org", 1)

    assert "too short" in follow_link(link, "short").text
    assert follow_link(link, NEW).url == "/admin/login/"
    assert "has been used" in follow_link(link, PASSWORD).text
    assert (is_signed_in(ops), is_signed_in(sign_in("ops", NEW))) == (False, False)
    assert is_signed_in(sign_in("ops", NEW, code=totp(ops.secret)))
    assert User.objects.get(username="ops").is_confirmed


def test_an_administrators_link_ends_the_old_password_and_lasts_a_day(market, monkeypatch):
    desk, admin = sign_in("desk", PASSWORD, site="portal"), market.client("member_admin", "A")
    page = f"/portal/users/{User.objects.get(username='desk').pk}/"
    first, second = (shown(admin.post(page, {"step": "password"}), "link") for _ in "12")
    assert (is_signed_in(desk), is_signed_in(sign_in("desk", PASSWORD, site="portal"))) == (False, False)
    assert "has been used" in follow_link(first, NEW).text
    with monkeypatch.context() as later:
        tomorrow = PasswordResetTokenGenerator()._now() + timedelta(hours=24, seconds=2)
        later.setattr(PasswordResetTokenGenerator, "_now", lambda self: tomorrow)
        assert "has expired" in follow_link(second, NEW).text
    follow_link(second, NEW)
    assert is_signed_in(sign_in("desk", NEW, site="portal"))
    assert second.split("/")[-2] not in str(list(AuditEntry.objects.values()))


def test_the_operator_sets_a_password_and_it_is_audited(market, monkeypatch):
    printed = market.command("reset_user", "desk", "--password")[0].split()[-1]
    desk = sign_in("desk", printed, site="portal")
    desk.post("/portal/logout/")
    monkeypatch.setattr("getpass.getpass", lambda prompt: NEW)
    market.command("changepassword", "desk")
    assert is_signed_in(sign_in("desk", NEW, site="portal"))
    assert [logged(action) for action in ("password_reset", "signed_out", "password_changed")] == [1, 1, 1]
    with pytest.raises(Refusal, match="no user nobody"):
        market.command("reset_user", "nobody", "--unlock")


def test_changing_a_password_keeps_this_session_and_is_no_way_round_the_lockout(market):
    desk = sign_in("desk", PASSWORD, site="portal")

    def change(old, new):
        return desk.post("/portal/password_change/", {"old_password": old, "new_password1": new, "new_password2": new})

    assert (change(PASSWORD, NEW).url, is_signed_in(desk)) == ("/portal/password_change/done/", True)
    for old in ["guess"] * 5 + [NEW]:
        change(old, PASSWORD)
    assert (logged("password_changed"), logged("locked")) == (1, 1)
