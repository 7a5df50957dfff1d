"""Every kind of file that can be loaded, every report, and every action that is done by hand."""

from collections.abc import Callable

from brokers import members
from brokers import records as brokers
from brokers.actions import ChangeIban
from brokers.webhooks.actions import AddWebhook
from cases import catalogue as cases
from depository import securities
from depository.register import actions, opening
from depository.register.holdings import holdings_report, movements_report
from exchange import catalogue as exchange
from foundation import holidays
from foundation.actions import SetRule
from foundation.approvals import Action
from foundation.loads import Loader
from foundation.market_reports import audit_report, holidays_report, rules_report
from foundation.reports import Selection
from foundation.tables.writer import Report
from foundation.uploads import StoreUpload
from guarantee_fund import actions as fund
from guarantee_fund import forecast
from guarantee_fund.accounts import records as accounts
from guarantee_fund.buy_ins import actions as buy_in_actions
from guarantee_fund.buy_ins import offers_file
from guarantee_fund.buy_ins import records as buy_ins
from guarantee_fund.collateral import opening as lodged
from guarantee_fund.collateral import records as collateral
from guarantee_fund.defaults import actions as default_actions
from guarantee_fund.defaults import records as defaults
from guarantee_fund.membership import records as membership
from guarantee_fund.requirements.in_force import requirements_report
from guarantee_fund.risk import actions as risk_actions
from guarantee_fund.risk import records as risk
from guarantee_fund.risk.quarter import risk_report
from settlement import actions as settlement
from settlement import history
from settlement import records as cycle
from settlement.bank import files as payments
from settlement.bank import records as bank
from settlement.corporate_actions import actions as corporate_actions
from settlement.corporate_actions import records as corporate
from settlement.cycle import custody_file, trades
from settlement.obligations import contracts_report, obligations_report
from taswiya.backups import records as backups
from taswiya.seals import records as seals

LOADERS: dict[str, Loader] = {
    "trades": trades.LOADER,
    "custody": custody_file.loader_for(None),
    "payments": payments.LOADER,
    "history": history.LOADER,
    "members": members.LOADER,
    "securities": securities.LOADER,
    "holidays": holidays.LOADER,
    "holdings": opening.LOADER,
    "collateral": lodged.LOADER,
    "offers": offers_file.LOADER,
}

LISTINGS = {
    listing.name: listing
    for records in (
        cycle,
        bank,
        collateral,
        defaults,
        forecast,
        risk,
        buy_ins,
        membership,
        accounts,
        brokers,
        exchange,
        corporate,
        seals,
        backups,
        cases,
    )
    for listing in records.LISTINGS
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
    "risk": risk_report,
    **{name: listing.report for name, listing in LISTINGS.items()},
}

# What a member may download: its own rows of the first, and all of the second. Any other report is for staff.
OWN_REPORTS = {"obligations", "requirements", "contracts", "holdings", "movements"}
OWN_REPORTS |= {name for name, listing in LISTINGS.items() if listing.for_members}
PUBLIC_REPORTS = {"rules", "holidays"}

_ACTIONS: list[type[Action]] = [
    *actions.ACTIONS,
    SetRule,
    ChangeIban,
    AddWebhook,
    *settlement.ACTIONS,
    *fund.ACTIONS,
    *default_actions.ACTIONS,
    *buy_in_actions.ACTIONS,
    *risk_actions.ACTIONS,
    *exchange.ACTIONS,
    *corporate_actions.ACTIONS,
    *cases.ACTIONS,
    StoreUpload,
]
ACTIONS = {action.name: action for action in _ACTIONS}
