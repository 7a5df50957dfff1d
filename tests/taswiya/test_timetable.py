import pytest

from foundation.alerts import open_alerts
from foundation.language import say
from foundation.market import present, the_market
from guarantee_fund.models import Requirement
from taswiya import steps
from taswiya.models import StepRun
from tests.market import TestMarket, amman_days, at_once, day


def traded_market(folder, until="2025-04-06"):
    market = TestMarket.create(folder, start=day("2024-11-28"))
    market.open_on(amman_days(until, 130), "A")
    market.close()
    return market


def recalculation_alerts():
    return open_alerts().filter(key__startswith="step/recalculate")


def calculations():
    return [(found.kind, str(found.as_of)) for found in Requirement.objects.order_by("id")]


def recalculations_in(outcome):
    return sum(message.code.startswith("recalculate_") for _, message in outcome.told)


def test_a_step_runs_at_its_hour_and_only_once_even_on_a_weekend(db, tmp_path):
    market = traded_market(tmp_path)
    assert market.run_until("2024-11-30 16:59").told == []
    assert recalculations_in(market.run_until("2024-11-30 17:00")) == 1
    assert market.run_until("2024-11-30 17:00").told == market.run_until("2024-11-30 18:00").told == []
    assert calculations() == [("guarantee", "2024-11-30")]


def test_downtime_is_caught_up_in_order_each_step_as_of_its_own_date(db, tmp_path):
    traded_market(tmp_path).run_until("2025-04-02 09:00")
    assert calculations() == [("guarantee", "2024-11-30"), ("cash", "2024-12-31"), ("cash", "2025-03-31")]


def test_the_guarantee_comes_first_on_a_date_with_both(db, tmp_path):
    market = traded_market(tmp_path)
    market.set_rule("guarantee.dates", "11-30, 12-31", since="2024-01-01")
    market.run_until("2025-01-01 00:00")
    assert market.requirement("A", "cash").working["G_as_of"] == "2024-12-31"


def test_the_present_never_goes_back(db, tmp_path):
    market = traded_market(tmp_path)
    market.run_until("2024-11-29 12:00")
    assert "present is 2024-11-29 12:00" in market.command("run_until", "2024-11-28 09:00")[0]


def test_a_step_that_must_refuse_alerts_holds_up_nothing_and_is_tried_again(db, tmp_path):
    market = traded_market(tmp_path, until="2024-12-30")
    _, said = market.command("run_until", "2025-01-05 09:00")
    assert "Alert: “Recalculate cash contributions” for 2024-12-31" in said
    market.run_until("2025-01-06 09:00")
    [alert] = recalculation_alerts()
    assert "no closed trade day: 2024-12-31" in say(alert.message)
    assert "for 2024-12-31 has not run" in market.client("auditor").get("/admin/").text
    assert present(the_market()).date() == day("2025-01-06")

    market.open_on(["2024-12-31"], "A")
    market.close()
    market.run_until("2025-01-06 09:01")

    assert (calculations()[-1], list(recalculation_alerts())) == (("cash", "2024-12-31"), [])


def test_a_fault_undoes_its_step_and_holds_up_those_after_it(db, tmp_path, monkeypatch):
    market, real = traded_market(tmp_path), steps.recalculate_and_claim

    def break_down(**arguments):
        real(**arguments)
        raise RuntimeError

    with monkeypatch.context() as patch:
        patch.setattr(steps, "recalculate_and_claim", break_down)
        with pytest.raises(SystemExit):
            market.command("run_until", "2025-01-05 09:00")
    assert (calculations(), StepRun.objects.filter(step__startswith="recalc").count(), open_alerts().count()) == (
        [],
        0,
        1,
    )
    assert (recalculations_in(market.run_until("2025-01-05 09:00")), open_alerts().count()) == (2, 0)


def test_a_market_with_no_broker_passes_its_quarter_end(db, tmp_path):
    market = TestMarket.create(tmp_path, start=day("2025-03-30"))
    assert (recalculations_in(market.run_until("2025-04-01 00:00")), recalculation_alerts().count()) == (1, 0)


def test_two_workers_at_the_quarter_end_make_one_calculation(committing_db, tmp_path):
    market = traded_market(tmp_path)
    ran = at_once(lambda moment: recalculations_in(market.run_until(moment)), ["2024-12-31 17:00"] * 2)
    assert (sorted(ran), calculations()) == ([0, 2], [("guarantee", "2024-11-30"), ("cash", "2024-12-31")])
