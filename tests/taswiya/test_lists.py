"""Finding, sorting, paging and exporting, on every list."""

import csv
import io
import re
from collections import Counter
from decimal import Decimal

import openpyxl
import pytest
from django.contrib import admin
from django.db import connection, transaction

from foundation.reports import Selection
from foundation.web import lists, paging
from taswiya.catalogue import LISTINGS
from tests.market import TODAY, TestMarket, day
from tests.snapshots import copy_of
from tests.taswiya.rivals import ON, trade_and_settle

HAND_WRITTEN = (
    "users/",
    "tokens/",
    "webhooks/",
    "nets/",
    f"nets/contracts/?date={TODAY}&",
    f"custody/?date={TODAY}&",
    "holdings/",
    "accounts/",
)
HAND_WRITTEN += ("requirements/", "requirements/?from=2020-01-01&", "approvals/", "files/")
REGISTERS = [model._meta.label_lower.replace(".", "/") + "/" for model in admin.site._registry]
LISTS = [
    "/admin/" + path + ("" if "?" in path else "?")
    for path in (*HAND_WRITTEN, *REGISTERS, *(listing.path for listing in LISTINGS.values()))
]


def exported(client, address, **headers):
    return list(csv.reader(io.StringIO(client.get(address + "&export=csv", **headers).getvalue().decode("utf-8-sig"))))


def column(client, address, name):
    return [str(row[name]) for row in client.get(address).context["rows"]]


def statements(client, address):
    seen = Counter()

    def count(execute, sql, *arguments):
        seen[sql] += 1
        return execute(sql, *arguments)

    with connection.execute_wrapper(count):
        assert client.get(address).status_code == 200, address
    return seen


def test_no_list_asks_the_database_once_for_each_row(db, tmp_path):
    """A statement that a busy market's page repeats must be run, at most once less, in an empty market."""
    with transaction.atomic():
        client = copy_of(trade_and_settle, tmp_path).client("administrator")
        for_many = {address: statements(client, address) for address in LISTS}
        transaction.set_rollback(True)
    client, grown = TestMarket.create(tmp_path).client("administrator"), []
    for address, seen in for_many.items():
        if repeated := {sql: times for sql, times in seen.items() if times > 1}:
            for_none = statements(client, address)
            grown += [(address, times, sql) for sql, times in repeated.items() if times > for_none[sql] + 1]
    assert not grown, "\n".join(f"{address} {times}: {sql[-200:]}" for address, times, sql in grown)


def test_every_list_sorts_and_exports_as_many_rows_as_it_shows(busy):
    client = busy.client("administrator")
    for address in LISTS:
        page = client.get(address)
        for link in re.findall(r'class="t-sort" href="\?(.*?)"', page.text)[-1:]:
            assert "aria-sort" in client.get(address + link.replace("&amp;", "&")).text, address
        assert len(exported(client, address)) == 1 + page.context["page"].paginator.count, address


@pytest.mark.parametrize("most_read", [10_000, 1], ids=["read whole", "by the database"])
def test_amounts_sort_as_numbers(traded, monkeypatch, most_read):
    monkeypatch.setattr(lists, "MOST_READ", most_read)
    client = traded.client("officer")
    assert column(client, "/admin/nets/?sort=net", "net") == ["-1234.567", "-70.000", "-5.000", "5.000", "1304.567"]
    values = column(client, f"/admin/nets/contracts/?date={ON}&sort=-value", "value")
    assert values[::2] == ["987654.000", "1234.567", "70.000"]
    assert column(client, "/admin/holdings/?sort=-quantity", "quantity") == ["987653", "6"]


def test_every_column_that_the_database_sorts_by_exists(busy, monkeypatch):
    monkeypatch.setattr(lists, "MOST_READ", -1)
    client = busy.client("administrator")
    for address in [each for each in LISTS if each.split("/")[2] not in ("brokers", "depository", "foundation")]:
        name = next((each for each in LISTINGS.values() if address == f"/admin/{each.path}?"), None)
        if name is None or name.orders:
            for heading in client.get(address).context["headings"].values():
                if heading["sort"] and "requirements" not in address:
                    assert "aria-sort" in client.get(f"{address}sort=-{heading['sort']}").text


def test_a_long_list_is_not_counted_to_its_end_and_pages_the_same(market, monkeypatch):
    symbols = [f"S{number:02}" for number in range(30)]
    market.history(*(f"{number},{ON},{symbol},A,B,1,1" for symbol in reversed(symbols) for number in (1, 2)))
    for module, name, value in ((paging, "MOST_COUNTED", 25), (paging, "PAGE_SIZE", 20), (lists, "MOST_READ", 5)):
        monkeypatch.setattr(module, name, value)
    client, address = market.client("officer"), f"/admin/nets/contracts/?date={ON}"

    first = client.get(address + "&sort=-value").text
    assert ("more than" in first, "t-sort" in first) == (True, False)
    seen = [symbol for number in range(1, 7) for symbol in column(client, f"{address}&page={number}", "symbol")]
    assert seen == [symbol for symbol in symbols for _side in range(4)]
    assert len(exported(client, address)) == 1 + 120
    assert "at most 5 rows" in client.get(address + "&find=S01&export=csv").text
    assert column(client, address + "&symbol=s07&find=sell", "symbol") == ["S07", "S07"]
    assert {client.get(f"{address}&page={number}").status_code for number in ("-1", "x", "9" * 30)} == {200}


def test_the_first_members_holdings_stand_for_a_long_register(register, monkeypatch):
    monkeypatch.setattr(paging, "MOST_COUNTED", 1)
    monkeypatch.setattr(paging, "PAGE_SIZE", 1)
    monkeypatch.setattr(paging, "ORPHANS", 0)
    client = register.client("officer")
    seen = [column(client, f"/admin/holdings/?page={number}", "account") for number in (1, 2, 3, 4)]
    assert seen == [["A/101"], ["A/102"], ["B/house"], ["C/900"]]


def test_an_export_holds_what_the_filter_shows_and_no_formula(market):
    market.load(
        "securities",
        "symbol,name,segment,currency,close\n10,=1+1,first,JOD,2.5\n2,أحمد,first,JOD,0.5\n3,احمد,first,JOD,1",
    )
    market.load("members", "code,name,kind,admitted_on\nA,@SUM(1),broker,2020-01-01")
    client = market.client(member="A")
    assert [row[:2] for row in exported(client, "/portal/securities/?sort=-symbol")[1:]] == [
        ["10", "'=1+1"],
        ["3", "احمد"],
        ["2", "أحمد"],
    ]
    assert column(client, "/portal/securities/?find=احمد&sort=-close", "symbol") == ["3", "2"]
    workbook = client.get("/portal/securities/?find=١٠&export=xlsx", headers={"Accept-Language": "ar"})
    sheet = openpyxl.load_workbook(io.BytesIO(workbook.getvalue())).active
    assert (sheet.max_row, sheet["B2"].value, sheet["B2"].data_type, sheet["F2"].value) == (2, "=1+1", "s", 2.5)
    assert (sheet["A1"].value, sheet.sheet_view.rightToLeft) == ("الرمز", True)
    assert exported(market.client("officer"), "/admin/brokers/member/?q=SUM")[1][:2] == ["A", "'@SUM(1)"]


def test_an_empty_list_says_what_to_do(market):
    client = market.client("officer")
    assert "Upload a file of trades" in client.get("/admin/trade-days/").text
    assert 'href="/admin/trade-days/?">Clear the filters' in client.get("/admin/trade-days/?find=x").text


def test_one_brokers_requirements_over_time_carry_the_other_kind_forward(traded):
    traded.recalculate("2025-07-31", only="guarantee")
    rows = traded.client(member="OWN").get("/portal/requirements/").context["rows"]
    assert [(row["as_of"], row["guarantee"], row["record"].cash.as_of) for row in rows] == [
        (day("2025-07-31"), Decimal(50_000), day(ON)),
        (day(ON), Decimal(50_000), day(ON)),
    ]


def test_every_listings_amounts_have_a_currency():
    def lacks_one(listing):
        has_amounts = any(each.kind == "amount" and not str(each.label).endswith("%") for each in listing.fields)
        return has_amounts and not listing.in_market_currency and "currency" not in [f.name for f in listing.fields]

    assert [name for name, listing in LISTINGS.items() if lacks_one(listing)] == []


def test_a_list_offers_a_choice_of_member_only_if_that_narrows_it(busy):
    def asks_whose(listing):
        asked = []

        class Watched(Selection):
            def __getattribute__(self, name):
                asked.append(name)
                return super().__getattribute__(name)

        list(listing.query(Watched()))
        return "member_id" in asked

    client = busy.client("administrator")
    offered = {name for name, each in LISTINGS.items() if 'id="id_member"' in client.get(f"/admin/{each.path}").text}
    # These ask only to learn whether a member is reading.
    narrowed = {name for name, each in LISTINGS.items() if asks_whose(each)} - {"fiscal_years", "studies"}
    assert offered == narrowed
    assert ("seals" in offered, "invoices" in offered) == (False, True)
