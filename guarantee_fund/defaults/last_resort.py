"""When the Fund cannot pay for a member, the Board may cancel that member's purchases. No text gives this power."""

from datetime import date

from django.db import transaction

from brokers.models import Notice
from brokers.notices import send_letter
from depository.models import Security
from foundation.audit import Actor
from foundation.messages import Message, Refusal
from guarantee_fund.defaults.models import Default
from guarantee_fund.timeline import note
from settlement.cycle.renetting import cancel_purchases
from settlement.cycle.schedule import Clock


@transaction.atomic
def cancel_unpaid_purchases(
    case: Default, day: date, security: Security | None, *, decision: str, by: Actor
) -> Message:
    if not case.is_waiting:
        raise Refusal("fund_has_paid", "The Fund has paid on default {number}, so its purchases stand.", number=case.pk)
    count = cancel_purchases(case.member, day, security.pk if security else None, reason=decision, by=by)
    cancelled = Message(
        "default.purchases_cancelled",
        "Board decision {decision}: purchases of {member} on {date} are cancelled. "
        "Securities: {symbol}. Contracts: {count}.",
        decision=decision,
        member=case.member.code,
        date=day,
        symbol=security.symbol if security else Message("all", "All"),
        count=f"{count:,}",
    )
    for recipient in (Notice.Recipient.COMMISSION, Notice.Recipient.MARKET):
        send_letter(case.member_id, cancelled, to=recipient)
    return note(case, cancelled, Clock(), by)
