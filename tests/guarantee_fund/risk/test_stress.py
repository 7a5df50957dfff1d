"""Exposure, its alerts and the stress test, against what real defaults then book."""

import csv
import random
from contextlib import closing
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, connections
from django.test.utils import CaptureQueriesContext

from foundation.locks import Lock
from foundation.models import Alert
from foundation.moments import one_moment
from guarantee_fund.defaults.models import Happening
from guarantee_fund.risk.exposure import watch_exposure
from tests.cycle import T1, T2, T3, T4, T
from tests.defaults import LODGED, Failing
from tests.fund import refused

LAYERS = ("exposure", "from_cash", "from_guarantee", "shortfall")
END = ("exposure", "from_securities", "loss", "cash_lacking", "fewest_for_cash", "fewest_for_loss")


def scenario(market, name, *columns, **selection):
    rows = market.figures("stress", "scenario", "member", *(columns or LAYERS), **selection)
    return {member: tuple(figures) for found, member, *figures in rows if found == name}


def summary(market, *columns):
    return {name: tuple(rest) for name, *rest in market.figures("stress_summary", "scenario", *(columns or END))}


def booked(market):
    """What the real defaults booked for each member, over all of its cases."""
    found = {}
    for member, *layers in market.defaults("member", "paid_by_fund", "from_cash", "from_guarantee", "excess"):
        found[member] = tuple(map(sum, zip(found.get(member, (0,) * 4), layers, strict=True)))
    return found


def taken_in_securities(member):
    notes = Happening.objects.filter(default__member__code=member, message__code="default.possessed")
    return sum(Decimal(note.message["values"]["worth"].split()[1].replace(",", "")) for note in notes)


def test_the_stress_tests_figures_are_what_the_real_default_then_books(failing):
    """Two days, two currencies, a part payment, and a guarantee that expires between the two cut-offs."""
    failing.lodge("B", "10000.007", expires_on=T2)
    failing.trades(failing.row("A/7", "B", 21_001, "1.237"), failing.row("A/7", "B", 10_001, "1.13", symbol="U"))
    failing.run_until(f"{T} 17:00")
    failing.sell("A/7", "B", 70_003, "1.241", on=T1)
    failing.pay("B", "1000.501", T1)
    failing.run_until(f"{T1} 17:00")

    failing.command("report", "stress", "--output", failing.folder / "stress.csv")
    header, *rows = csv.reader((failing.folder / "stress.csv").read_text().splitlines())
    foreseen = scenario(failing, "default", *LAYERS, "securities")["B"]
    failing.run_until(f"{T3} 10:00")

    # 25,978.237 − 1,000.501 + USD 11,301.13 × 0.709 on the first day, and 86,873.723 on the second.
    assert header[:5] == ["scenario", "member", "exposure", "collateral", "shortfall"]
    assert rows[0][:5] == ["default", "B", "119863.960", "82990.237", "36873.723"]
    assert sorted(row[1] for row in rows if row[0] == "default") == list("ABCD")
    assert len(failing.defaults()) == 2
    assert foreseen == (*booked(failing)["B"], taken_in_securities("B"))
    assert scenario(failing, "default", *LAYERS, "securities", on=T1)["B"] == foreseen


@pytest.mark.parametrize("seed", range(3))
def test_so_they_are_for_any_members_that_fail_together(failing, seed):
    draw = random.Random(seed)
    for on in (T, T1):
        rows = [
            failing.row("A/7", buyer, draw.randrange(1, 30_000), f"1.{draw.randrange(100):02}", on=on, symbol=symbol)
            for buyer in ("B", "D", "B/101@C")
            for symbol in draw.sample("XU", draw.randint(1, 2))
        ]
        failing.trades(*rows)
        failing.decide(f"{rows[-1].split(',')[0]},buy,accept", on=on)
        if on == T:
            failing.run_until(f"{T1} 11:00")
    while_open = scenario(failing, "default")
    failing.run_until(f"{T1} 15:00")
    foreseen = scenario(failing, "default", *LAYERS, "securities")
    assert scenario(failing, "default") == while_open
    failing.run_until(f"{T3} 10:00")
    real = {member: (*layers, taken_in_securities(member)) for member, layers in booked(failing).items()}
    assert foreseen == real | {"A": (0, 0, 0, 0, 0)}


def test_securities_are_taken_in_whole_units(failing):
    failing.sell("A/7", "B", 50_000, "2")
    failing.run_until(f"{T1} 09:00")
    failing.set_close("X", "2.35")
    foreseen = scenario(failing, "default_fall", "securities", "from_securities", "loss")["B"]
    failing.run_until(f"{T2} 10:00")
    # 12,766 shares at 2.35.
    assert foreseen == (Decimal("30000.1"), Decimal("21000.07"), Decimal("3999.93"))
    assert taken_in_securities("B") == foreseen[0]


def test_what_was_resold_for_the_same_cut_off_is_not_there_to_take(failing):
    """B is left with 10,000 X of 130,000. D's latest purchase is resold whole, so an earlier one serves."""
    failing.act("add_scenario", scenario="Double", members="B", scale="200")
    failing.trades(
        failing.row("A/7", "B/8", 100_000, "2"),
        failing.row("B/8", "D/9", 30_000, "3", symbol="Y"),
        failing.row("A/7", "B/8", 30_000, "3"),
        failing.row("B/8", "A/7", 120_000),
        failing.row("A/7", "D/5", 200_000),
        failing.row("D/5", "A/7", 200_000),
    )
    failing.run_until(f"{T1} 09:00")
    failing.set_close("X", "0.5")
    foreseen = scenario(failing, "default", "shortfall", "securities", "loss")
    assert scenario(failing, "Double", "securities") == {"B": (10_000,)}
    failing.run_until(f"{T2} 10:00")
    assert (foreseen["B"], foreseen["D"]) == ((5_000, 5_000, 0), (15_000, 18_000, 0))
    assert [taken_in_securities(code) for code in "BD"] == [5_000, 18_000]


def test_nor_is_what_its_seller_cannot_deliver(failing):
    failing.trades(failing.row("A/7", "B", 10_000), failing.row("D/9", "B", 90_000))
    failing.run_until(f"{T1} 09:00")
    foreseen = scenario(failing, "default", "shortfall", "securities")["B"]
    failing.run_until(f"{T2} 10:00")
    assert foreseen == (25_000, taken_in_securities("B")) == (25_000, 10_000)


def test_a_guarantee_that_is_called_whole_is_gone_by_the_next_cut_off(failing):
    failing.set_rule("default.calls_whole", "yes", T)
    failing.sell("A/7", "B", 30_000)
    failing.run_until(f"{T} 17:00")
    failing.sell("A/7", "B", 20_000, on=T1)
    foreseen = scenario(failing, "default")["B"]
    failing.run_until(f"{T3} 10:00")
    assert foreseen == booked(failing)["B"] == (50_000, 25_000, 5_000, 20_000)


def test_a_past_days_exposure_uses_no_later_call_guarantee_or_rate(failing):
    failing.trades(failing.row("A/7", "B", 60_000), failing.row("A/7", "D", 10_000, symbol="U"))
    failing.run_until(f"{T1} 09:00")
    failing.lodge("D", 9_000)
    failing.set_rule("rate.USD", "0.8", T1)
    failing.run_until(f"{T2} 10:00")
    assert failing.figures("exposure", "member", "exposure", "collateral", "shortfall", on=T)[:2] == [
        ("B", 60_000, 75_000, 0),
        ("D", 7_090, 75_000, 0),
    ]


def test_of_members_that_default_alone_the_summary_has_the_one_that_costs_most(failing):
    failing.trades(failing.row("A/7", "B", 300_000), failing.row("B/8", "D", 100_000, symbol="Y"))
    failing.run_until(f"{T} 17:00")
    failing.set_close("Y", "0.1")
    found = summary(failing, "shortfall", "loss")
    assert (found["largest"], found["default"]) == ((125_000, 0), (25_000, 15_000))


def test_a_day_on_which_it_receives_gives_no_credit_and_a_payment_does(failing):
    failing.sell("A/7", "B", 60_000)
    failing.run_until(f"{T} 17:00")
    failing.sell("B/8", "D", 50_000, symbol="Y", on=T1)
    failing.pay("D", 20_000, T1)
    assert failing.figures("exposure", "member", "exposure", "collateral", "used", "level", "status")[:2] == [
        ("B", 60_000, 75_000, 80, 80, "warn"),
        ("D", 30_000, 75_000, 40, None, "good"),
    ]


def three_payers(market):
    """The Fund has 450,000. B is 225,000 beyond its collateral, D 125,000, and A is within its own."""
    market.sell("A/7", "B", 300_000)
    market.sell("A/7", "D", 200_000)
    market.run_until(f"{T} 17:00")


def test_each_scenario_and_what_it_leaves_the_fund(failing):
    three_payers(failing)
    # Securities for 120% of the excess, sold 30% lower, bring 84% of it. D's purchases are enough, and so are B's.
    assert summary(failing) == {
        "default": (300_000, 225_000, 0, 0, 2, None),
        "default_fall": (300_000, 189_000, 36_000, 0, 2, None),
        "largest": (300_000, 225_000, 0, 0, 2, None),
        "largest_fall": (300_000, 189_000, 36_000, 0, 2, None),
        "largest_two": (500_000, 350_000, 0, 50_000, 2, None),
        "largest_two_fall": (500_000, 294_000, 56_000, 50_000, 2, None),
        "largest_payers": (500_000, 350_000, 0, 50_000, 2, None),
        "bank_fails": (500_000, 294_000, 156_000, 50_000, 2, None),
        "worst_day": (500_000, 294_000, 56_000, 50_000, 2, None),
    }
    assert scenario(failing, "bank_fails", "collateral", "from_guarantee")["B"] == (25_000, 0)
    assert "lacks JOD 50,000.000" in failing.client("risk").get("/admin/").text

    failing.run_until(f"{T2} 10:00")
    assert "The Fund lacks JOD 50,000.000" in " ".join(failing.alerts())
    assert scenario(failing, "default")["B"] == (300_000, 25_000, 50_000, 225_000)


def test_the_cash_is_tested_against_the_largest_payers_even_if_their_collateral_covers_them(failing):
    failing.trades(failing.row("A/7", "B", 200_000), failing.row("A/7", "D", 80_000))
    failing.run_until(f"{T1} 09:00")
    failing.sell("B/8", "A", 100_000, "4", symbol="Y", on=T1)
    found = summary(failing, "exposure", "cash_lacking")
    assert (found["largest_two"], found["largest_payers"]) == ((280_000, 0), (600_000, 150_000))
    assert dict(failing.figures("risk", "measure", "value", on=T1))["largest_payers_exposure"] == 600_000


def test_the_fund_can_take_no_more_than_was_bought_at_the_latest_close(failing):
    three_payers(failing)
    failing.set_close("X", "0.5")
    assert scenario(failing, "default", "securities", "loss")["B"] == (150_000, 75_000)


def test_the_worst_day_is_the_worst_up_to_the_date_of_the_test(db, tmp_path):
    market = Failing.begin(tmp_path, LODGED.replace("50000,2024-01-01,Bank,GD", "50000,2024-01-01,Other,GD"))
    for on, buyer, value in (("2025-01-05", "B", 90_000), ("2025-01-12", "A", 400_000), ("2025-01-19", "D", 99_000)):
        market.trade(buyer=buyer, seller="D" if buyer == "B" else "B", value=value, on=on)
    market.close()
    assert scenario(market, "worst_day") == {"D": (99_000, 25_000, 50_000, 24_000)}
    assert scenario(market, "worst_day", on="2025-01-13") == {"B": (90_000, 25_000, 50_000, 15_000)}
    assert scenario(market, "default", "exposure", on="2025-01-13")["A"] == (400_000,)
    assert scenario(market, "bank_fails", "loss", on="2025-01-19") == {"D": (53_840,)}


def test_staff_add_a_scenario_and_each_day_keeps_its_result(failing):
    failing.act("add_scenario", scenario="Crash", members="b, D", fall="100", scale="200")
    three_payers(failing)
    assert summary(failing)["Crash"] == (1_000_000, 0, 850_000, 550_000, 1, 1)
    failing.run_until(f"{T1} 09:00")
    failing.act("retire_scenario", scenario="crash")
    failing.pay("B", 300_000, T1)
    assert "Crash" not in summary(failing)
    assert scenario(failing, "Crash", "loss", on=T) == {"B": (525_000,), "D": (325_000,)}


def test_an_impossible_scenario_is_refused_by_name(failing):
    cases = {
        "impossible_fall": {"largest": 1, "fall": "100.01"},
        "impossible_scale": {"largest": 1, "scale": "0"},
        "impossible_count": {"largest": 5},
        "nobody_defaults": {"fall": 10},
        "defaulters_twice": {"largest": 1, "members": "B"},
        "unknown_defaulter": {"members": "B,Q"},
        "unknown_bank": {"bank": "No Such Bank"},
        "no_such_day": {"largest": 1, "day": T4},
        "scenario_exists": {"largest": 1, "scenario": "Default"},
    }
    for code, arguments in cases.items():
        with refused(code):
            failing.act("add_scenario", **{"scenario": "Mine"} | arguments)
    with refused("unknown_scenario"):
        failing.act("retire_scenario", scenario="Mine")


def test_alerts_follow_the_contracts_as_they_arrive(failing):
    def levels():
        watch_exposure()
        rows = failing.report("exposure_alerts", "member", "level", "cleared_at")
        return [(member, level, cleared is None) for member, level, cleared in rows]

    failing.sell("A/7", "B", 1, "59999.999")
    assert levels() == []
    failing.sell("A/7", "B", 1, "0.001")
    assert levels() == levels() == [("B", "80", True)]
    failing.sell("A/7", "B", 52_500)
    assert levels() == [("B", "80", False), ("B", "150", True)]
    assert "At or above 150%" in failing.client("risk").get("/admin/").text
    failing.pay("B", 112_500, T)
    assert levels() == [("B", "80", False), ("B", "150", False)]


def test_an_alert_is_raised_while_the_daily_backup_runs(failing):
    failing.sell("A/7", "B", 60_000)
    with closing(connections.create_connection("default")) as backup:
        backup.cursor().execute("SELECT pg_advisory_lock(%s, 0)", [Lock.BACKUP.value])
        watch_exposure()
    assert failing.report("exposure_alerts", "member", "level") == [("B", "80")]


def test_looking_writes_nothing(failing):
    three_payers(failing)
    with CaptureQueriesContext(connection) as queries:
        for name in ("stress", "exposure", "back_test", "forecast", "risk"):
            failing.report(name)
    assert {query["sql"].split()[0].lstrip("(") for query in queries} == {"SELECT", "WITH"}


def test_postgresql_refuses_a_write_while_it_reads(committing_db):
    with pytest.raises(DatabaseError, match="read-only"), one_moment():
        Alert.objects.create(key="", message={})
