"""The roles, and the one table of which staff propose, approve and load what."""

from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    OPERATIONS = "operations", _("Operations")
    RISK = "risk", _("Risk management")
    FINANCE = "finance", _("Finance")
    OFFICER = "officer", _("Operations, risk and finance")
    SUPERVISOR = "supervisor", _("Supervisor")
    AUDITOR = "auditor", _("Auditor or regulator")
    EXCHANGE = "exchange", _("Exchange's feed")
    MEMBER_ADMIN = "member_admin", _("Member's administrator")
    MEMBER = "member", _("Member's user")
    MEMBER_READER = "member_reader", _("Member's read-only user")


MEMBERS_ROLES = (Role.MEMBER, Role.MEMBER_ADMIN, Role.MEMBER_READER)
STAFF_ROLES = tuple(role for role in Role if role not in MEMBERS_ROLES)
OTHER_NAMES: dict[str, str] = {"administrator": Role.SUPERVISOR, "regulator": Role.AUDITOR}

Desks = frozenset[str]
OPERATIONS, RISK, FINANCE = (frozenset({role.value}) for role in (Role.OPERATIONS, Role.RISK, Role.FINANCE))
ANY_DESK = OPERATIONS | RISK | FINANCE
DESKS: dict[str, Desks] = {
    Role.OPERATIONS: OPERATIONS,
    Role.RISK: RISK,
    Role.FINANCE: FINANCE,
    Role.OFFICER: ANY_DESK,
    Role.SUPERVISOR: ANY_DESK,
}


class Duty(NamedTuple):
    """To load a file, or to do what needs no approval, is to propose."""

    propose: Desks
    approve: Desks


# An action or a kind of file is looked up by its name, and then by the innermost package that holds its code.
DUTIES = {
    # Packages
    "foundation": Duty(OPERATIONS, OPERATIONS),
    "brokers": Duty(OPERATIONS, OPERATIONS),
    "depository": Duty(OPERATIONS, OPERATIONS),
    "trading": Duty(OPERATIONS, OPERATIONS),
    "exchange": Duty(OPERATIONS, OPERATIONS),
    "settlement": Duty(OPERATIONS, OPERATIONS),
    "settlement.bank": Duty(FINANCE, FINANCE),
    "settlement.billing": Duty(FINANCE, FINANCE),
    "guarantee_fund": Duty(RISK, RISK),
    "guarantee_fund.accounts": Duty(FINANCE, FINANCE),
    "cases": Duty(OPERATIONS | RISK, OPERATIONS),
    "cases.fees": Duty(FINANCE, FINANCE),
    # Exceptions
    "decide_standing": Duty(OPERATIONS | RISK, RISK),
    "set_settlement_limit": Duty(RISK, RISK),
    "set_rule": Duty(ANY_DESK, RISK),
    "change_iban": Duty(OPERATIONS | FINANCE, FINANCE),
    "assign_line": Duty(OPERATIONS | FINANCE, FINANCE),
    "send_payout_again": Duty(OPERATIONS | FINANCE, FINANCE),
    "set_bank_account": Duty(FINANCE, FINANCE),
    "request_refund": Duty(RISK | FINANCE, FINANCE),
    "charge_costs": Duty(RISK | FINANCE, RISK),
    "record_fund_item": Duty(FINANCE, FINANCE),
    "record_audit": Duty(FINANCE, FINANCE),
    "record_endorsement": Duty(FINANCE, FINANCE),
}
# The only models that an admin form changes. Whoever may load their files may.
_REGISTERS = {"member": "brokers", "security": "depository", "holiday": "foundation"}


def role_named(name: str) -> str:
    return OTHER_NAMES.get(name, name)


def duty_of(name: str, module: str) -> Duty:
    """What the table does not cover is nobody's."""
    parts = module.split(".")
    keys = [name, *(".".join(parts[:depth]) for depth in range(len(parts), 0, -1))]
    return next((DUTIES[key] for key in keys if key in DUTIES), Duty(frozenset(), frozenset()))


def sits_at(role: str, desks: Desks) -> bool:
    return not desks.isdisjoint(DESKS.get(role, ()))


def may_edit(role: str, model: str) -> bool:
    return model in _REGISTERS and sits_at(role, DUTIES[_REGISTERS[model]].propose)
