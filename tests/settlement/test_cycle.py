"""A day from its file to finality, by the timetable alone."""

from datetime import UTC, datetime

import pytest
from django.db import DatabaseError, connection, transaction

from depository.models import Security
from foundation.alerts import open_alerts
from foundation.language import say
from foundation.messages import Refusal
from settlement.cycle import cut_off
from settlement.models import Settlement, TradeDay
from taswiya.models import StepRun
from tests.cycle import T1, T2, T3, T4, Cycle, T
from tests.market import at_once, errors, warnings
from trading.models import Contract


def test_a_day_settles_on_t_plus_two_with_securities_gross_and_cash_net(cycle):
    cycle.sell("A", "B/7", 300, "4.115223")
    cycle.sell("B", "A", 100, "2", symbol="Y")
    cycle.sell("B/7", "A", 50, "4")
    assert (cycle.status(), cycle.nets()) == ("open", {})

    cycle.run_until(f"{T} 15:00")
    assert (cycle.status(), cycle.net("A"), cycle.net("B"), cycle.notices("B")) == ("closed", "834.567", "-834.567", [])
    cycle.run_until(f"{T1} 14:00")
    [notice] = cycle.notices("B")
    assert f"Pay JOD 834.567 before {T2} 10:00" in notice
    assert cycle.reference("B") in notice
    cycle.pay("B", "834.567")
    cycle.run_until(f"{T2} 09:59")
    assert (cycle.units("B/7"), cycle.payouts()) == (0, [])

    said, _ = cycle.command("run_until", f"{T2} 10:00")

    assert f"{T2} 10:00  Settlement of the trades of {T}" in said
    assert (cycle.units("A/house"), cycle.units("B/7"), cycle.units("A/house", "Y")) == (750, 250, 100)
    assert cycle.payouts() == [(T2, "A", "834.567")]
    moved = cycle.report("movements", "event", "account", "symbol", "quantity", member="B")
    assert [row[3] for row in moved if row[:3] == ("settlement", "7", "X")] == ["300", "-50"]
    assert (cycle.balance("settlement", "member"), cycle.alerts()) == (0, [])
    assert str(Security.objects.get(symbol="X").closing_price) == "4.000"


def test_the_cut_off_in_amman_in_january_is_at_seven_utc(db, tmp_path):
    Cycle.open(tmp_path, start="2025-01-15").run_until("2025-01-15 10:00")
    assert StepRun.objects.get(step="settle").due_at == datetime(2025, 1, 15, 7, tzinfo=UTC)


def test_each_currency_is_funded_apart_and_a_direct_contract_moves_only_securities(cycle):
    cycle.sell("A", "B", 10, "1.005", symbol="U")
    cycle.sell("B", "A", 5, "3", symbol="Y")
    cycle.sell("A", "D", 700, "9", direct=True)
    cycle.pay("A", "15")
    cycle.pay("B", "10.05")
    cycle.run_until(f"{T2} 09:00")
    assert cycle.report("funding", "currency", "short", member="B") == [("JOD", "0.000"), ("USD", "10.05")]

    cycle.pay("B", "10.05", currency="USD")
    cycle.run_until(f"{T2} 10:00")

    assert cycle.report("payouts", "member", "currency", "amount") == [("A", "USD", "10.05"), ("B", "JOD", "25.050")]
    assert (cycle.units("D/house"), cycle.net("D")) == (700, None)


def test_a_shortfall_of_one_fils_holds_the_day_whole_and_those_after_it(cycle):
    cycle.sell("A", "B", 100)
    cycle.sell("A", "D", 10)
    cycle.sell("A", "D", 20, on=T1)
    for member, amount, on in (("B", "60", T1), ("B", "39.999", T2), ("D", "10", T2), ("D", "20", T3)):
        cycle.pay(member, amount, on)

    _, said = cycle.command("run_until", f"{T3} 11:00")

    assert "These members are short: B JOD 0.001." in said
    assert f"It waits for the settlement due on {T2}" in said
    assert (cycle.units("D/house"), cycle.payouts(), cycle.status()) == (0, [], "final")

    cycle.pay("B", "0.001", T3)
    cycle.run_until(f"{T3} 11:01")

    assert (cycle.payouts(), cycle.alerts()) == ([(T3, "A", "110.000"), (T3, "A", "20.000")], [])
    assert (cycle.holdings(T2)["A/house X"][0], cycle.units("A/house")) == (1000, 870)


def test_after_a_hold_one_payment_can_be_for_both_days(cycle):
    cycle.sell("A", "B", 100)
    cycle.sell("A", "B", 20, on=T1)
    cycle.run_until(f"{T3} 11:00")
    cycle.pay("B", "125", T3)
    cycle.run_until(f"{T3} 11:01")
    assert sorted(cycle.payouts()) == [(T3, "A", "100.000"), (T3, "A", "20.000"), (T3, "B", "5.000")]


def test_a_payment_with_a_later_value_date_does_not_count_until_then(cycle):
    cycle.sell("A", "B", 100)
    cycle.pay("B", "100", T3)
    cycle.run_until(f"{T2} 18:00")
    assert cycle.status() == "final"
    cycle.run_until(f"{T4} 18:00")
    assert cycle.payouts() == [(T3, "A", "100.000")]


def test_a_held_day_does_not_settle_while_the_banks_are_shut(cycle):
    cycle.sell("A", "B", 100)
    cycle.run_until("2025-02-07 09:00")
    cycle.pay("B", "100", T4)
    cycle.run_until("2025-02-09 10:00")
    assert cycle.payouts() == [("2025-02-09", "A", "100.000")]


def test_an_overpayment_goes_back_with_that_days_payouts(cycle):
    cycle.sell("A", "B", 100)
    cycle.sell("A", "B", 500, on=T1)
    cycle.pay("B", "130.5")
    cycle.run_until(f"{T2} 10:00")
    assert cycle.payouts() == [(T2, "A", "100.000"), (T2, "B", "30.500")]


@pytest.mark.parametrize("early", ["B", "D"])
def test_money_that_is_plainly_for_tomorrow_is_kept_for_it(cycle, early):
    cycle.sell("A", "B", 100)
    cycle.sell("A", early, 40, on=T1)
    cycle.pay("B", "100")
    cycle.pay(early, "40")
    cycle.run_until(f"{T3} 10:00")
    assert cycle.payouts() == [(T2, "A", "100.000"), (T3, "A", "40.000")]


def test_a_fault_half_way_leaves_neither_cash_nor_securities_moved(cycle, monkeypatch):
    cycle.sell("A", "B", 100)
    cycle.pay("B", "100")
    with monkeypatch.context() as patch:
        patch.setattr(cut_off, "queue_confirmations", lambda settlement: 1 / 0)
        assert cycle.run_until(f"{T2} 10:00").has_failed
    assert (cycle.units("B/house"), cycle.payouts(), cycle.balance("settlement", "member", "B")) == (0, [], 100)
    cycle.run_until(f"{T2} 10:00")
    assert (cycle.units("B/house"), cycle.payouts()) == (100, [(T2, "A", "100.000")])


def test_a_day_with_no_trades_awaits_them_and_holds_up_no_other(cycle):
    cycle.sell("A", "B", 100, on=T1)
    cycle.pay("B", "100", T3)
    cycle.run_until(f"{T3} 10:00")
    assert (cycle.status(T), cycle.status(T1)) == (None, "settled")
    assert f"for {T} has not run, and will be tried again. It is awaiting trades" in say(open_alerts()[0].message)

    cycle.act("declare_empty", date=T)
    cycle.run_until(f"{T4} 10:00")

    assert (cycle.status(T), len(cycle.payouts())) == ("settled", 1)
    assert all(T not in alert.key for alert in open_alerts())
    for wrong in (T, T1, "2025-02-01", "2025-02-09"):
        with pytest.raises(Refusal, match="not"):
            cycle.act("declare_empty", date=wrong)


@pytest.mark.parametrize(("loaded_at", "settles"), [(f"{T1} 13:59", T2), (f"{T1} 14:00", T3), (f"{T2} 16:00", T4)])
def test_late_trades_slide_so_that_every_deadline_is_still_ahead(cycle, loaded_at, settles):
    cycle.run_until(loaded_at)
    load = cycle.trades(cycle.row("A", "B", 100))
    cycle.pay("B", "100")
    cycle.run_until(f"{T4} 10:00")
    assert cycle.payouts() == [(settles, "A", "100.000")]
    assert ("day_slides" in warnings(load)) == (settles != T2)


def test_the_closure_of_june_2024(db, tmp_path):
    market = Cycle.open(tmp_path, start="2024-06-12")
    market.sell("A", "B", 1, on="2024-06-12")
    market.sell("A", "B", 2, on="2024-06-13")
    market.run_until("2024-06-13 16:00")
    market.must_load("holidays", "date,name\n" + "".join(f"2024-06-{n},Eid\n" for n in range(16, 21)))
    market.pay("B", "1", "2024-06-23")
    market.pay("B", "2", "2024-06-24")
    market.run_until("2024-06-25 00:00")
    assert market.payouts() == [("2024-06-23", "A", "1.000"), ("2024-06-24", "A", "2.000")]


def test_a_late_holiday_moves_unsettled_days_and_their_notices_but_no_settled_day(cycle):
    cycle.sell("A", "B", 1)
    cycle.sell("A", "B", 20, on=T1)
    cycle.pay("B", "1")
    cycle.run_until(f"{T2} 14:30")

    cycle.must_load("holidays", f"date,name\n{T3},Eid\n")

    assert cycle.report("trade_days", "trade_date", "settlement_date") == [(T, T2), (T1, T4)]
    assert [notice[:38] for notice in cycle.notices("B")[1:]] == [
        f"Pay JOD 20.000 before {on} 10:00" for on in (T3, T4)
    ]
    cycle.pay("B", "20", T4)
    cycle.run_until(f"{T4} 10:00")
    assert cycle.payouts()[1] == (T4, "A", "20.000")


def test_two_trade_dates_that_share_a_settlement_date_are_funded_as_one_sum(cycle):
    cycle.sell("A", "B", 100)
    cycle.sell("B", "A", 30, on=T1, symbol="Y")
    cycle.run_until(f"{T1} 16:00")
    cycle.must_load("holidays", f"date,name\n{T1},Closed at noon\n")
    cycle.pay("B", "70", T3)
    cycle.run_until(f"{T3} 10:00")
    assert (cycle.payouts(), Settlement.objects.count()) == ([(T3, "A", "70.000")], 1)
    assert "Pay JOD 70.000" in cycle.notices("B")[-1]


def test_a_new_weekend_applies_from_its_date(cycle):
    cycle.set_rule("calendar.weekend", "saturday, sunday", since="2025-02-07")
    for on in (T, T3, T4):
        cycle.sell("A", "B", 1, on=on)
    assert cycle.report("trade_days", "settlement_date") == [(T2,), ("2025-02-07",), ("2025-02-10",)]


@pytest.mark.parametrize(("period", "settles"), [("1", T1), ("3", T3)])
def test_another_settlement_period(cycle, period, settles):
    cycle.set_rule("settlement.period", period, since=T)
    cycle.sell("A", "B", 100)
    cycle.pay("B", "100", T)
    cycle.run_until(f"{T4} 10:00")
    assert cycle.payouts() == [(settles, "A", "100.000")]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"on": "2025-01-30"}, "before_start"),
        ({"on": "2025-02-07"}, "closed_day"),
        ({"symbol": "NOPE"}, "unknown_security"),
        ({"buyer": "NOBODY"}, "unknown_member"),
        ({"buyer": "C"}, "not_a_broker"),
        ({"buyer": "B@D"}, "not_a_custodian"),
    ],
)
def test_a_bad_trade_is_refused_at_its_line_and_nothing_is_stored(cycle, change, code):
    load = cycle.trades(cycle.row("A", "B/NEW", 1), cycle.row(**{"seller": "A", "buyer": "B", "quantity": 1} | change))
    assert (errors(load), Contract.objects.count(), cycle.member("B").accounts.count()) == ([(3, code)], 0, 1)


def test_history_and_trades_do_not_share_a_day(cycle):
    cycle.sell("A", "B", 1)
    assert errors(cycle.history(f"9,{T},X,A,B,1,1")) == [(2, "not_history")]
    cycle.history(f"9,{T1},X,A,B,1,1")
    assert errors(cycle.trades(cycle.row("A", "B", 1, on=T1))) == [(2, "day_is_history")]


def test_a_contract_is_netted_until_the_nets_are_final_and_refused_after(cycle):
    first = cycle.row("A", "B", 100)
    cycle.trades(first)
    cycle.run_until(f"{T} 15:00")
    assert "netted_again" in warnings(cycle.trades(first, cycle.row("A", "B", 11)))
    cycle.run_until(f"{T1} 14:00")
    assert errors(cycle.trades(first, cycle.row("A", "B", 5))) == [(3, "nets_are_final")]
    assert (cycle.trades(first, "").status, cycle.net("B")) == ("unchanged", "-111.000")


@pytest.mark.parametrize("step", [f"{T} 15:00", f"{T1} 14:00"])
def test_contracts_that_race_a_step_are_in_the_net_or_refused(committing_db, tmp_path, step):
    market = Cycle.open(tmp_path)
    market.sell("A", "B", 1)
    market.run_until(f"{step[:-5]}13:00")

    def work(number):
        if number == 2:
            return market.run_until(step)
        market.load(
            "trades",
            f"contract,trade_date,symbol,buyer,seller,quantity,price\n9{number},{T},X,B,A,1,1",
            f"{number}.csv",
        )

    at_once(work, range(5))
    assert (market.net("B"), market.findings()) == (f"-{Contract.objects.count()}.000", [])


def test_two_workers_at_the_cut_off_settle_once(committing_db, tmp_path):
    market = Cycle.open(tmp_path)
    market.sell("A", "B", 100)
    market.pay("B", "100")
    at_once(market.run_until, [f"{T2} 10:00"] * 3)
    assert (market.payouts(), len(market.notices("B")), market.units("B/house")) == ([(T2, "A", "100.000")], 1, 100)


def test_a_closed_day_counts_in_the_requirements_and_an_open_one_does_not(cycle):
    cycle.sell("A", "B", 1000, "40")
    with pytest.raises(Refusal, match="no closed trade day"):
        cycle.recalculate(T)
    cycle.run_until(f"{T} 15:00")
    cycle.recalculate(T)
    assert cycle.required("B")[0] == 40_000 * 2


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE trading_contract SET quantity = 1",
        "UPDATE trading_contract SET buyer_decision = 'accepted'",
        "UPDATE settlement_net SET bought = 0",
        "DELETE FROM settlement_net",
        "UPDATE settlement_tradeday SET status = 'open'",
        "DELETE FROM depository_pending",
        "UPDATE settlement_payout SET amount = 1",
        "UPDATE settlement_bankline SET amount = 1",
        "UPDATE brokers_notice SET topic = ''",
    ],
)
def test_postgresql_keeps_a_settled_day_as_it_is(cycle, statement):
    cycle.sell("A", "B", 100)
    cycle.pay("B", "100")
    cycle.run_until(f"{T2} 10:00")
    assert TradeDay.objects.get().status == "settled"
    with pytest.raises(DatabaseError, match=r"not allowed|never changes|Cannot update"), transaction.atomic():
        connection.cursor().execute(statement)


def test_one_sum_under_the_later_days_reference_pays_for_both(cycle):
    cycle.trades(cycle.row("A", "B", 10), cycle.row("A", "B", 20, on=T1))
    cycle.run_until(f"{T1} 16:00")
    cycle.pay("B", "31", reference=cycle.report("funding", "reference", member="B")[1][0])
    cycle.run_until(f"{T3} 10:00")
    assert cycle.payouts() == [(T2, "A", "10.000"), (T3, "A", "20.000"), (T3, "B", "1.000")]


def test_a_day_with_contracts_closes_even_if_it_has_become_a_weekend_day(cycle):
    cycle.sell("A", "B", 10, on=T4)
    cycle.set_rule("calendar.weekend", "thursday, friday", since=T4)
    cycle.run_until(f"{T4} 15:00")
    assert cycle.status(T4) == "closed"
