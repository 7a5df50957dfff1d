"""The demo's risk desk: a scenario of its own, and a trial that is before the Board."""

from foundation.approvals import carry_out
from guarantee_fund.risk.actions import AddScenario
from guarantee_fund.risk.studies import complete, open_study, put_to_board
from taswiya.demo.trading import DEMO


def build_risk() -> None:
    rush = {"scenario": "Imaginary rush", "largest": "3", "scale": "300", "fall": "40"}
    carry_out(AddScenario(rush), by=DEMO)
    study = complete(open_study(first=None, last=None, trial={"requirement.percentile": "90"}, by=DEMO))
    put_to_board(study.pk, by=DEMO)
