"""Which of a member's payments in one currency count towards one settlement."""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple


class Payment(NamedTuple):
    """`for_day` is the unsettled trade date that its reference names, if it names one."""

    number: int
    amount: Decimal
    value_date: date
    for_day: date | None


def payments_that_count(
    payments: Sequence[Payment], *, days: Collection[date], until: date, owed: Decimal, owed_later: Sequence[Decimal]
) -> list[Payment]:
    """What is counted and not needed goes back to the member, so a payment that is plainly for a later day is left.

    A reversal always counts, since the money is gone whatever its date.
    """
    counted = [p for p in payments if p.amount < 0 or (p.for_day in days and p.value_date <= until)]
    loose = [p for p in payments if p.amount > 0 and p.for_day is None and p.value_date <= until]
    covered = sum((payment.amount for payment in counted), Decimal())
    if covered >= owed and owed_later and not counted:
        return counted
    spare = covered + sum(payment.amount for payment in loose) - owed
    later = list(owed_later)
    for payment in reversed(loose):
        if payment.amount in later and payment.amount <= spare:
            later.remove(payment.amount)
            spare -= payment.amount
        else:
            counted.append(payment)
    return counted


def payments_to_borrow(payments: Sequence[Payment], *, until: date, lacking: Decimal) -> list[Payment]:
    """A member's payment for a later day is used before it is found short on this one. The rest stays for that day."""
    borrowed = []
    for payment in payments:
        if lacking > 0 and payment.amount > 0 and payment.value_date <= until:
            borrowed.append(payment)
            lacking -= payment.amount
    return borrowed
