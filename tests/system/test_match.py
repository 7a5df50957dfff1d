"""`taswiya match`, from a file of orders to trades that load."""

import csv

import pytest

from foundation.market import create_market
from foundation.rulebook import read_rulebook
from tests.market import OPERATOR, TestMarket, day, warnings

SECURITIES = "symbol,name,segment,currency,close\nX,X,{},{},1\n"
ORDERS = """time,action,order,symbol,member,side,quantity,price,type,validity,account
10:05,new,s1,X,A,sell,100,1.00,,,7
10:06,new,b1,x,B,buy,40,1.02,,gtd,
10:40,new,b2,X,B,buy,0,1.00,,,
10:41,new,b3,X,B,buy,10,1.0001,,,
10:42,amend,s1,X,A,sell,90,1.01,,,
10:43,new,b4,X,B,buy,80,1.05,,ioc,
10:44,cancel,b4,,,,,,,,
10:45,new,b5,NOPE,B,buy,1,1,,,
"""


def match(operator, orders, *more, market=("first", "JOD"), status=0):
    files = operator.file("orders.csv", orders), operator.file("securities.csv", SECURITIES.format(*market))
    return operator.run("match", files[0], "--securities", files[1], "--date", "2025-06-30", *more, status=status)


@pytest.mark.parametrize(
    ("rulebook", "market", "first_trade"),
    [("amman", ("first", "JOD"), ["1.000", "10:30:00"]), ("qatar", ("main", "QAR"), ["1.00", "10:06:00"])],
)
def test_a_day_is_replayed_with_no_database_and_its_trades_load(db, operator, rulebook, market, first_trade):
    result = match(operator, ORDERS, "--rulebook", rulebook, market=market)

    assert not operator.home.exists()
    first, second = csv.DictReader(result.stdout.splitlines())
    assert list(first.values()) == ["1", "2025-06-30", "X", "B", "A", "40", *first_trade, "", "7", "b1", "s1"]
    assert (second["quantity"], second["price"][:4], second["buy_order"]) == ("50", "1.01", "b4")
    refusals = [(4, "bad_quantity"), (5, "off_tick"), (8, "unknown_order"), (9, "unknown_security")]
    for said, (line, code) in zip(result.stderr.splitlines(), refusals, strict=True):
        assert (said.startswith(f"orders.csv, line {line}: "), f"({code})" in said) == (True, True)

    create_market(read_rulebook(rulebook), start=day("2025-06-30"), by=OPERATOR)
    depository = TestMarket(operator.folder)
    depository.load("members", "code,name,kind,admitted_on\nA,A,broker,2020-01-01\nB,B,broker,2020-01-01\n")
    depository.load("securities", SECURITIES.format(*market))
    depository.load("holdings", "member,account,symbol,quantity\nA,7,X,100\n", today=day("2025-06-30"))
    loaded = depository.load("trades", result.stdout, today=day("2025-06-30"))
    assert (loaded.added, list(warnings(loaded))) == (2, ["account.opened"])


def test_a_file_with_a_cell_that_cannot_be_read_is_not_replayed(operator):
    result = match(operator, ORDERS.replace("buy,80", "by,eighty"), status=1)
    assert (result.stdout, result.stderr.count("orders.csv, line 7: ")) == ("", 2)


def test_rows_are_taken_in_time_order_and_the_exchange_can_act_among_them(operator):
    orders = """time;action;order;symbol;member;side;quantity;price;counterparty
11:10;reopen;;X;;;;;
11:00;reserve;;X;;;;;
11:01;new;1;X;01;buy;10;1,05;
11:02;new;2;X;B;sell;10;0,95;
11:20;cross;3;X;1;;5;1,01;
13:31;declare;4;X;B;sell;200000;1,02;1
13:32;declare;5;X;1;buy;200000;1,02;B
"""
    result = match(operator, orders)
    trades = [
        (row["buyer"], row["seller"], row["price"], row["time"]) for row in csv.DictReader(result.stdout.splitlines())
    ]
    assert trades == [
        ("01", "B", "1.000", "11:10:00"),
        ("01", "01", "1.010", "11:20:00"),
        ("01", "B", "1.020", "13:32:00"),
    ]
    assert "line 3: This row is earlier" in result.stderr


def test_a_day_with_no_orders_has_no_trades(operator):
    result = match(operator, ORDERS.splitlines()[0] + "\n")
    assert (result.stdout.count("\n"), result.stdout[:9], result.stderr) == (1, "contract,", "")


def test_what_would_be_dropped_or_halted_is_told(operator):
    orders = """time,action,order,symbol,member,side,quantity,price,type,trigger,account
09:01,new,1,X,A,buy,10,1.09,,0,7
09:02,new,2,X,B,sell,10,1.09,,,
09:03,amend,1,X,A,buy,20,1.09,,,8
"""
    securities = operator.file("narrow.csv", "symbol,segment,currency,close,dynamic_percent\nX,main,QAR,1,2\n")
    result = match(operator, orders, "--rulebook", "qatar", "--securities", securities)
    refusal, halt = result.stderr.splitlines()
    assert ("account is 7" in refusal, "is reserved" in halt, result.stdout.count("\n")) == (True, True, 1)
    assert "--output" in match(operator, orders, "--output", "orders.csv", status=2).stderr
