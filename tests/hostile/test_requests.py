"""Generated filters, cursors, bodies, files and FIX messages, against a market with something in every table."""

import json
import re
from contextlib import contextmanager
from urllib.parse import quote

import pytest
from django import forms
from django.db import connection, transaction
from drf_spectacular.generators import SchemaGenerator
from hypothesis import given
from hypothesis import strategies as st

from exchange.fix.link import Link
from exchange.fix.wire import cut_messages
from foundation.loads import load_now
from taswiya.catalogue import ACTIONS, LOADERS
from tests.cycle import T
from tests.exchange.live import Live
from tests.hostile.generated import damaged, examples, json_values, words
from tests.hostile.targets import FILES, FIX_BODIES, TARGETS, encoded, fix_message
from tests.market import OPERATOR, TODAY, day
from tests.snapshots import copy_of
from tests.taswiya.rivals import ON, trade_and_settle
from tests.taswiya.test_every_route import patterns

SOUND = {
    **dict.fromkeys(("member", "to_member", "custodian"), "OWN"),
    **dict.fromkeys(("account", "to_account"), "OwnAccount"),
    **dict.fromkeys(("date", "as_of", "trade_date"), ON),
    **{"symbol": "X", "currency": "JOD", "since": "2027-01-03"},
}


@pytest.fixture
def busy(db, tmp_path):
    return copy_of(trade_and_settle, tmp_path)


@pytest.fixture(scope="module")
def schema():
    return SchemaGenerator().get_schema(public=True)


@contextmanager
def undone():
    """The checks that wait for a commit are made first."""
    with transaction.atomic():
        yield
        connection.cursor().execute("SET CONSTRAINTS ALL IMMEDIATE")
        transaction.set_rollback(True)


def pick(data, choices):
    """Evenly, where `sampled_from` favours the first."""
    return data.draw(st.randoms(use_true_random=True)).choice(list(choices))


def address(data, pattern):
    def part(found):
        return pick(data, ["1", "2", "9" * 30, "0"] if "int" in found[0] or "id" in found[0] else ["X", "%00", "%ff"])

    return re.sub(r"\{.*?\}|<.*?>", part, pattern)


def query(data, names):
    asked = {"date": ON} if "date" in names else {}
    asked |= {pick(data, names): data.draw(words) for _ in range(pick(data, [1, 1, 2]))}
    return "&".join(f"{name}={quote(encoded(value))}" for name, value in asked.items())


def test_filters_and_cursors(busy, schema):
    client = busy.client("supervisor")
    routes = {
        path: names
        for path, methods in schema["paths"].items()
        if (names := [each["name"] for each in methods.get("get", {}).get("parameters", ()) if each["in"] == "query"])
    }

    @examples(100)
    @given(st.data())
    def run(data):
        path = pick(data, routes)
        with undone():
            assert client.get(f"{address(data, path)}?{query(data, routes[path])}").status_code in (200, 400, 403, 404)

    run()


def test_the_addresses_of_pages(busy):
    clients = {"admin": busy.client("supervisor"), "portal": busy.client("member_admin", "OWN")}
    pages = [each for each in patterns() if each.split("/")[1] in clients and "logout" not in each]
    names = ["page", "sort", "find", "date", "from", "to", "member", "status", "symbol", "q", "month", "year", "kind"]

    @examples(40)
    @given(st.data())
    def run(data):
        page = pick(data, pages)
        with undone():
            assert clients[page.split("/")[1]].get(f"{address(data, page)}?{query(data, names)}").status_code < 500

    run()


def test_the_body_of_every_write(busy, schema):
    clients = [busy.client("supervisor"), busy.client("member_admin", "OWN"), busy.client("member", "KEEP")]
    clients.append(busy.client("exchange"))
    writes = {}
    for path, methods in schema["paths"].items():
        for method in sorted({"post", "patch"} & set(methods)):
            named = re.search(r"schemas/(\w+)", str(methods[method].get("requestBody")))
            if named:
                writes[path, method] = list(schema["components"]["schemas"][named[1]].get("properties", "a"))

    @examples(40)
    @given(st.data())
    def run(data):
        path, method = pick(data, writes)
        body = {name: SOUND.get(name, "1") for name in writes[path, method]}
        body[pick(data, body)] = data.draw(json_values)
        body = json.dumps(pick(data, [body, body, body, [body], data.draw(json_values)]))
        headers = pick(data, [{}, {"Idempotency-Key": "k"}])
        for client in clients:
            with undone():
                answer = getattr(client, method)(address(data, path), body, "application/json", headers=headers)
            assert answer.status_code < 500 or answer.json()["code"] == "engine_stopped"

    run()


def sound_value(name, field):
    if isinstance(field, forms.DateField):
        return SOUND.get(name, str(TODAY.replace(day=20)))
    if isinstance(field, forms.ChoiceField) and name not in SOUND:
        return next((str(value) for value, _ in field.choices if value), "")
    return SOUND.get(name, "1")


def test_the_arguments_of_every_action(busy):
    client = busy.client("supervisor")

    @examples(80)
    @given(st.data())
    def run(data):
        name = pick(data, ACTIONS)
        fields = ACTIONS[name]().fields
        body = {each: sound_value(each, field) for each, field in fields.items() if field.required}
        body[pick(data, fields or "a")] = data.draw(words | json_values)
        with undone():
            assert client.post(f"/api/v1/actions/{name}/", json.dumps(body), "application/json").status_code < 500

    run()


def test_every_kind_of_file_is_stored_or_refused(cycle):
    cycle.sell("A", "B@C", 10, number=1)
    samples = [(kind, [text]) for kind, text in FILES.items()]
    samples += [("payments", TARGETS[name].samples) for name in ("iso_message", "mt940_statement")]

    @examples(30)
    @given(st.data())
    def run(data):
        kind, sound = pick(data, samples)
        with undone():
            load = load_now(kind, LOADERS[kind], "a.csv", data.draw(damaged(sound)), by=OPERATOR, on=day("2025-02-20"))
        assert load.status != "refused" or load.errors

    run()


def test_no_fix_message_stops_the_engine(db, tmp_path):
    market = copy_of(Live.amman, tmp_path)
    market.act("open_fix_session", session="A1", member="A", trader="a")
    password = market.command("fix_password", "A1")[0].strip()
    gateway, heard = market.at("11:00").venue.fix, bytearray()
    bodies = [*FIX_BODIES, "35=1\x01112=a", "35=2\x017=1\x0116=0", "35=4\x01123=Y\x0136=1", "35=0"]

    class Line:
        write, get_write_buffer_size, close = heard.extend, int, int

    def send(link, number, body):
        link.data_received(fix_message(b"49=A1\x0156=TASWIYA\x0134=%d\x01%s" % (number, body[:8000])))
        gateway.take_messages(10)
        market.venue.commit()
        answers = cut_messages(heard)
        assert not heard
        return answers

    @examples(40)
    @given(st.lists(damaged(bodies), min_size=1, max_size=3), st.uuids())
    def run(messages, unique):
        (link := Link(gateway, int)).connection_made(Line())
        [answer] = send(link, 1, f"35=A\x01108=30\x01141=Y\x01554={password}".encode())
        assert answer["35"] == "A"
        for number, body in enumerate(messages, start=2):
            send(link, number, re.sub(rb"(\x01[14]1=)", rb"\g<1>" + unique.hex.encode(), body))
        link.connection_lost(None)
        gateway.take_messages(10)

    run()
    assert market.findings() == []
    assert market.report("orders", "id", on=T)


def test_a_request_in_a_codec_that_is_no_character_set_is_not_read(market):
    client = market.client("officer")
    for path in ("/api/v1/recalculations/", "/portal/login/"):
        assert client.generic("POST", path, b"a-9", "multipart/form-data; charset=punycode").status_code == 415
    assert client.post("/api/v1/recalculations/", {}, "application/json; charset=utf-8").json()["code"] == "invalid"
