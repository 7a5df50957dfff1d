"""Pages and API routes, as their users call them."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from foundation.models import Load
from guarantee_fund.models import Requirement
from taswiya.catalogue import LOADERS
from taswiya.tasks import load_upload
from taswiya.web.upload import KINDS
from tests.market import HEADER
from tests.taswiya.rivals import ON


def test_the_schema_is_valid_and_complete(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yaml")
    assert "/api/v1/recalculations/" in (tmp_path / "schema.yaml").read_text()


@pytest.mark.parametrize("who", [{"role": "auditor"}, {"member": "OWN"}])
def test_only_officers_change_anything(traded, who):
    client, before = traded.client(**who), (Requirement.objects.count(), Load.objects.count())
    for address in (
        "/admin/requirements/recalculate/",
        "/admin/files/upload/",
        "/api/v1/recalculations/",
        "/api/v1/loads/",
    ):
        file = SimpleUploadedFile("a.csv", b"date,name\n2025-01-01,x")
        assert client.post(address, {"as_of": "2025-06-29", "kind": "holidays", "file": file}).status_code in (302, 403)
    assert client.post("/admin/foundation/holiday/add/", {"date": ON, "name": "x"}).status_code in (302, 403)
    assert (Requirement.objects.count(), Load.objects.count()) == before


def test_the_api_leads_from_a_requirement_down_to_the_contracts(traded):
    client = traded.client(member="OWN")
    [position] = client.get("/api/v1/requirements/").json()["results"]
    assert (position["guarantee"], position["cash_basis"]) == ("50000.000", "minimum")
    days = client.get(f"/api/v1/requirements/{position['working']['guarantee']['id']}/").json()["days"]
    assert days == [{"date": "2025-06-29", "net": "-5.000"}, {"date": ON, "net": "-1234.567"}]
    assert client.get(f"/api/v1/obligations/?from={ON}").json()["results"] == [
        {"trade_date": ON, "settlement_date": "2025-07-02", "member": "OWN", "currency": "JOD"}
        | {"bought": "1234.567", "sold": "0.000", "net": "-1234.567"}
    ]
    sides = client.get(f"/api/v1/contracts/?date={ON}").json()["results"]
    assert [(s["contract"], s["value"], s["treatment"]) for s in sides] == [
        ("002", "1234.567", "net"),
        ("4", "70.000", "custody"),
    ]
    [held] = traded.client(member="KEEP").get(f"/api/v1/contracts/?date={ON}").json()["results"]
    assert (held["contract"], held["treatment"]) == ("4", "net")


@pytest.mark.parametrize("language", ["en", "ar"])
def test_the_third_decimal_shows_the_same_in_both_languages(traded, language):
    page = traded.client(member="OWN").get("/portal/nets/", headers={"Accept-Language": language}).text
    assert "−1,234.567" in page


def test_an_upload_by_api_is_refused_just_as_by_command(traded):
    client, row = traded.client("officer"), f"8,{ON},X,KEEP,OWN,1,1"
    file = SimpleUploadedFile("a.csv", f"{HEADER.replace('price', 'Cost')}\n{row}".encode())
    accepted = client.post("/api/v1/loads/", {"kind": "history", "file": file, "map": "price=Cost"})
    assert (accepted.status_code, accepted.json()["status"]) == (202, "waiting")

    load_upload(accepted.json()["id"])

    [error] = client.get(accepted["Location"], headers={"Accept-Language": "ar"}).json()["errors"]
    assert (error["line"], error["code"]) == (2, traded.history(row).errors[0]["message"]["code"])
    assert "حافظ أمين" in error["message"]


@pytest.mark.parametrize(
    ("request_body", "code", "field"),
    [
        ({"as_of": "30/06/2025"}, "invalid", "as_of"),
        ({"as_of": ["2025-06-30"]}, "invalid", "as_of"),
        ({"as_of": ON, "member": "NOBODY"}, "invalid", "member"),
        ("[" * 100_000, "parse_error", None),
        ([], "invalid", "non_field_errors"),
        ({"as_of": "2001-01-01"}, "no_brokers", None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_the_api_names_what_it_refuses(traded, request_body, code, field):
    response = traded.client("officer").post("/api/v1/recalculations/", request_body, content_type="application/json")
    assert (response.status_code, response.json()["code"]) == (400, code)
    assert next(iter(response.json().get("fields", [None]))) == field


def test_an_oversized_upload_is_refused_from_its_header(traded):
    response = traded.client("officer").post("/api/v1/loads/", CONTENT_LENGTH=str(3 * 2**30))
    assert (response.status_code, response.json()["code"]) == (413, "too_large")


def test_every_kind_of_file_that_loads_can_be_listed_and_uploaded():
    assert set(KINDS) == set(LOADERS)
