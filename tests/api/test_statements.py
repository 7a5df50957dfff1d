import html
import io
import re
import shutil
import subprocess
from decimal import Decimal

import openpyxl
import pytest

from foundation.cash import Head
from foundation.messages import Message
from foundation.money import Money
from foundation.rules import Rules
from settlement.billing.invoices import Charge, issue_invoice
from tests.api.callers import by_token, rows
from tests.cycle import T1, T2, T3, T
from tests.market import OPERATOR, day


@pytest.fixture
def billed(settled):
    """A is billed 30 on the Monday, and pays 10 on the Tuesday and 5 on the Wednesday."""
    title = Message("title", "{text}", text="=1+1 <b>")
    charge = Charge(Head.REVENUE, Money(Decimal(30), "JOD"), title)
    issue_invoice(settled.member("A"), "test", title, [charge], on=day(T1), rules=Rules(), by=OPERATOR)
    settled.pay("A", "10", on=T2, purpose="fees")
    settled.pay("A", "5", on=T3, purpose="fees")
    return settled


def columns(part, *names):
    return [tuple(row[name] for name in names) for row in part]


def test_a_period_opens_with_what_came_before_and_leaves_out_what_came_after(billed):
    client = by_token(billed, "A")
    shown = client.get(f"/api/v1/statement/?from={T2}&to={T2}").json()
    assert columns(shown["balances"]["rows"], "account", "opening", "credits", "debits", "closing") == [
        ("member", "0.000", "1134.567", "1134.567", "0.000"),
        ("contribution", "5000.000", "250.500", "0.000", "5250.500"),
        ("fees", "-30.000", "10.000", "0.000", "-20.000"),
    ]
    assert columns(shown["settlements"]["rows"], "net", "paid") == [("-1134.567", "1134.567")]
    assert shown["payments"]["totals"] == [{"currency": "JOD", "amount": "1395.067"}]
    assert columns(shown["contributions"]["rows"], "amount", "balance") == [("250.500", "5250.500")]
    assert shown["invoices"]["rows"] == shown["payouts"]["rows"] == []

    whole = client.get(f"/api/v1/statement/?to={T2}").json()
    assert whole["from"] == "2025-02-01"
    # Until the custodian answers, its 30 are in A's net.
    assert columns(whole["nets"]["totals"], "currency", "net") == [("JOD", "-1104.567"), ("USD", "7.00")]
    assert columns(whole["invoices"]["rows"], "amount", "outstanding") == [("30.000", "20.000")]
    paid = by_token(billed, role="auditor").get("/api/v1/statement/?member=B").json()
    assert (paid["to"], columns(paid["payouts"]["rows"], "amount")) == (T3, [("1134.567",)])


def test_each_balance_is_the_sum_of_what_it_links_to(billed):
    client = by_token(billed, "A")
    for row in client.get(f"/api/v1/statement/?from={T2}&to={T2}").json()["balances"]["rows"]:
        for figure, link in row["links"].items():
            credits, debits = (sum(Decimal(e[side] or 0) for e in rows(client, link)) for side in ("credit", "debit"))
            assert {"credits": credits, "debits": debits}.get(figure, credits - debits) == Decimal(row[figure])


@pytest.mark.parametrize(("who", "site"), [({"member": "A"}, "portal"), ({"role": "auditor"}, "admin")])
def test_every_link_opens_on_the_page_and_in_the_api(billed, who, site):
    client = billed.client(**who)
    page = client.get(f"/{site}/statement/?member=A").text
    on_page = {html.unescape(link) for link in re.findall(r'"t-number"><a class="t-link" href="(.*?)"', page)}
    in_api = set(re.findall(r'"(http://.*?)"', client.get("/api/v1/statement/?member=A").text))
    assert len(on_page) == len(in_api) > 10
    assert {client.get(link).status_code for link in in_api} == {200}
    one_of_each = {link.partition("?")[0]: link for link in sorted(on_page)}
    assert {client.get(link).status_code for link in one_of_each.values()} == {200}
    assert ("−1,134.567" in page, "1+1 &lt;b&gt;" in page) == (True, True)


def test_the_workbook_has_numbers_that_link_and_text_that_stays_text(billed):
    answer = by_token(billed, "A").get(f"/api/v1/statement/xlsx/?from={T}&to={T2}")
    book = openpyxl.load_workbook(io.BytesIO(answer.getvalue()))
    net, title = book["Nets"]["F3"], book["Invoices"]["C3"]
    assert (str(net.value), net.number_format) == ("-1134.567", "#,##0.000")
    assert net.hyperlink.target == f"http://localhost/portal/nets/contracts/?date={T}&member=A"
    assert (title.value, title.data_type) == ("=1+1 <b>", "s")


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
@pytest.mark.parametrize(("language", "word"), [("en", "Statement of account"), ("ar", "كشف")])
def test_the_pdf_is_in_the_readers_language(billed, language, word):
    pdf = by_token(billed, "A").get("/api/v1/statement/pdf/", headers={"Accept-Language": language}).getvalue()
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    assert [each for each in (word, "5,250.500", "−1,134.567", T1) if each not in text] == []
    assert f"/portal/nets/contracts/?date={T}".encode() in pdf


def test_a_statement_needs_a_sound_period_and_ones_own_member(opened):
    own, staff = opened.client(member="A"), opened.client("auditor")
    assert own.get(f"/api/v1/statement/?from={T2}&to={T}").status_code == 400
    assert {own.get(f"/api/v1/statement/{form}?member=B").status_code for form in ("", "pdf/", "xlsx/")} == {404}
    assert "There is no such member." in own.get("/portal/statement/?member=B").text
    assert 'id="balances"' not in staff.get("/admin/statement/").text
    assert own.get("/api/v1/statement/?from=1900-01-01").json()["nets"] == {"rows": [], "totals": []}
