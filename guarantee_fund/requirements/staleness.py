"""Whether a stored requirement still matches what it rests on."""

from datetime import date

from foundation.messages import Refusal
from foundation.rules import Rules
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.inputs import DailyNets
from guarantee_fund.requirements.working import daily_working
from settlement.trade_days import closed_days


def nets_have_changed(requirement: Requirement) -> bool:
    """True when contracts or a rate for its window came after it was calculated."""
    if requirement.basis in (Requirement.Basis.ADMISSION, Requirement.Basis.BOARD):
        return False
    first, last = date.fromisoformat(requirement.working["window"]["full_from"]), requirement.as_of
    days = list(closed_days().filter(date__range=(first, last)).values_list("date", flat=True))
    try:
        nets = DailyNets([requirement.member_id], first, last, requirement.currency, Rules())
    except Refusal:
        return True  # A net in a currency that has no rate cannot have been among them.
    return daily_working(nets.activity(requirement.member_id, days), requirement.currency) != requirement.days


def used_another_guarantee(cash: Requirement, guarantee: Requirement) -> bool:
    return "G" in cash.working and cash.working["G"] != str(guarantee.money.amount)
