import json
import logging
from datetime import datetime, timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import OperationalError, connection
from django.test import Client
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from foundation.alerts import open_alerts
from foundation.market import the_market
from foundation.models import Market, Outgoing
from taswiya import home
from taswiya.monitoring.health import troubles
from taswiya.monitoring.logs import Lines, redacted
from taswiya.outbox import deliver_urgent, watch_outbox
from tests.cycle import T1, T2, T

TOKEN = "a-token-of-twenty-or-more"


def timetable_at(moment):
    market = the_market()
    return troubles(market, datetime.fromisoformat(moment).replace(tzinfo=market.zone))["timetable"]


def test_a_step_is_overdue_after_a_quarter_of_an_hour_be_it_unreached_or_held(cycle):
    cycle.run_until(f"{T} 14:59")
    assert timetable_at(f"{T} 15:14") == ""
    assert timetable_at(f"{T} 15:15") == f"“Close the trade day” was due at {T} 15:00, and has not run."
    cycle.run_until(f"{T1} 09:00")
    assert f"due at {T} 15:00" in timetable_at(f"{T1} 09:00")
    cycle.sell("A", "B", 1)
    cycle.run_until(f"{T1} 09:01")
    assert timetable_at(f"{T1} 09:01") == ""


def test_a_silent_beat_fails_the_strict_check_and_leaves_the_pages_up(cycle):
    probe = Client(SERVER_NAME="10.0.0.7")
    for silence, is_well in ((-200, False), (170, True), (181, False)):
        Market.objects.update(last_tick=timezone.now() - timedelta(seconds=silence))
        assert (probe.get("/healthz").status_code, probe.get("/healthz/all").json()["scheduler"]) == (200, is_well)
    assert probe.get("/healthz/all").status_code == 503
    out = StringIO()
    with pytest.raises(SystemExit, match="1"):
        call_command("health", stdout=out)
    failed = [line.split()[1] for line in out.getvalue().splitlines() if line.startswith("FAILED")]
    assert failed == ["scheduler", "timetable"]


def scrape():
    response = Client().get("/metrics", headers={"Authorization": f"Bearer {TOKEN}"})
    families = text_string_to_metric_families(response.text)
    return {
        " ".join([sample.name.removeprefix("taswiya_"), *sample.labels.values()]): sample.value
        for family in families
        for sample in family.samples
    }


def test_metrics_need_their_token_and_tell_of_an_outbox_that_nobody_collects(cycle, settings, monkeypatch):
    for header in ("", "Bearer ", f"Bearer {TOKEN}"):
        assert cycle.client("supervisor").get("/metrics", headers={"Authorization": header}).status_code == 401
    settings.METRICS_TOKEN = TOKEN
    assert Client().get("/metrics", headers={"Authorization": f"Bearer {TOKEN}é"}).status_code == 401

    monkeypatch.setenv("DATABASE_URL", "postgresql:///outside")
    cycle.sell("A", "B", 100)
    cycle.pay("B", "100")
    cycle.run_until(f"{T2} 17:00")
    assert (deliver_urgent(), scrape()["healthy outbox"]) == (0, 1)
    Outgoing.objects.update(written_at=timezone.now() - timedelta(minutes=6))
    watch_outbox()
    refused = scrape().get("request_seconds_count api 4xx", 0)
    Client(SERVER_NAME="localhost").get("/api/v1/members/")
    found = scrape()
    assert found["request_seconds_count api 4xx"] == refused + 1
    names = ("healthy outbox", "open_alerts outbox", "open_alerts verify", "unpaid_payouts sent", "held_steps")
    assert [found[name] for name in names] == [0, 1, 0, 1, 2]
    assert abs(found["last_seal_timestamp_seconds"] - timezone.now().timestamp()) < 600

    monkeypatch.setenv("TASWIYA_OUTBOX", str(cycle.folder / "outbox"))
    cycle.command("outbox")
    assert (scrape()["waiting outbox"], open_alerts().filter(key__startswith="outbox").count()) == (0, 0)

    def gone(*arguments):
        raise OperationalError

    with connection.execute_wrapper(gone):
        assert scrape()["healthy database"] == 0
        assert [Client().get(path).status_code for path in ("/healthz", "/healthz/all")] == [503, 503]


@pytest.mark.parametrize(
    ("text", "safe"),
    [
        ("to redis://:hunter2@cache:6379/0 lost", "to redis://:[hidden]@cache:6379/0 lost"),
        ("postgresql://app:p@ss@db/market", "postgresql://app:[hidden]@db/market"),
        ("Forbidden: /portal/login/password/Mg/abc-123/", "Forbidden: /portal/login/password/[hidden]"),
        ("sent Bearer tsw_abc to", "sent Bearer [hidden] to"),
        ("{'password': 'two words', 'name': 'x'}", "{'password': [hidden], 'name': 'x'}"),
        ("host=db password=hunter2 port=1", "host=db password=[hidden] port=1"),
        ("35=A\x01554=hunter 2\x0110=1", "35=A\x01554=[hidden]\x0110=1"),
        ("DETAIL:  Failing row contains (1, pbkdf2$x).", "DETAIL:  Failing row contains [hidden]"),
        ("Key (digest)=(abc) already exists.", "Key (digest)=[hidden]"),
        ("login failed for p/ss word", "login failed for [hidden]"),
        ("Load 5 failed at http://127.0.0.1:8000/admin/", "Load 5 failed at http://127.0.0.1:8000/admin/"),
    ],
)
def test_secrets_are_taken_out_of_a_log_line(text, safe, monkeypatch):
    monkeypatch.setenv("TASWIYA_SMTP_URL", "smtp://fund:p%2Fss%20word@mail:587")
    assert redacted(text) == safe


def test_a_request_is_one_json_line_with_its_route_and_never_its_address(cycle, caplog):
    caplog.set_level(logging.INFO, "taswiya")
    caplog.handler.setFormatter(Lines())
    client = cycle.client("auditor")
    client.get("/admin/login/password/Mg/the-link/?q=the-query")
    client.post("/admin/login/password/Mg/the-link/x\n", {"password": "the-password"})
    response = client.get("/api/v1/members/", headers={"X-Request-ID": "from-the-proxy"})
    try:
        raise ValueError("token=" + "the-" + "token")
    except ValueError:
        logging.getLogger("taswiya.test").exception("Two\nlines")

    *_, request, fault = lines = [json.loads(line) for line in caplog.text.splitlines()]
    assert [word for word in ("link", "query", "password", "token") if f"the-{word}" in caplog.text] == []
    assert lines[0]["route"] == "admin/login/password/<slug:uidb64>/<slug:token>/"
    facts = [request[name] for name in ("request", "method", "route", "status", "user")]
    assert facts == [response["X-Request-ID"], "GET", "api/v1/members/", 200, client.user.username]
    assert (request["request"], fault["level"], "request" in fault) == ("from-the-proxy", "ERROR", False)
    assert fault["exception"].endswith("ValueError: token=[hidden]")


def test_a_long_log_is_trimmed_under_its_writer(tmp_path, monkeypatch):
    monkeypatch.setattr(home, "MOST_LOG_BYTES", 5)
    (own := home.Home(tmp_path)).prepare()
    with own.log("web").open("ab", buffering=0) as writer:
        for text in (b"earlier", b"later"):
            writer.write(text)
            own.trim_logs()
    assert {file.name: file.read_text() for file in own.log("web").parent.iterdir()} == {
        "web.log": "later",
        "web.log.1": "earlier",
    }
