"""The back-test, trials of other rules, and their way to the Board."""

import csv
import io
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import openpyxl
import pytest

from foundation.models import Proposal
from foundation.money import Money
from foundation.reports import Selection
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.formulas import Payments, Terms, bank_guarantee
from guarantee_fund.risk import studies
from guarantee_fund.risk.history import Past
from guarantee_fund.risk.models import Study, StudyPart
from guarantee_fund.risk.sections import study_paper
from settlement.cycle.schedule import Clock
from taswiya import studies as workers
from taswiya.catalogue import REPORTS
from taswiya.jobs import run_job, waiting_jobs
from taswiya.web.models import Job
from tests.fund import Fund, refused
from tests.guarantee_fund.risk.histories import DAYS, START, misses_by_real_recalculations, with_history
from tests.market import OPERATOR, at_once, day

FILS = Decimal("0.001")
FORM = {"guarantee.minimum": "50,000", "cash.minimum": "25000", "guarantee.months": "12", "cash.months": "3"}
FORM |= {"requirement.average": "paying_days", "requirement.rounding": "1000"}


def back_test(**selection):
    return {row["member"]: row for row in REPORTS["back_test"](Selection(**selection)).rows}


def test_a_small_history_worked_by_hand(db, tmp_path):
    market = Fund.create(tmp_path, start=day(START))
    paid = {"2025-03-02": 100_000, "2025-03-03": 0, "2025-03-31": 500_000}
    # As of 31 March: G = 600,000 ÷ 3 × 2 = 400,000, and cash is the minimum. Z never pays, and has 75,000.
    paid |= {"2025-04-01": 425_000, "2025-04-02": "425000.001", "2025-04-06": 0, "2025-04-07": 900_000}
    for on, value in paid.items():
        market.trade(buyer="A", seller="Z" if value else "A", value=value or 1, on=on)
    market.close()
    columns = ("days", "paying_days", "misses", "covered", "covered_paying", "covered_cycle", "uncovered", "largest")
    assert {code: [str(row[name]) for name in columns] for code, row in back_test().items()} == {
        "A": ["4", "3", "2", "50.00", "33.33", "25.00", "475000.001", "475000.000"],
        "Z": ["4", "0", "0", "100.00", "None", "100.00", "0.000", "0.000"],
        None: ["8", "3", "2", "75.00", "33.33", "62.50", "475000.001", "475000.000"],
    }


def test_it_agrees_with_real_recalculations_under_dated_rules_and_the_boards_decisions(past):
    past.set_rule("guarantee.minimum", "60000", "2024-06-01")
    past.set_rule("requirement.percentile", "60", "2025-01-01")
    past.set_rule("requirement.period", "3", "2024-09-01")
    past.decide_rule("settlement.period", "1", since="2024-01-01", member="D")
    replayed, expected = back_test(), misses_by_real_recalculations(past)
    for code in "ABD":
        misses = [miss.quantize(FILS, ROUND_HALF_UP) for miss in expected[code] if miss]
        found = replayed[code]
        assert (found["days"], found["misses"], found["uncovered"]) == (len(expected[code]), len(misses), sum(misses))
    assert replayed[None]["misses"] > 10
    joined = back_test(first=day("2024-07-01"))["N"]
    assert (joined["days"], joined["misses"]) == (len(expected["N"]), sum(map(bool, expected["N"])))


def test_no_result_uses_anything_from_after_its_date(db, tmp_path):
    """Each day is tested before the later ones exist. Then come wild trades, a new rule and a new decision."""
    known = [on for on in DAYS if on <= day("2024-12-10")]
    market = with_history(tmp_path, known)
    market.trade(buyer="B", seller="D", value=10**7, on=known[-1])
    market.close()
    before = [Past(Clock()).coverage(on, on).to_json() for on in known[-6:]]
    whole = back_test()
    assert any(each["worst"] for each in before)
    for on in (known[-1].replace(day=known[-1].day + 1), day("2024-12-31"), day("2025-03-02")):
        market.trade(buyer="A", seller="LATE", value=10**8, on=on)
    market.close()
    market.set_rule("cash.minimum", "9000000", "2024-12-11")
    market.set_rule("rate.USD", "5", "2024-12-11")
    market.decide_rule("cash.fixed", "8000000", since="2024-12-11", member="B")
    assert [Past(Clock()).coverage(on, on).to_json() for on in known[-6:]] == before
    assert back_test(on=known[-1]) == whole != back_test()


def test_a_days_own_net_does_not_raise_the_collateral_that_it_is_tested_against(db, tmp_path):
    market = Fund.create(tmp_path, start=day(START))
    market.open_on(["2025-01-05"], "A", "Z")
    market.trade(buyer="A", value=1_000_000, on="2025-06-30")
    market.close()
    assert back_test()["A"]["largest"] == 925_000


def test_the_boards_fixed_amounts_count_from_their_day_and_bring_in_custodians(db, tmp_path):
    market = Fund.open(tmp_path, start=START)
    market.open_on(["2025-03-02"], "A", "Z")
    for on in ("2025-04-06", "2025-04-07"):
        market.trade(buyer="A", value=100_000, on=on)
        market.trade(buyer="Z", seller="B", value=30_000, on=on, custodians=("C", ""))
    market.close()
    market.decide_rule("cash.fixed", "50000", since="2025-04-07", member="A")
    market.decide_rule("guarantee.fixed", "20000", since="2025-04-07", member="C")
    found = back_test()
    assert [(found[code]["days"], found[code]["uncovered"]) for code in "AC"] == [(2, 25_000), (1, 10_000)]


@pytest.mark.parametrize(
    ("percentile", "over_paying_days", "average"),
    [
        ("100", True, 400),
        ("75", True, 300),
        ("75.1", True, 400),
        ("1", True, 100),
        ("60", False, 0),
        ("61", False, 100),
    ],
)
def test_a_percentile_is_the_nearest_rank(percentile, over_paying_days, average):
    nets = [Fraction(net) for net in (-300, 7, -100, 0, -400, -200, 1, 2, 3, 4)]
    terms = Terms(2, Money(Decimal(0), "JOD"), Money(Decimal(1), "JOD"), over_paying_days, Decimal(percentile))
    assert bank_guarantee(Payments.of(nets), terms).product == average * Fraction(4, 10) * 2


def test_parts_on_several_workers_add_up_to_the_whole(committing_db, tmp_path, monkeypatch):
    with_history(tmp_path)
    monkeypatch.setattr(studies, "MONTHS_IN_A_PART", 5)
    study = studies.open_study(first=None, last=None, trial=None, by=OPERATOR)
    parts, told = studies.parts_left(study), []
    at_once(lambda number: studies.do_part(number) if number else studies.complete(study, told.append), [0, *parts])
    whole = Past(Clock()).coverage(DAYS[0], DAYS[-1])
    assert len(parts) == 5
    assert Study.objects.get().result["current"] == whole.to_json()
    assert (told == sorted(told), StudyPart.objects.count()) == (True, 0)


def test_a_trial_goes_to_the_board_in_one_click_and_its_adoption_gives_the_same_amounts(past, monkeypatch):
    sent = []
    monkeypatch.setattr(workers.do_study_part, "delay", sent.append)
    risk, colleague = past.client("risk"), past.client("risk")
    changed = {"cash.minimum": "٤٠٬٠٠٠", "guarantee.months": "6", "requirement.period": "3"}
    changed["requirement.percentile"] = "90"
    form = {f"trial-{key}": value for key, value in (FORM | changed).items()}
    address = risk.post("/admin/risk/what-if/", form | {"run": "trial"}).url
    study = Study.objects.get()
    workers.do_study_part(studies.parts_left(study)[0])
    assert 'value="25"' in risk.get(address).text
    run_job(*waiting_jobs())
    assert (len(sent), Job.objects.get().percent, Requirement.objects.count()) == (2, 100, 0)
    answer = risk.get(f"/api/v1/studies/{study.pk}/").json()
    assert Decimal(answer["trial_coverage"]["covered"]) > Decimal(answer["coverage"]["covered"])

    def calculated(*columns):
        past.recalculate(str(study.last))
        return all(past.required(r["member"]) == tuple(Decimal(r[c]) for c in columns) for r in answer["requirements"])

    assert len(answer["requirements"]) == 4
    assert calculated("guarantee", "cash")
    with refused("trial_stage"):
        past.act("adopt_trial", trial=study.pk, since=study.last, reference="Board 3", approval="JSC 4")
    assert "Propose to the Board" in risk.get(address).text
    risk.post("/admin/approvals/new/propose_trial/", {"trial": study.pk})
    assert "Minimum cash contribution: from JOD 25,000.000 to JOD 40,000.000." in colleague.get("/admin/").text
    assert risk.get(f"/api/v1/studies/{study.pk}/pdf/").getvalue().startswith(b"%PDF")
    book = openpyxl.load_workbook(io.BytesIO(risk.get(f"/api/v1/studies/{study.pk}/xlsx/").getvalue()))
    assert book.active["A1"].value == f"Proposal {study.pk} to the Board, under By-Law 13(A)"

    decision = {"trial": study.pk, "since": study.last, "reference": "Board 3", "approval": "JSC 4"}
    risk.post("/admin/approvals/new/adopt_trial/", decision)
    assert calculated("guarantee", "cash")
    colleague.post(f"/admin/approvals/{Proposal.objects.get().pk}/decide/", {"decision": "approve"})
    assert calculated("trial_guarantee", "trial_cash")
    assert Clock().rules.value("settlement.period", study.last) == 2
    assert "90% of" in risk.get(f"/admin/requirements/{past.requirement('A', 'guarantee').pk}/").text


def test_the_command_and_the_refusals(past):
    _, told = past.command("what_if", "guarantee.minimum=9000000", "--output", past.folder / "trial.csv")
    rows = list(csv.DictReader((past.folder / "trial.csv").read_text().splitlines()))
    assert {(row["trial_guarantee"], row["trial_cash"]) for row in rows} == {("9000000.000", "25000.000")}
    assert "Total tied up: 36,100,000.000 JOD" in told
    cases = {
        "bad_rule_value": ["requirement.percentile=101"],
        "not_open_to_trial": ["delay.rate=2"],
        "nothing_to_try": ["cash.minimum=25000.0", "requirement.period=2"],
        "finer_than_currency": ["cash.minimum=0.0001"],
        "no_history": ["cash.months=1", "--to", "2020-01-01"],
        "period_backwards": ["cash.months=1", "--from", "2025-01-02", "--to", "2025-01-01"],
    }
    for code, arguments in cases.items():
        with refused(code):
            past.command("what_if", *arguments)
    past.decide_rule("cash.months", "4", since=START)
    with refused("trial_outdated"):
        past.act("propose_trial", trial=Study.objects.get().pk)
    assert past.client("finance").post("/api/v1/studies/", {}, "application/json").status_code == 403


def test_a_study_that_meets_a_missing_rate_says_so(past):
    past.trade(buyer="A", value=1, on="2025-06-29", currency="EUR")
    past.close()
    client = past.client("risk")
    number = client.post("/api/v1/studies/", {"first": "2025-01-01"}, "application/json").json()["id"]
    run_job(*waiting_jobs())
    assert client.get(f"/api/v1/studies/{number}/").json()["cause"]["code"] == "rule_not_set"
    assert "rate.EUR" in client.get(f"/admin/risk/what-if/{number}/").text


def test_a_trial_whose_window_leaves_no_day_to_test_is_still_shown(db, tmp_path):
    market = Fund.create(tmp_path, start=day(START))
    for on in ("2025-01-05", "2025-04-06"):
        market.trade(buyer="A", value=100_000, on=on)
    market.close()
    study = studies.complete(studies.open_study(first=None, last=None, trial={"cash.months": "1"}, by=OPERATOR))
    paper = study_paper(study, "JOD")
    assert (paper.figures[1].value, paper.figures[1].tone) == (None, "")
    assert [paper.sections[0].rows[4][name] for name in ("today", "trial", "change")] == [100, None, None]
