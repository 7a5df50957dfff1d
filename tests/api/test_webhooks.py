"""Names are resolved by a mock, and the only socket that can be opened is the test's own server's."""

import json
import re
import socket
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import pytest
from django.db import transaction
from django.utils import timezone

from brokers.receipts.models import Receipt
from brokers.webhooks import endpoints, transport
from brokers.webhooks.addresses import LOOPBACK
from brokers.webhooks.models import Attempt, Delivery, Webhook, WebhookSecret
from brokers.webhooks.sending import send_due, webhooks_due
from foundation.models import AuditEntry, Market
from taswiya.models import KeptAnswer
from taswiya.webhooks.senders import hand_out
from tests.api.callers import by_token, rows, write_to
from tests.api.receiver import Receiver
from tests.cycle import Cycle
from tests.market import OPERATOR

MANUAL = {"__name__": "manual"}
exec(re.search(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/api.md").read_text(), re.S)[1], MANUAL)
is_genuine = MANUAL["is_genuine"]


@pytest.fixture(autouse=True)
def server(settings, monkeypatch):
    server, connect = Receiver(), socket.create_connection

    def only_ours(address, timeout):
        assert address == server.server_address
        return connect(address, timeout)

    settings.WEBHOOK_NETWORKS = LOOPBACK
    monkeypatch.setattr(socket, "create_connection", only_ours)
    monkeypatch.setattr(transport, "resolve", lambda host, port: ["127.0.0.1"])
    yield server
    server.stop()


def listen(market, url, code="A"):
    market.act("add_webhook", member=code, url=url)
    webhook = Webhook.objects.first()
    return webhook, endpoints.new_secret(webhook, now=timezone.now(), by=OPERATOR)


def send(at=None):
    now = at or timezone.now()
    for number in webhooks_due(now):
        send_due(number, lambda: now)


def outcomes():
    return list(Attempt.objects.values_list("outcome", "http_status"))


def test_from_a_members_request_to_a_signed_notice(opened, server):
    member, colleague, officer = by_token(opened, "A"), by_token(opened, "A"), by_token(opened, role="officer")
    approval = (
        f"/api/v1/proposals/{member.post('/api/v1/actions/add_webhook/', {'url': server.url}).json()['id']}/approve/"
    )
    assert colleague.post(approval).status_code == 403
    assert not Webhook.objects.exists()
    officer.post(approval)
    [webhook] = rows(member, "/api/v1/webhooks/")
    address = f"/api/v1/webhooks/{webhook['id']}/"
    assert (webhook["status"], webhook["approved_by"]) == ("awaiting", officer.user.username)
    assert member.post(f"{address}test/").json()["code"] == "webhook_not_on"
    assert member.post(f"{address}on/").json()["code"] == "no_secret"
    write_to(opened, "A")

    secret = member.post(f"{address}secret/", headers={"Idempotency-Key": "k"}).json()["secret"]
    number = write_to(opened, "A")
    write_to(opened, "B")
    write_to(opened, "A", to="commission")
    assert len({member.post(f"{address}test/").json()["id"] for _ in range(2)}) == 1
    send()

    assert [is_genuine(secret, *each) for each in server.got] == [True, True]
    assert not is_genuine(secret, server.got[0][0], server.got[1][1])
    test, notice = (json.loads(body) for _, body in server.got)
    assert (test["type"], test["data"]) == ("webhook.test", {"member": "A"})
    assert (notice["type"], notice["data"]["id"]) == ("notice.posted", number)
    assert notice["data"]["en"]["paragraphs"] == ["Ask the Center to lift its decision."]
    assert not notice["data"]["ar"]["subject"].isascii()
    [delivery] = rows(member, f"/api/v1/deliveries/?notice={number}")
    assert (delivery["message_id"], delivery["status"]) == (server.got[1][0]["webhook-id"], "delivered")
    assert [(each["outcome"], each["http_status"]) for each in delivery["attempts"]] == [("delivered", 204)]
    assert Receipt.objects.exclude(delivered_at=None).get().pk == number
    stored = [list(model.objects.values()) for model in (WebhookSecret, KeptAnswer, AuditEntry)]
    assert secret.removeprefix("whsec_") not in f"{stored} {member.get(address).text}"


def test_a_failing_address_is_tried_ten_times_with_growing_waits_and_can_be_tried_again(opened, server):
    listen(opened, server.url)
    write_to(opened, "A")
    server.status = 503
    while due := Delivery.objects.get().next_at:
        send(due - timedelta(seconds=1))
        send(due)
    waits = [(b.at - a.at) / timedelta(minutes=1) for a, b in pairwise(Attempt.objects.all())]
    assert waits == [1, 5, 30, 2 * 60, 5 * 60, 10 * 60, 14 * 60, 20 * 60, 24 * 60]
    assert (Delivery.objects.get().status, Receipt.objects.get().delivered_at) == ("failed", None)

    server.status = 200
    assert by_token(opened, "A").post(f"/api/v1/deliveries/{Delivery.objects.get().pk}/again/").status_code == 202
    send()
    assert outcomes() == [("rejected", 503)] * 10 + [("delivered", 200)]
    assert len({headers["webhook-id"] for headers, _ in server.got}) == 1


@pytest.mark.parametrize(
    ("status", "outcome"),
    [(307, ("redirected", 307)), ("hang up", ("unreachable", None)), ("drip", ("timed_out", None))],
)
def test_a_bad_answer_is_named_and_ends_the_addresss_turn(opened, server, monkeypatch, status, outcome):
    if status == "drip":
        monkeypatch.setattr(transport, "ANSWER_SECONDS", 0.1)
    listen(opened, server.url)
    write_to(opened, "A")
    write_to(opened, "A")
    server.status = status
    send()
    assert server.was_called.wait(30)
    assert (outcomes(), len(server.got)) == ([outcome], 1)


def test_an_attempt_that_a_crash_cut_short_is_made_again(opened, server, monkeypatch):
    listen(opened, server.url)
    write_to(opened, "A")
    with monkeypatch.context() as patch:
        patch.setattr(transport, "post", lambda *arguments: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            send()
    send(timezone.now() + timedelta(minutes=1))
    assert outcomes() == [("unfinished", None), ("delivered", 204)]


def test_a_notice_that_is_undone_is_never_sent(opened, server):
    listen(opened, server.url)
    with transaction.atomic():
        write_to(opened, "A")
        transaction.set_rollback(True)
    assert not Delivery.objects.exists()


@pytest.mark.parametrize("found", [["10.0.0.1"], ["127.0.0.1", "192.168.0.1"], ["::ffff:10.0.0.1"]])
def test_a_name_that_has_turned_private_is_refused_when_sending(opened, monkeypatch, found):
    webhook, _ = listen(opened, "https://hooks.a.test/")
    monkeypatch.setattr(transport, "resolve", lambda host, port: found)
    endpoints.queue_test(webhook)
    send()
    assert (outcomes(), Delivery.objects.get().status) == ([("forbidden", None)], "failed")


def test_loopback_needs_the_demo_or_the_operators_setting_each_time(opened, server, settings):
    webhook, _ = listen(opened, server.url)
    settings.WEBHOOK_NETWORKS = ()
    asked = by_token(opened, "B").post("/api/v1/actions/add_webhook/", {"url": server.url})
    assert asked.json()["code"] == "https_only"
    for purpose in ("real", "demo"):
        Market.objects.update(purpose=purpose)
        endpoints.queue_test(webhook)
        send()
    assert outcomes() == [("forbidden", None), ("delivered", 204)]


def test_tls_is_checked_against_the_name(server, tmp_path, monkeypatch):
    def post(host):
        return transport.post(f"https://{host}:{server.server_port}/", b"{}", {}, LOOPBACK)

    server.use_tls("hooks.a.test", tmp_path / "a.pem")
    assert post("hooks.a.test") == ("bad_tls", None)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "a.pem"))
    assert (post("hooks.b.test"), post("hooks.a.test")) == (("bad_tls", None), ("delivered", 204))
    assert [headers["Host"] for headers, _ in server.got] == [f"hooks.a.test:{server.server_port}"]


def test_an_old_secret_signs_for_one_more_day_and_a_lost_key_sends_nothing(opened, server, settings):
    webhook, old = listen(opened, server.url)
    now = timezone.now()
    new = endpoints.new_secret(webhook, now=now - timedelta(hours=23, minutes=59), by=OPERATOR)
    for later in (30, 90):
        endpoints.queue_test(webhook)
        send(now + timedelta(seconds=later))
    assert [[is_genuine(secret, *each) for secret in (old, new)] for each in server.got] == [
        [True, True],
        [False, True],
    ]

    settings.SECRET_KEY = "another"
    endpoints.queue_test(webhook)
    send()
    assert outcomes()[2:] == [("no_secret", None)]


def test_the_member_runs_its_address_in_the_portal_and_staff_can_only_remove_it(opened, server):
    opened.act("add_webhook", member="A", url=server.url)
    member, rival = opened.client(member="A"), opened.client(member="B")
    officer, auditor = opened.client("officer"), opened.client("auditor")
    page = f"webhooks/{Webhook.objects.get().pk}/"
    shown = member.post(f"/portal/{page}", {"do": "secret"})
    assert ("whsec_" in shown.text, "no-store" in shown["Cache-Control"]) == (True, True)
    assert "whsec_" not in member.get(f"/portal/{page}").text

    write_to(opened, "A")
    member.post(f"/portal/{page}", {"do": "off"})
    write_to(opened, "A")
    member.post(f"/portal/{page}", {"do": "on"})
    send()
    assert (Delivery.objects.get().status, server.got) == ("cancelled", [])
    member.post(f"/portal/{page}", {"again": Delivery.objects.get().pk})
    send()
    assert "HTTP 204" in auditor.get(f"/admin/{page}").text
    assert [server.url in each.get("/portal/webhooks/").text for each in (member, rival)] == [True, False]

    writes = [f"{page}{each}/" for each in ("secret", "test", "off")] + [
        f"deliveries/{Delivery.objects.get().pk}/again/"
    ]
    for client, status in ((rival, 404), (officer, 403), (auditor, 403)):
        assert {client.post(f"/api/v1/{each}").status_code for each in writes} == {status}
    assert officer.post(f"/admin/{page}", {"do": "secret"}).status_code == 403
    assert [each.delete(f"/api/v1/{page}").status_code for each in (rival, auditor, officer)] == [404, 403, 200]
    assert member.post(f"/api/v1/{page}on/").json()["code"] == "webhook_removed"
    assert not WebhookSecret.objects.exists()


def test_a_member_has_few_addresses_and_each_once(opened):
    for number in range(5):
        opened.act("add_webhook", member="A", url=f"https://a.test/{number}")
    client = by_token(opened, "A")
    asked = [client.post("/api/v1/actions/add_webhook/", {"url": f"https://a.test/{n}"}).json()["code"] for n in (0, 5)]
    assert asked == ["webhook_exists", "too_many_webhooks"]


def test_a_slow_address_holds_up_neither_the_task_nor_the_timetable_nor_another(
    committing_db, tmp_path, server, monkeypatch
):
    monkeypatch.setattr(transport, "ANSWER_SECONDS", 120)
    market = Cycle.open(tmp_path)
    listen(market, server.url, "A")
    listen(market, server.url, "B")
    write_to(market, "A")
    server.status = "drip"
    [slow] = hand_out()
    assert server.was_called.wait(30)

    server.status = 204
    write_to(market, "A")
    write_to(market, "B")
    [quick] = hand_out()
    quick.result(30)
    market.run_until("2025-02-02 16:00")
    assert (slow.done(), outcomes()) == (False, [("unfinished", None), ("delivered", 204)])

    server.may_finish.set()
    slow.result(30)
    assert outcomes()[0] == ("delivered", 200)
