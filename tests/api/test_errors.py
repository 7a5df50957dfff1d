import pytest
from django.test import Client
from rest_framework.exceptions import ValidationError

from brokers.api import Members
from foundation.web.refusals import handle_exception
from tests.api.callers import by_token

JSON = "application/json"


def crash(*arguments):
    raise RuntimeError("A detail that is nobody's business")


@pytest.mark.parametrize("language", ["en", "ar"])
def test_every_error_has_one_shape(opened, monkeypatch, language):
    monkeypatch.setattr(Members, "get_queryset", crash)
    client, nobody = by_token(opened, "A", raise_request_exception=False), Client(SERVER_NAME="localhost")
    browser = Client(SERVER_NAME="localhost", enforce_csrf_checks=True)
    browser.force_login(client.user)
    for each in (client, nobody, browser):
        each.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    pledge = "/api/v1/actions/pledge/"
    answers = [
        (404, "not_found", client.get("/api/v1/nothing/")),
        (404, "not_found", browser.post("/api/v1/nothing/")),
        (404, "not_found", client.post(pledge.rstrip("/"))),
        (404, "not_found", client.get("/api/v1/notices/99999999999999999999/")),
        (405, "method_not_allowed", client.put("/api/v1/securities/")),
        (405, "method_not_allowed", browser.post("/api/v1/")),
        (405, "method_not_allowed", nobody.post("/api/v1/schema/")),
        (405, "method_not_allowed", nobody.post("/api/v1/docs/")),
        (400, "parse_error", client.post(pledge, "{", JSON)),
        (400, "invalid", client.post(pledge, {}, JSON)),
        (400, "bad_request", client.get("/api/v1/securities/", headers={"Host": "elsewhere.test"})),
        (415, "unsupported_media_type", client.post(pledge, "<a/>", "text/xml")),
        (406, "not_acceptable", client.get("/api/v1/securities/", headers={"Accept": "text/csv"})),
        (413, "too_large", client.post(pledge, "{}", JSON, CONTENT_LENGTH=str(3 * 2**20))),
        (401, "not_authenticated", nobody.get("/api/v1/securities/")),
        (403, "permission_denied", client.get("/api/v1/audit/")),
        (403, "csrf_failed", browser.post(pledge, {}, JSON)),
        (500, "server_error", client.get("/api/v1/members/")),
    ]
    assert [(r.status_code, r.json()["code"]) for _, _, r in answers] == [each[:2] for each in answers]
    for _, code, response in answers:
        assert set(response.json()) - {"fields"} == {"code", "detail"}
        assert "nobody's business" not in response.text
        assert response.json()["detail"].isascii() == (language == "en"), code


def test_nested_faults_are_flattened():
    nested = ValidationError({"lines": [{}, {"price": ["Too low."]}], "__all__": ["No."]})
    assert handle_exception(nested, {}).data == {
        "code": "invalid",
        "detail": "lines.1.price: Too low. No.",
        "fields": {"lines.1.price": ["Too low."], "non_field_errors": ["No."]},
    }
    assert handle_exception(ValidationError("No."), {}).data["fields"] == {"non_field_errors": ["No."]}
