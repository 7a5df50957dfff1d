import pytest

from brokers.models import Member
from foundation.audit import Actor
from foundation.models import AuditEntry
from tests.market import day, errors

HEADER = "code,name,kind,admitted_on,iban\n"
IBAN, OTHER_IBAN = "JO94CBJO0010000000000131000302", "GB82WEST12345698765432"


def test_members_load_with_arabic_headers_and_words(market):
    text = "رمز العضو;الاسم;النوع;تاريخ القبول\n7;شركة المثال;وسيط;15/01/2020\nC1;بنك المثال;حافظ امين;16/01/2020\n"
    assert market.load("members", text.encode("cp1256")).added == 2
    assert list(Member.objects.values_list("code", "name", "kind", "admitted_on")) == [
        ("7", "شركة المثال", "broker", day("2020-01-15")),
        ("C1", "بنك المثال", "custodian", day("2020-01-16")),
    ]


def test_loading_again_changes_nothing(market):
    text = HEADER + "A,Alpha,broker,2020-01-01,jo94 cbjo 0010 0000 0000 0131 0003 02\n"
    market.load("members", text)
    entries = AuditEntry.objects.count()
    assert (market.load("members", text).status, AuditEntry.objects.count()) == ("unchanged", entries)
    assert Member.objects.get().iban == IBAN


def test_a_members_file_names_those_that_history_registered(market):
    market.history("1,2025-02-02,X,7,B,1,1")
    assert market.load("members", HEADER + "007,Seven,broker,2020-01-01,\n").changed == 1
    assert Member.objects.get(code="7").name == "Seven"
    assert AuditEntry.objects.get(action="member.changed").details["name"] == {"from": "7", "to": "Seven"}


def test_every_fault_is_named_and_nothing_is_stored(market):
    market.history("1,2025-02-02,X,A,B,1,1")
    rows = [
        "OK,Fine,broker,2020-01-01,",
        "A,Alpha,custodian,2020-01-01,",
        "D,Delta,bank,2020-01-01,",
        f"E,Echo,broker,2020-01-01,{IBAN[:-1]}3",
        "fund,Fund,broker,2020-01-01,",
        "ok,Other,broker,2020-01-01,",
    ]
    assert errors(market.load("members", HEADER + "\n".join(rows))) == [
        *[(3, "kind_in_use"), (4, "not_a_choice"), (5, "bad_iban"), (6, "reserved_code"), (7, "row_differs")]
    ]
    assert list(Member.objects.values_list("code", "kind")) == [("A", "broker"), ("B", "broker")]


def test_one_person_cannot_change_an_iban_by_upload_or_by_form(market):
    market.load("members", f"{HEADER}A,Alpha,broker,2020-01-01,{IBAN}")
    changed = f"{HEADER}A,Alpha,broker,2020-01-01,{OTHER_IBAN}"
    assert errors(market.load("members", changed, by=Actor("officer"))) == [(2, "iban_needs_operator")]
    market.client("officer").post(
        f"/admin/brokers/member/{Member.objects.get().pk}/change/",
        {"name": "New", "kind": "broker", "iban": OTHER_IBAN},
    )
    assert Member.objects.values_list("name", "iban").get() == ("New", IBAN)
    assert market.load("members", changed).changed == 1


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"code": "a"}, "already has this code"),
        ({"code": "FUND"}, "kept for the Fund"),
        ({"bic": "JO1"}, "not a BIC"),
    ],
)
def test_the_console_refuses_what_a_file_would(market, fields, said):
    market.history("1,2025-02-02,X,A,A,1,1")
    page = market.client("officer").post(
        "/admin/brokers/member/add/", {"code": "N", "name": "N", "kind": "broker", **fields}
    )
    assert said in page.text
    assert Member.objects.count() == 1


def test_a_member_named_total_is_not_a_total(market):
    assert (3, "no_value") in errors(market.load("members", HEADER + "1,A,broker,2020-01-01,\n2,Total Securities,,,\n"))
