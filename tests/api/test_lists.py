"""Paging, filters, and what the schema promises of every route."""

import json
import re
from functools import cache

import pytest
from django.db import connection
from django.db.models import F
from django.test.utils import CaptureQueriesContext
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator

from brokers.models import Member
from foundation.web import cursors
from foundation.web.keysets import rows_after
from tests.api.callers import by_token, pages, rows
from tests.cycle import T1, T2, T3, T

MONEY = re.compile(
    "amount|price|value$|bought|sold$|net$|paid$|cash$|^owed|outstanding|balance|debit|credit|cost|payout$"
)


@cache
def schema():
    return SchemaGenerator().get_schema(public=True)


def operations(*methods):
    return [(path, op) for path, item in schema()["paths"].items() for method, op in item.items() if method in methods]


def nodes(tree, name=""):
    if isinstance(tree, dict):
        yield name, tree
    for key, inner in tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ():
        yield from nodes(inner, str(key))


def lists():
    """Every list in the schema, so that a new one is covered."""
    for path, operation in operations("get"):
        if "{" not in path and any(each["name"] == "cursor" for each in operation.get("parameters", ())):
            yield path + (f"?date={T2}&" if path.endswith(("/contracts/", "/custody/")) else "?")


def no_floats(text):
    pytest.fail(f"{text} is a JSON number")


def test_the_schema_has_no_warnings_and_no_amount_that_is_not_a_string():
    found = list(nodes(schema()))
    assert not GENERATOR_STATS
    assert [name for name, node in found if node.get("type") == "number"] == []
    counted = {
        (model, name)
        for model, described in schema()["components"]["schemas"].items()
        for name, node in described.get("properties", {}).items()
        if MONEY.search(name) and node.get("type") == "integer"
    }
    units = {("BuyInCase", "bought"), ("BuyInsRow", "bought"), ("CaseResale", "sold"), ("ResalesRow", "sold")}
    members = {("Collection", "have_paid"), ("StressSummaryRow", "fewest_for_cash")}
    assert counted == units | members | {("EntitlementsRow", "credited")}
    assert {node["type"] for _, node in found if node.get("format") == "decimal"} == {"string"}


def test_the_schema_gives_every_route_its_errors_every_write_its_key_and_every_list_its_cursor():
    for path, operation in operations("get", "post", "put", "patch", "delete"):
        error = operation["responses"]["default"]["content"]["application/json"]["schema"]
        assert error == {"$ref": "#/components/schemas/Refusal"}, path
    for path, operation in operations("post", "put", "patch", "delete"):
        names = [each["name"] for each in operation.get("parameters", ())]
        assert ("Idempotency-Key" in names) != path.startswith("/api/v1/orders/"), path
    for path, operation in operations("get"):
        answers = operation["responses"]["200"].get("content", {}).values()
        assert all(answer["schema"].get("type") != "array" for answer in answers), path


def test_every_list_gives_the_same_rows_in_small_pages_and_counts_nothing(settled):
    client, longer = by_token(settled, role="supervisor"), 0
    for address in lists():
        whole = json.loads(client.get(f"{address}page_size=5000").content, parse_float=no_floats)["results"]
        size = max(1, len(whole) // 3)
        with CaptureQueriesContext(connection) as queries:
            assert rows(client, f"{address}page_size={size}") == whole, address
        assert [each["sql"] for each in queries if re.search(r"^SELECT count|OFFSET [1-9]", each["sql"], re.I)] == [], (
            address
        )
        longer += len(whole) > size
    assert longer >= 18


def test_rows_added_between_pages_cause_no_repeat_and_no_gap(settled):
    client = by_token(settled, role="officer")
    # A table, a union, a sum in SQL and a computed list.
    addresses = ("members/?", f"contracts/?date={T2}&", "holdings/?", "standing/?")
    before = [rows(client, f"/api/v1/{address}") for address in addresses]
    readers = [pages(client, f"/api/v1/{address}page_size=2") for address in addresses]
    seen = [next(reader) for reader in readers]

    settled.must_load("members", "code,name,kind,admitted_on\n1,First,broker,2020-01-01\nZ,Last,broker,2020-01-01")
    settled.perform("deposit", member="A", account="101", symbol="N", quantity=1)
    settled.trades(settled.row("B", "B", 1, on=T2, number=1, symbol="X"))

    for address, old, first, reader in zip(addresses, before, seen, readers, strict=True):
        read = first + [row for page in reader for row in page]
        names = [name for name in ("code", "member", "account", "symbol", "contract", "side") if name in old[0]]
        old_keys, keys, now = (
            [[row[name] for name in names] for row in found]
            for found in (old, read, rows(client, f"/api/v1/{address}"))
        )
        assert [key for key in keys if key in old_keys] == old_keys, address
        assert now.index(old_keys[1]) > 1, f"No row was added ahead of the cursor of {address}"


@pytest.mark.parametrize("order", [("trading_since",), ("-trading_since",), (F("trading_since").desc(), "-kind")])
def test_a_key_may_have_nulls_and_ties(opened, order):
    Member.objects.filter(code__in="BD").update(trading_since=T)
    key, seen = None, []
    while found := rows_after(Member.objects.order_by(*order), key, 1, repr):
        [(key, member)] = found
        seen.append(member.code)
    assert seen == [member.code for member in Member.objects.order_by(*order, "id")]


def test_a_computed_list_says_when_its_cursor_is_stale(settled):
    client = by_token(settled, role="officer")
    following = client.get("/api/v1/funding/?page_size=1").json()["next"]
    for symbol, contract in [("X", 9), ("X", 10), ("X", 11), ("X", 12), ("U", 9)]:
        settled.act("cancel_contract", trade_date=T2, symbol=symbol, contract=contract, reason="Test")
    assert client.get(following).json()["code"] == "stale_cursor"


def test_filters(settled):
    client = by_token(settled, "A")
    expected = {
        f"contracts/?date={T2}&symbol=x&side=sell": ("contract", ["10", "11", "12", "9"]),
        f"contracts/?date={T2}&contract=009": ("symbol", ["X", "U"]),
        f"contracts/?date={T2}&decision=pending&account=900&treatment=net": ("quantity", [10, 11, 9]),
        f"contracts/?date={T}&delivery=settled&side=buy": ("value", ["1234.567"]),
        "obligations/?currency=USD": ("net", ["7.00"]),
        "bank-lines/?purpose=contribution": ("amount", ["5000.000", "250.500"]),
        f"cash/?book=fund&to={T1}": ("credit", ["5000.000"]),
        "holdings/?search=first": ("account", ["101"]),
        "holdings/?account=house&symbol=u": ("quantity", [1000]),
        "accounts/?search=5001": ("account", ["101"]),
        "movements/?account=101&state=free": ("quantity", [60]),
        "securities/?segment=bonds": ("symbol", ["N"]),
        f"rules/?key=fees.days_to_pay&date={T3}": ("key", ["fees.days_to_pay"]),
        "members/?kind=custodian": ("code", []),
        "actions/?name=pledge": ("needs_approval", [True]),
    }
    found = {at: (name, [r[name] for r in rows(client, f"/api/v1/{at}")]) for at, (name, _) in expected.items()}
    assert found == expected


def test_a_filter_on_finished_rows_reads_a_bounded_stretch_for_each_page(settled, monkeypatch):
    monkeypatch.setattr(cursors, "MOST_ROWS", 1)
    found = pages(by_token(settled, "A"), "/api/v1/bank-lines/?purpose=contribution")
    assert [[row["amount"] for row in page] for page in found] == [["5000.000"], [], ["250.500"]]


def test_a_list_names_the_parameter_that_it_refuses(settled):
    client = by_token(settled, "A")
    cursor = client.get("/api/v1/cash/?page_size=1").json()["next"].partition("cursor=")[2].partition("&")[0]
    faults = {
        "cash/?page=2": "page",
        "cash/?page_size=0": "page_size",
        "cash/?page_size=5001": "page_size",
        "cash/?cursor=x": "cursor",
        f"cash/?cursor={cursor}&book=fund": "cursor",
        f"payouts/?cursor={cursor}": "cursor",
        "cash/?book=mine": "book",
        "securities/?symbol=%00": "symbol",
        "holidays/?from=yesterday": "from",
    }
    assert {address: next(iter(client.get(f"/api/v1/{address}").json()["fields"])) for address in faults} == faults
