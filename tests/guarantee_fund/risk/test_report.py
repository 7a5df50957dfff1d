"""The Board's quarterly report."""

import io
import shutil
import subprocess
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from tests.cycle import T2
from tests.defaults import Failing
from tests.fund import refused
from tests.snapshots import copy_of

NAME = '=1+1 #panic("x") <b>'


def a_bad_day(folder):
    """Of four contracts, B's sale is not delivered. B and D must pay, and B does not."""
    market = Failing.begin(folder)
    market.act("add_scenario", scenario=NAME, largest=1)
    sales = (
        ("A/7", "B", 100_000, "X"),
        ("B/8", "D", 40_000, "Y"),
        ("D/9", "A", 10_000, "Y"),
        ("B/8", "A", 50_000, "U"),
    )
    market.trades(*(market.row(seller, buyer, units, symbol=symbol) for seller, buyer, units, symbol in sales))
    market.pay("D", 30_000)
    market.pay("A", 50_000, currency="USD")
    market.run_until(f"{T2} 17:00")
    return market


@pytest.fixture
def quarter(db, tmp_path):
    return copy_of(a_bad_day, tmp_path)


def test_netting_efficiency_and_the_rates_of_failure(quarter):
    figures = dict(quarter.figures("risk", "measure", "value"))
    # Bought: 150,000 + USD 50,000 × 0.709 = 185,450. To pay: 60,000 + 30,000 + 35,450 = 125,450.
    assert figures["netting_efficiency"] == Decimal("32.35")
    assert (figures["failed_payments"], figures["failed_deliveries"]) == (Decimal("33.33"), 25)
    assert (figures["largest_payers_exposure"], figures["days_short_of_cash"], figures["exposure_alerts"]) == (
        60_000,
        0,
        1,
    )
    assert dict(quarter.figures("risk", "measure", "value", on="2024-12-31"))["netting_efficiency"] is None
    with refused("future_date"):
        quarter.report("risk", on="2025-04-01")


def test_the_workbook_has_charts_and_keeps_text_as_text(quarter):
    content = quarter.client("auditor").get("/api/v1/reports/risk.xlsx").getvalue()
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert sum("charts/chart" in name for name in zipfile.ZipFile(io.BytesIO(content)).namelist()) == 3
    [cell] = (cell for cell in book["2 Stress test"]["A"] if cell.value == NAME)
    assert cell.data_type == "s"
    assert [each.value for each in book["7 Netting efficiency"][4]] == ["2025-02", 185_450, 125_450, 32.35]
    assert quarter.client(member="B").get("/api/v1/reports/risk.xlsx").status_code == 403


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="No pdftotext")
@pytest.mark.parametrize("language", ["en", "ar"])
def test_the_pdf_and_the_page_have_the_same_figures(quarter, language):
    client, headers = quarter.client("risk"), {"Accept-Language": language}
    content = client.get("/api/v1/reports/risk.pdf", headers=headers).getvalue()
    text = subprocess.run(["pdftotext", "-", "-"], input=content, capture_output=True, check=True).stdout.decode()
    page = client.get("/admin/risk/report/", headers=headers).text
    for figure in ("32.35", "33.33", "185,450.000", "panic"):
        assert figure in text
        assert figure in page
