"""Every page and API route, for each kind of user."""

import io
import re
import zipfile
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.test import Client

from brokers.models import Member, Notice
from depository.models import Account
from foundation.models import Load, Outgoing, Proposal
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.defaults.models import Default
from guarantee_fund.models import Guarantee, Requirement, Scan
from settlement.models import Settlement
from taswiya.catalogue import ACTIONS, LOADERS, REPORTS
from taswiya.tasks import load_upload
from taswiya.urls import api_routes
from taswiya.web import routes
from taswiya.web.models import Job
from taswiya.web.upload import KINDS
from tests.market import HEADER, TODAY, TestMarket, day
from tests.snapshots import copy_of

ON = "2025-06-30"
MARKUP = "<img src=x onerror=alert(1)>"
SECRETS = ("RIVAL", "RivalName", "RivalAccount", "987654", "987,654")
REGISTERS = ("brokers/member", "brokers/user", "depository/security", "foundation/holiday", "foundation/auditentry")


def trade(folder):
    market = TestMarket.create(folder)
    names = f"code,name,kind,admitted_on\nOWN,{MARKUP},broker,2020-01-01\nRIVAL,RivalName,broker,2020-01-01\n"
    market.load("members", names + "NEW,New,broker,2020-01-01\nKEEP,Keeper,custodian,2020-01-01", name=MARKUP + ".csv")
    market.load("securities", f"symbol,name,segment,currency,close\nX,{MARKUP},first,JOD,1")
    market.load("holidays", f"date,name\n2030-01-01,{MARKUP}")
    market.history(
        "1,2025-06-29,X,OWN,RIVAL,1,5,,RivalAccount,",
        f"002,{ON},X,OWN,RIVAL,1,1234.567,OwnAccount,RivalAccount,",
        f"3,{ON},X,RIVAL,RIVAL,1,987654,RivalAccount,,",
        f"4,{ON},X,OWN,RIVAL,1,70,Held,RivalAccount,KEEP",
        header=HEADER + ",buyer_account,seller_account,buyer_custodian",
    )
    market.history(f"9,{ON},X,OWN,RIVAL,1,{MARKUP}", name=MARKUP + ".csv")
    market.recalculate(ON)
    holdings = f"OWN,OwnAccount,X,5,1,{MARKUP}\nRIVAL,RivalAccount,X,987654,2,RivalName\n"
    market.load("holdings", "member,account,symbol,quantity,investor,name\n" + holdings, date=day(ON))
    theirs = {"member": "RIVAL", "account": "RivalAccount", "symbol": "X", "quantity": 1}
    market.perform("transfer", **theirs, to_member="OWN", to_account="OwnAccount", reference=MARKUP)
    market.perform("lien", **theirs, reference=f"RivalName {MARKUP}")
    market.client(member="RIVAL").post("/portal/approvals/new/pledge/", {**theirs, "reference": MARKUP})
    assert Proposal.objects.exists()
    return market


def trade_and_settle(folder):
    """Two days have been traded here, and the first has settled. RIVAL is in default, and each broker is short."""
    market, rival = trade(folder), {"member": "RIVAL"}
    lodged = f"RIVAL,cash,987654,{TODAY},,\nRIVAL,guarantee,987654,{TODAY},RivalName,{MARKUP}\nOWN,cash,1,{TODAY},,"
    market.load("collateral", "member,kind,amount,date,bank,reference\n" + lodged)
    market.command("attach_scan", Guarantee.objects.get().pk, market.file("%PDF- RivalName", "scan.pdf"))
    rows = [
        "1,X,OWN,RIVAL,2,1,OwnAccount,RivalAccount,",
        "2,X,OWN,RIVAL,1,1,Held,,KEEP",
        "3,X,RIVAL,RIVAL,987654,1,,RivalAccount,",
        "4,X,RIVAL,OWN,3,1,RivalAccount,Held,",
        "5,X,RIVAL,NEW,1,5,RivalAccount,,",
    ]
    header = "contract,symbol,buyer,seller,quantity,price,buyer_account,seller_account,buyer_custodian"
    market.load("trades", "\n".join([header, *rows]), date=TODAY)
    market.load(
        "payments",
        f"reference,date,member,amount,purpose\nP,{TODAY},OWN,3,settlement\nRivalName,{TODAY},RIVAL,987654,settlement",
    )
    market.command(
        "perform",
        "correct_contract",
        f"trade_date={TODAY}",
        "symbol=X",
        "contract=1",
        "quantity=1",
        f"reason=RIVAL {MARKUP}",
    )
    market.perform("request_refund", **rival, amount=1, reference=None)
    market.run_until("2026-12-02 09:00")
    market.load("trades", "\n".join([header, *rows]), date=TODAY + timedelta(days=1), today=TODAY + timedelta(days=1))
    market.run_until("2026-12-03 15:00")
    defaulted = {"default": Default.objects.get(member__code="RIVAL").pk, "reference": None}
    market.perform("charge_costs", **defaulted, amount=1, description=f"RivalName {MARKUP}")
    for buy_in in BuyIn.objects.filter(member__code="NEW"):
        market.perform("cancel_deficit", buy_in=buy_in.pk, reason=MARKUP, decision=MARKUP, reference=None)
    market.perform("suspend_member", **rival, reason=f"RivalName {MARKUP}", reference=None)
    market.perform("board_decision", **rival, rule="cash.fixed", value=987654, since="2026-12-03", approval=MARKUP)
    market.perform("terminate_member", **rival, reference=MARKUP)
    assert Settlement.objects.exists()
    return market


@pytest.fixture
def traded(db, tmp_path):
    return copy_of(trade, tmp_path)


@pytest.fixture
def busy(db, tmp_path):
    return copy_of(trade_and_settle, tmp_path)


MODELS = {
    "requirements": Requirement,
    "members": Member,
    "accounts": Account,
    "notices": Notice,
    "outbox": Outgoing,
    "guarantees": Guarantee,
    "scans": Scan,
    "defaults": Default,
    "buy-ins": BuyIn,
    "jobs": Job,
    **dict.fromkeys(("files", "loads"), Load),
    **dict.fromkeys(("approvals", "proposals", "tokens"), Proposal),
}


def addresses(prefix, patterns):
    """Each route, for every id that it could take, with and without a choice of member."""
    for pattern in patterns:
        if "<slug" in pattern:
            paths = [f"reports/{name}.json" for name in REPORTS]
        elif "<str" in pattern:
            paths = [pattern.replace("<str:name>", name) for name in ACTIONS]
        else:
            ids = MODELS[pattern.partition("/")[0]].objects.values_list("pk", flat=True) if "<" in pattern else [0]
            paths = {re.sub("<int:.*?>", str(number), pattern) for number in ids}
        for path in paths:
            dates = (f"?date={ON}", f"?date={TODAY}") if re.search("contracts|custody|holdings", path) else ()
            queries = ("",) if "<int" in pattern else ("", *dates, f"?date={TODAY}&member=RIVAL", "?member=%00&to=x")
            yield from (prefix + path + query for query in queries)


def everything():
    yield from addresses("/admin/", [*(page[0] for page in routes.CONSOLE), *(f"{name}/" for name in REGISTERS)])
    yield from addresses("/portal/", [page[0] for page in routes.PORTAL])
    yield from addresses(
        "/api/v1/", [str(route.pattern) for route in api_routes if route.name not in ("schema", "docs")]
    )


def body(response):
    content = response.getvalue()
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        content = b"".join(map(archive.read, archive.namelist()))
    return "" if content.startswith(b"%PDF-1") else content.decode()


@pytest.mark.long
@pytest.mark.parametrize("member", ["OWN", "KEEP"])
def test_a_member_sees_nothing_of_another_anywhere(busy, member):
    client, seen = busy.client(member=member), []
    for address in everything():
        response = client.get(address)
        assert response.status_code < 500, address
        assert response.status_code == 302 or not address.startswith("/admin/"), address
        seen.append(text := body(response))
        assert [secret for secret in SECRETS if secret in text] == [], address
    assert any(member in text for text in seen)


@pytest.mark.long
def test_staff_see_it_all_in_both_languages_and_text_stays_text(busy):
    client, pages = busy.client("administrator"), []
    for index, address in enumerate(everything()):
        response = client.get(address, headers={"Accept-Language": "ar" if index % 2 else "en"})
        assert response.status_code < 500, address
        if response.get("Content-Type", "").startswith("text/html"):
            pages.append(body(response))
    seen = "".join(pages)
    assert [secret for secret in SECRETS if secret not in seen] == []
    assert "&lt;img src=x" in seen
    assert MARKUP not in seen


def test_nothing_but_the_schema_and_health_is_open(busy):
    client = Client(SERVER_NAME="localhost")
    assert {client.get(address).status_code for address in everything()} == {302, 401}
    assert {client.get(address).status_code for address in ("/", "/healthz", "/api/v1/schema/", "/api/v1/docs/")} == {
        200
    }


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
    assert (response.status_code, response.json()["code"]) == (413, "file_too_large")


def test_every_kind_of_file_that_loads_can_be_listed_and_uploaded():
    assert set(KINDS) == set(LOADERS)
