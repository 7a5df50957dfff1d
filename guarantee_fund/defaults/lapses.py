"""Collateral that a repayment freed, and that is gone by the time the bank reverses that repayment."""

from decimal import Decimal

from brokers.notices import send_letter
from foundation.audit import Actor
from foundation.messages import Message
from guarantee_fund.defaults.models import Default
from guarantee_fund.defaults.possession import take_possession, unpaid_days
from guarantee_fund.timeline import note
from settlement.cycle.schedule import Clock


def lapse_in_words(case: Default) -> Message:
    return Message(
        "default.lapsed",
        "After a reversed payment, the collateral fell {amount} short on default {number}, which counts as excess",
        amount=case.money(case.lapsed),
        number=case.pk,
    )


def secure_lapse(case: Default, gone: Decimal, clock: Clock, by: Actor) -> None:
    """By-Law 14(D)(3), for as much of it as nothing has been taken for yet."""
    if (more := gone - case.lapsed) <= 0:
        return
    case.lapsed = gone
    case.save(update_fields=["lapsed"])
    send_letter(case.member_id, note(case, lapse_in_words(case), clock, by))
    if case.cause == Default.Cause.CASH:
        take_possession(case, more, unpaid_days(case), clock, by)
