from datetime import date

import pytest

from brokers.models import Member
from depository.models import Security
from foundation.models import AuditEntry
from foundation.tables import decoding, spool
from settlement.models import Net, TradeDay
from tests.foundation.tables.samples import zipped
from tests.market import HEADER, WIDE_HEADER, TestMarket, at_once, errors, warnings
from trading.models import Contract

ONE, TWO = "1,2025-02-02,X,A,B,10,2.5", "2,2025-02-02,X,B,A,4,2.5"


def stored():
    return [model.objects.count() for model in (Contract, Net, TradeDay, Member, Security)]


def test_a_refused_file_stores_nothing_not_even_its_members(market):
    assert market.history(ONE, "2,2025-02-02,X,C,D,0,1").status == "refused"
    assert stored() == [0, 0, 0, 0, 0]


def test_a_zip_with_one_bad_file_stores_nothing(market):
    load = market.load(
        "history", zipped(**{"a.csv": f"{HEADER}\n{ONE}", "b.csv": f"{HEADER}\n2,x,X,A,B,1,1"}), "all.zip"
    )
    assert [(error["file"], error["line"]) for error in load.errors] == [("all.zip › b.csv", 2)]
    assert stored() == [0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    "again",
    [
        {"rows": [ONE, TWO]},
        {"rows": [TWO, ONE], "name": "other.csv"},
        {"rows": ["001,2025-02-02,x,a,b,10.0,2.50", TWO]},
        {"rows": [ONE + ",house,10:30:00", TWO + ",,"], "header": HEADER + ",buyer_account,time"},
    ],
)
def test_loading_the_same_contracts_again_changes_nothing(market, again):
    market.history(ONE, TWO)
    before = stored(), market.nets(), AuditEntry.objects.count()
    load = market.history(*again.pop("rows"), **again)
    assert (load.status, load.unchanged) == ("unchanged", 2)
    assert (stored(), market.nets(), AuditEntry.objects.count()) == before


def test_a_repeat_counts_once(market):
    load = market.history(ONE, TWO, ONE, ONE)
    assert (load.added, warnings(load)["repeats"][-3:]) == (2, ": 2")
    assert market.nets()["2025-02-02", "A", "JOD"] == ("25.000", "10.000", "-15.000")


def test_one_number_with_two_contents_is_refused_along_with_the_other_errors(market):
    market.history(ONE)
    load = market.history("1,2025-02-02,X,A,B,11,2.5", TWO, "2,2025-02-02,X,B,A,4,2.6", "3,2025-02-02,X,A,B,1,0")
    assert errors(load) == [(2, "contract_differs"), (4, "contract_differs"), (5, "not_positive")]
    assert [error["message"]["values"].get("columns") for error in load.errors] == ["quantity", "price", None]
    assert load.errors[1]["message"]["values"]["other"] == "3"
    assert Contract.objects.count() == 1


def test_a_conflict_is_found_across_batches(market, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK", 64)
    monkeypatch.setattr(spool, "ROWS_IN_MEMORY", 2)
    rows = [f"{number},2025-02-02,X,A,B,1,1" for number in range(1, 9)]
    assert errors(market.history(*rows, "1,2025-02-02,X,A,C,1,1")) == [(10, "contract_differs")]
    assert market.history(*rows).added == 8


def test_a_number_may_recur_in_another_security_or_on_another_day(market):
    assert market.history(ONE, "1,2025-02-02,Y,A,B,1,1", "1,2025-02-03,X,A,B,1,1").added == 3


@pytest.mark.parametrize(
    ("currency", "price", "amount", "is_right"),
    [
        ("JOD", "0.3335", "1.001", True),
        ("JOD", "0.3335", "1.0005", True),
        ("JOD", "0.3335", "1.000", False),
        ("JOD", "2", "6.001", False),
        ("JOD", "2", "-6", False),
        ("USD", "0.335", "1.01", True),
        ("USD", "0.335", "1.00", False),
    ],
)
def test_a_stated_amount_must_be_quantity_times_price(market, currency, price, amount, is_right):
    load = market.history(f"1,2025-02-02,X,A,B,3,{price},{amount},{currency}", header=HEADER + ",amount,currency")
    assert errors(load) == ([] if is_right else [(2, "wrong_amount")])


def test_parties_must_be_of_the_right_kind_and_the_contract_possible(market):
    market.history("1,2025-02-02,X,A,B,1,1,C,,net,JOD", header=WIDE_HEADER)
    rows = [
        "2,2025-02-02,X,C,B,1,1,,,,",
        "3,2025-02-02,X,A,B,1,1,,A,,",
        "4,2025-02-02,X,A,FUND,1,1,,,,",
        "5,2025-02-02,X,A,B,1,1,,,,USD",
        "6,2062-02-02,X,A,B,1,1,,,,",
        "7,2025-02-02,X,A,B,999999999999,999999999.999999,,,,",
    ]
    assert errors(market.history(*rows, header=WIDE_HEADER)) == [
        *[(2, "not_a_broker"), (3, "not_a_custodian"), (4, "reserved_code")],
        *[(5, "wrong_currency"), (6, "future_date"), (7, "value_too_large")],
    ]


@pytest.mark.parametrize("word", ["0", "000", "NA", "none", "لا يوجد", '=""'])
def test_ways_of_naming_no_custodian(market, word):
    market.history(f"{ONE},{word}", header=HEADER + ",buyer_custodian")
    assert market.nets()["2025-02-02", "A", "JOD"][0] == "25.000"


def test_a_row_with_no_time_does_not_hide_two_that_differ(market):
    load = market.history(f"{ONE},", f"{ONE},10:00:00", f"{ONE},11:00:00", header=HEADER + ",time")
    assert errors(load) == [(4, "contract_differs")]


def five_on(on):
    return [f"{number},{on},X,A,B,{number},1" for number in range(1, 6)]


def test_a_day_saved_again_under_another_date_is_refused_unless_allowed(market):
    market.history(*five_on("2025-02-02"), "6,2025-02-02,X,A,B,1,1")
    assert errors(market.history(*five_on("2025-04-01"))) == [(None, "copy_of_day")]
    assert market.history(*five_on("2025-04-01"), allow_copy=True).added == 5


def test_a_day_that_only_resembles_another_is_loaded(market):
    market.history(*five_on("2025-02-02"))
    assert market.history(*five_on("2025-02-03"), "6,2025-02-03,X,A,B,1,1").added == 6
    assert "like_other_day" in warnings(market.history(*five_on("2025-02-04")[:2]))


def test_a_dry_run_of_several_files_finds_what_a_real_one_would_and_stores_nothing(market):
    files = [market.file("\n".join([HEADER, *five_on(on)]), f"{on}.csv") for on in ("2025-02-02", "2025-02-03")]
    assert [load.status for load in market.load_paths("history", files, dry_run=True)] == ["checked", "refused"]
    assert stored() == [0, 0, 0, 0, 0]


def test_the_same_undated_bytes_under_another_date_are_not_taken_as_already_loaded(market):
    text = "contract,symbol,buyer,seller,quantity,price\n1,X,A,B,1,1"
    market.load("history", text, date=date(2025, 2, 2))
    assert market.load("history", text, date=date(2025, 2, 3)).added == 1


def test_two_loads_at_once_store_each_contract_once(committing_db, tmp_path):
    market = TestMarket.create(tmp_path)
    files = [market.file(f"{HEADER}\n{ONE}\n{number},2025-02-02,X,A,B,1,1", f"{number}.csv") for number in range(2, 6)]
    added = at_once(lambda path: market.load_paths("history", [path])[0].added, files)
    assert sorted(added) == [1, 1, 1, 2]
    assert market.nets()["2025-02-02", "A", "JOD"][0] == "29.000"


def test_a_column_of_thousands_of_unknown_brokers_is_taken_for_a_mistake(market):
    assert errors(market.history(*(f"{n},2025-02-02,X,A,B{n},1,1" for n in range(2001)))) == [
        (None, "too_many_unknown")
    ]
    assert stored() == [0, 0, 0, 0, 0]
