"""What a member does in the portal beyond reading lists, by the API."""

from django.core.files.uploadedfile import SimpleUploadedFile

from guarantee_fund.models import Guarantee
from tests.api.callers import by_token, rows
from tests.cycle import T2, T3


def test_a_custodian_answers_by_file_and_then_for_all_that_are_left(settled):
    custodian, broker = by_token(settled, "C"), by_token(settled, "A")
    [day] = rows(custodian, "/api/v1/custody/days/")
    assert (day["trade_date"], day["deadline"][:10]) == (T2, T3)

    file = SimpleUploadedFile("a.csv", f"trade_date,contract,side,decision\n{T2},10,sell,reject\n".encode())
    assert custodian.post("/api/v1/custody/file/", {"file": file}).json()["added"] == 1
    rest = {"trade_date": T2, "answer": "accept"}
    assert broker.post("/api/v1/custody/pending/", rest).status_code == 403
    assert custodian.post("/api/v1/custody/pending/", rest).json()["added"] == 2

    sides = rows(custodian, f"/api/v1/custody/?date={T2}")
    assert {each["contract"]: (each["decision"], each["kept_in"]) for each in sides} == {
        "9": ("accepted", "900"),
        "10": ("rejected", None),
        "11": ("accepted", "900"),
    }
    [parts] = rows(broker, f"/api/v1/obligations/parts/?date={T2}&currency=JOD")
    assert (parts["sold"], parts["custody_sides"], parts["custody_sold"]) == ("13.000", 2, "20.000")


def test_one_record_is_its_own_members_alone(opened):
    opened.must_load("collateral", "member,kind,amount,date,bank,reference\nA,guarantee,50000.5,2025-02-02,Bank,G1")
    own, other = by_token(opened, "A"), by_token(opened, "B")
    account = f"/api/v1/accounts/{rows(own, '/api/v1/accounts/?account=101')[0]['id']}/"
    guarantee = f"/api/v1/guarantees/{Guarantee.objects.get().pk}/"
    assert (own.get(account).json()["name"], own.get(guarantee).json()["amount"]) == ("First Investor", "50000.500")
    assert rows(own, f"{guarantee}scans/") == []
    closed = (account, guarantee, f"{guarantee}scans/", "/api/v1/overview/?member=A")
    assert {other.get(address).status_code for address in closed} == {404}


def test_staff_name_the_member_of_an_overview(settled):
    staff = by_token(settled, role="auditor")
    assert list(staff.get("/api/v1/overview/").json()["fields"]) == ["member"]
    assert staff.get("/api/v1/overview/?member=A").json()["cash"] == "5250.500"


def test_the_actions_listed_are_those_that_the_user_may_use(opened):
    listed = {row["name"]: row["arguments"] for row in rows(by_token(opened, "A"), "/api/v1/actions/")}
    assert [(each["name"], each["is_required"]) for each in listed["add_webhook"]] == [("url", True)]
    assert "set_rule" not in listed
    assert rows(by_token(opened, role="auditor"), "/api/v1/actions/") == []
