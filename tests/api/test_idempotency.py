"""The routes here are new ones that ask for nothing, as any later route would be."""

import threading
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.db.models import F
from django.urls import path
from rest_framework.response import Response
from rest_framework.views import APIView

from foundation.messages import Refusal
from foundation.models import Alert
from taswiya import tasks, urls
from taswiya.models import KeptAnswer
from tests.api.callers import by_token
from tests.market import TestMarket, at_once


class Work(APIView):
    def post(self, request):
        if "refuse" in request.data:
            raise Refusal("no", "No.")
        done = Alert.objects.create(key=f"work/{threading.get_ident()}/{Alert.objects.count()}", message={})
        if "crash" in request.data:
            raise RuntimeError
        read = request.data["file"].read().decode() if "file" in request.data else ""
        answer = {"id": done.pk, "secret": "hush-hush", "read": read, "atomic": connection.in_atomic_block}
        return Response(answer, 201, headers={"Location": "/done/"})

    put = post


class Orders(Work):
    has_own_idempotency = True


@pytest.fixture(autouse=True)
def new_routes(settings):
    routes = [path("api/v1/work/", Work.as_view()), path("api/v1/own/", Orders.as_view()), *urls.urlpatterns]
    settings.ROOT_URLCONF = type("Routes", (), {"urlpatterns": routes})


@pytest.fixture
def client(opened):
    return by_token(opened, "A", raise_request_exception=False)


def send(client, body="{}", key="k", method="POST", route="work/"):
    return client.generic(method, f"/api/v1/{route}", body, "application/json", headers={"Idempotency-Key": key})


def test_a_repeat_replays_the_answer_which_is_not_stored_in_the_clear(client):
    first, second = send(client, '{"a": 1, "b": 2}'), send(client, '{"b":2,"a":1}')
    assert (second.status_code, second.json(), second["Location"]) == (201, first.json(), "/done/")
    assert (first.get("Idempotent-Replay"), second["Idempotent-Replay"]) == (None, "true")
    assert Alert.objects.count() == 1
    assert "hush" not in str(KeptAnswer.objects.values().get())


def test_another_request_with_that_key_is_refused(client):
    send(client)
    others = [send(client, '{"a": 1}'), send(client, method="PUT"), send(client, route="work/?a=1")]
    assert {(each.status_code, each.json()["code"]) for each in others} == {(422, "idempotency_key_reused")}
    assert Alert.objects.count() == 1


def test_an_upload_is_known_by_its_content(client):
    def upload(content):
        file = SimpleUploadedFile("a.csv", content)
        return client.post("/api/v1/work/", {"file": file}, headers={"Idempotency-Key": "k"}).json()

    first = upload(b"one")
    assert (first["read"], upload(b"one"), upload(b"two")["code"]) == ("one", first, "idempotency_key_reused")


def test_keys_are_each_users_own_and_expire(opened, client, monkeypatch):
    send(client)
    send(by_token(opened, "A"))
    assert Alert.objects.count() == 2

    KeptAnswer.objects.update(created_at=F("created_at") - timedelta(hours=24, seconds=1))
    assert send(client, '{"a": 1}').status_code == 201
    monkeypatch.setattr(tasks, "run_until", lambda *arguments, **options: None)
    tasks.tick()
    assert [kept.user for kept in KeptAnswer.objects.all()] == [client.user]


def test_a_crash_keeps_neither_the_work_nor_the_key_and_a_refusal_is_replayed(client):
    assert send(client, '{"crash": 1}').status_code == 500
    assert (Alert.objects.count(), KeptAnswer.objects.count()) == (0, 0)
    send(client, '{"refuse": 1}')
    again = send(client, '{"refuse": 1}')
    assert (again.status_code, again.json()["code"], again["Idempotent-Replay"]) == (400, "no", "true")


def test_a_replay_needs_a_sender_who_is_still_let_in(client):
    send(client)
    client.user.tokens.all().delete()
    assert send(client).status_code == 401


def test_a_bad_key_is_refused(client):
    assert {send(client, key=key).json()["code"] for key in ("", "a b", "é", "k" * 256)} == {"bad_idempotency_key"}
    assert not Alert.objects.exists()


def test_two_at_once_act_once_and_a_view_that_opts_out_runs_in_no_transaction(committing_db, tmp_path):
    client = by_token(TestMarket.create(tmp_path), role="officer")
    answers = at_once(lambda _: send(client), range(4))
    assert [answer.json() for answer in answers] == [answers[0].json()] * 4
    assert (Alert.objects.count(), answers[0].json()["atomic"]) == (1, True)

    assert [send(client, route="own/").json()["atomic"] for _ in range(2)] == [False, False]
    assert (Alert.objects.count(), KeptAnswer.objects.count()) == (3, 1)
