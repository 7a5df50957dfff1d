"""Trade files as people really keep them. The expected results come with the files."""

from datetime import date
from decimal import Decimal

import pytest

from tests.market import errors, warnings
from trading.models import Contract

B3 = {
    "contract": "CodigoIdentificadorNegocio",
    "trade_date": "DataNegocio",
    "symbol": "CodigoInstrumento",
    "buyer": "CodigoParticipanteComprador",
    "seller": "CodigoParticipanteVendedor",
    "quantity": "QuantidadeNegociada",
    "price": "PrecoNegocio",
    "time": "HoraFechamento",
}


@pytest.fixture
def load(market, real_data):
    return lambda name, **options: market.load_paths("history", [real_data / "trade-files" / name], **options)[0]


@pytest.mark.parametrize(
    ("name", "on", "count", "warning"),
    [
        ("2024-04-09.gz", None, 500, ""),
        ("numbers-as-text.xlsx", date(2026, 6, 12), 500, ""),
        ("pager-and-totals.csv", date(2022, 11, 7), 20, "24 “Total Quantity"),
        ("repeated-pages.csv", None, 500, "count once: 700"),
        ("floorsheet_2026-03-04.csv", None, 300, ""),
        ("01_04_2021.csv", date(2021, 1, 4), 400, ""),
    ],
)
def test_it_loads_once(load, name, on, count, warning):
    assert warning in " ".join(warnings(load(name, date=on)).values())
    assert Contract.objects.count() == count
    assert load(name, date=on).status == "unchanged"


def test_the_day_befores_contracts_under_a_new_date(load):
    load("floorsheet_2026-03-04.csv")
    assert errors(load("floorsheet_2026-03-05.csv")) == [(None, "copy_of_day")]


def test_a_name_that_can_mean_two_days(load):
    assert errors(load("01_04_2021.csv")) == [(None, "ambiguous_file_date")]


def test_five_contracts_at_price_zero(load):
    assert errors(load("02_24_2021.csv")) == [(line, "not_positive") for line in range(202, 207)]
    assert not Contract.objects.exists()


def test_brazil(market, load, real_data):
    lines = (real_data / "trade-files" / "b3-decimal-commas.txt").read_text().splitlines()
    lacking = {number for number, line in enumerate(lines, start=1) if "" in line.split(";")[-2:]}
    assert len(lacking) == 9
    assert {line for line, _ in errors(load("b3-decimal-commas.txt", mapping=B3))} == lacking

    rest = "\n".join(line for number, line in enumerate(lines, start=1) if number not in lacking)
    assert market.load("history", rest, mapping=B3).added == 90
    assert Contract.objects.get(security__symbol="ETRU25", number="10").price == Decimal(4399)
