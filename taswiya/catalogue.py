"""Every kind of file that can be loaded, every report, and every action that is done by hand."""

from collections.abc import Callable

from brokers import members
from brokers.actions import ChangeIban
from depository import securities
from depository.register import actions, opening
from depository.register.holdings import holdings_report, movements_report
from foundation import holidays
from foundation.actions import SetRule
from foundation.approvals import Action
from foundation.listings import audit_report, holidays_report, rules_report
from foundation.loads import Loader
from foundation.reports import Selection
from foundation.tables.writer import Report
from guarantee_fund.requirements.in_force import requirements_report
from settlement import history
from settlement.obligations import contracts_report, obligations_report

LOADERS: dict[str, Loader] = {
    "history": history.LOADER,
    "members": members.LOADER,
    "securities": securities.LOADER,
    "holidays": holidays.LOADER,
    "holdings": opening.LOADER,
}

REPORTS: dict[str, Callable[[Selection], Report]] = {
    "obligations": obligations_report,
    "requirements": requirements_report,
    "contracts": contracts_report,
    "holdings": holdings_report,
    "movements": movements_report,
    "rules": rules_report,
    "holidays": holidays_report,
    "audit": audit_report,
}

# What a member may download: its own rows of the first, and all of the second. Any other report is for staff.
OWN_REPORTS = {"obligations", "requirements", "contracts", "holdings", "movements"}
PUBLIC_REPORTS = {"rules", "holidays"}

_ACTIONS: list[type[Action]] = [*actions.ACTIONS, SetRule, ChangeIban]
ACTIONS = {action.name: action for action in _ACTIONS}
