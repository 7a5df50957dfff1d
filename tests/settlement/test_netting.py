import random
from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal

import pytest

from brokers.models import Member
from settlement.models import TradeDay
from tests.market import WIDE_HEADER, day

ON = "2025-02-02"


def test_a_value_is_rounded_half_up_once_for_each_contract(market):
    market.history(f"1,{ON},X,A,B,1,0.0005", f"2,{ON},X,A,B,1,0.0025", f"3,{ON},X,A,B,1,1234.5674")
    assert market.nets()[ON, "A", "JOD"] == ("1234.571", "0.000", "-1234.571")


def test_a_broker_on_both_sides_has_it_in_bought_and_in_sold(market):
    market.history(f"1,{ON},X,A,A,10,2")
    assert market.nets() == {(ON, "A", "JOD"): ("20.000", "20.000", "0.000")}


def test_a_direct_contract_is_in_no_net_but_its_day_is_a_trading_day(market):
    market.trade(buyer="A", value="100", on=ON, settlement="direct", custodians=("C", ""))
    market.close()
    assert (market.nets(), TradeDay.objects.get().contracts) == ({}, 1)


def test_a_custodians_side_moves_and_the_other_stays(market):
    market.trade(buyer="A", seller="B", value="100", on=ON, custodians=("C", ""))
    market.close()
    assert market.nets() == {
        (ON, "B", "JOD"): ("0.000", "100.000", "100.000"),
        (ON, "C", "JOD"): ("100.000", "0.000", "-100.000"),
    }
    assert Member.objects.get(code="C").kind == "custodian"


def test_a_second_file_for_a_day_is_netted_with_the_first(market):
    market.history(f"1,{ON},X,A,B,10,1")
    market.history(f"2,{ON},X,B,A,4,1")
    assert market.nets()[ON, "A", "JOD"] == ("10.000", "4.000", "-6.000")


def test_settlement_dates_follow_the_calendar_and_a_settled_day_does_not_move(market):
    market.load("holidays", "date,name\n" + "\n".join(f"2024-06-{n},Eid" for n in range(16, 21)))
    market.history("1,2024-06-12,X,A,B,1,1", "2,2024-06-13,X,A,B,1,1")
    market.load("holidays", "date,name\n2024-06-23,Late")
    assert [found.settlement_date for found in TradeDay.objects.all()] == [day("2024-06-23"), day("2024-06-24")]


@pytest.mark.parametrize(("second", "warned"), [("2025-02-12", []), ("2025-02-13", ["gap_in_history"])])
def test_a_gap_of_over_ten_days_is_pointed_out(market, second, warned):
    market.history(f"1,{ON},X,A,B,1,1", f"2,{second},X,A,B,1,1")
    assert [message.code for message in market.review] == warned


@pytest.mark.parametrize("seed", range(3))
def test_nets_agree_with_a_contract_by_contract_model_and_sum_to_zero(market, seed):
    chance, rows = random.Random(seed), []
    model = defaultdict(lambda: [Decimal(), Decimal()])
    for number in range(400):
        on, currency = chance.choice([ON, "2025-02-03"]), chance.choice(["JOD", "USD"])
        brokers, custodians = chance.choices("ABCDE", k=2), chance.choices(["", "", "", "K", "L"], k=2)
        quantity, price = chance.randint(1, 10**6), Decimal(chance.randint(1, 10**8)).scaleb(-6)
        settlement = chance.choice(["net", "net", "net", "direct"])
        rows.append(
            ",".join(map(str, [number, on, currency, *brokers, quantity, price, *custodians, settlement, currency]))
        )
        value = (quantity * price).quantize(Decimal("0.001" if currency == "JOD" else "0.01"), ROUND_HALF_UP)
        for side in (0, 1) if settlement == "net" else ():
            model[on, custodians[side] or brokers[side], currency][side] += value

    market.history(*rows, header=WIDE_HEADER)

    nets = {key: [Decimal(amount) for amount in amounts] for key, amounts in market.nets().items()}
    assert nets == {key: [bought, sold, sold - bought] for key, (bought, sold) in model.items()}
    for on, _, currency in nets:
        assert sum(net for key, (_, _, net) in nets.items() if key[::2] == (on, currency)) == 0
