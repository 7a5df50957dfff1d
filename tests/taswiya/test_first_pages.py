"""What needs the staff now, a member's page, search and the calendar."""

import re

import pytest
from django.db.models import Value

from foundation.models import Market
from foundation.schema import Folded
from foundation.tables.text import folded
from guarantee_fund.buy_ins.models import Cancellation
from tests.cycle import T1, T2, T


def needs(client):
    """Each heading with its count and its first remedy."""
    found = client.get("/admin/").context["needs"]
    return {str(need.title): (need.total, *(address for _, address in items[0][1])) for need, _, items in found}


def test_each_need_leads_to_its_remedy_for_the_desk_that_can_mend_it(cycle):
    cycle.sell("A", "B", 100)
    cycle.sell("A/101", "D", 61)
    cycle.run_until(f"{T1} 14:30")
    pledge = {"account": "house", "symbol": "Y", "quantity": 1, "reference": "Loan"}
    cycle.client(member="B").post("/portal/approvals/new/pledge/", pledge)
    finance, operations, auditor = (cycle.client(role) for role in ("finance", "operations", "auditor"))

    assert needs(finance)["Members that have not paid"] == (2, "/admin/files/upload/?kind=payments")
    assert needs(auditor)["Members that have not paid"] == (2,)
    assert ("Awaiting your approval" in needs(finance), needs(operations)["Awaiting your approval"][0]) == (False, 1)
    assert "A" in [row["member"] for row in operations.get(needs(operations)["Suspended sales"][1]).context["rows"]]

    cycle.pay("B", 100, on=T1)
    cycle.run_until(f"{T1} 15:30")
    assert needs(finance)["Members that have not paid"][0] == 1
    assert needs(operations)["Alerts and failed jobs"] == (1, "/admin/files/upload/?kind=trades")


def test_every_link_of_the_home_and_a_members_page_opens(busy):
    client = busy.client("supervisor")
    assert Cancellation.objects.update(status=Cancellation.Status.REQUESTED, grounds="A lost sale")
    assert needs(client)["Requests for compensation"][1].startswith("/admin/approvals/new/decide_compensation/")
    pages = (
        client.get(address).text.partition("<main")[2]
        for address in ("/admin/", f"/admin/members/{busy.member('OWN').pk}/")
    )
    links = {link.replace("&amp;", "&") for page in pages for link in re.findall('href="(/[^"]+)"', page)}
    assert len(links) > 60
    assert [link for link in links if client.get(link).status_code != 200] == []


def test_a_custodians_home_says_what_it_must_answer(cycle):
    cycle.sell("A/101@C", "B", 5)
    cycle.run_until(f"{T} 15:00")
    assert re.search(
        rf"Sides to answer before <bdi>{T1} 14:00</bdi>: <bdi[^>]*>1<", cycle.client(member="C").get("/portal/").text
    )


def hits(client, text):
    return [(hit["kind"], hit["key"]) for hit in client.get("/api/v1/search/", {"q": text}).json()["hits"]]


@pytest.mark.parametrize("typed", ["عبدالله ابراهيم", "إِبْراهيم", "ابـراهيم مصطفي", "حمزه", "٧٧٧"])
def test_an_investor_is_found_however_the_name_is_spelt(cycle, typed):
    cycle.act("open_account", member="B", account="55", investor=777, investor_name="عبد الله إبراهيم مصطفى حمزة")
    assert hits(cycle.client("auditor"), typed) == hits(cycle.client(member="B"), typed) == [("investor", "B/55")]
    assert hits(cycle.client(member="A"), typed) == []


def test_search_finds_the_other_kinds_and_keeps_to_a_members_own(cycle):
    cycle.must_load("members", "code,name,name_ar,kind,admitted_on\nE,East,شركة الأمانة,broker,2020-01-01\n")
    cycle.sell("A", "B", 5, number="0042")
    cycle.run_until(f"{T} 15:00")
    cycle.act("correct_contract", trade_date=T, symbol="X", contract=42, quantity=6, reason="Typo")
    staff, party, stranger = cycle.client("auditor"), cycle.client(member="B"), cycle.client(member="D")
    [(notice, subject), *_] = cycle.report("notices", "id", "subject", member="B")

    assert (hits(staff, "شركه الامانه"), hits(stranger, "East")) == ([("member", "E")], [])
    assert hits(party, "us037833") == [("security", "X")]
    for typed in ("42", "x ٤٢", f"{T} 042"):
        assert [("contract", "42") in hits(who, typed) for who in (party, stranger)] == [True, False]
    assert ("contract", "42") not in hits(party, "Y 42") + hits(party, f"42 {T2}")
    assert all(("notice", notice) in hits(party, typed) for typed in (notice, subject))
    assert ("notice", notice) not in hits(stranger, notice)
    assert hits(staff, "% _ \\") == hits(staff, "9" * 200) == []


def test_postgresql_folds_names_as_python_does(market):
    for name in ("آمنة بنت مؤمن، الطائيّ", "ٱبن O'Neil-Éloïse [٣]", "ﻻ\u200f کریم"):
        assert Market.objects.values_list(Folded(Value(name)), flat=True).get() == folded(name)


def test_the_calendar_shows_holidays_settlements_and_recalculations(cycle):
    cycle.sell("A", "B", 5)
    cycle.must_load("holidays", f"date,name\n{T2},Snow\n")
    client = cycle.client(member="A")

    def days(month):
        weeks = client.get("/portal/calendar/", {"month": month}).context["weeks"]
        return {str(day["date"]): day for week in weeks for day in week}

    february = days("nonsense")
    assert (february[T2]["holiday"], february["2025-02-07"]["is_open"]) == ("Snow", False)
    assert [str(day) for day in february["2025-02-05"]["settles"]] == [T]
    assert days("2025-03")["2025-03-31"]["steps"] == ["Recalculate cash contributions"]

    cycle.must_load("holidays", "date,name\n2025-05-01,Labor Day\n")
    assert "عيد العمال" in client.get("/portal/calendar/?month=2025-05", headers={"Accept-Language": "ar"}).text
