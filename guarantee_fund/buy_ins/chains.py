"""A buyer that resold a cancelled purchase has had its proceeds. So its refund pays for its own buy-in."""

from datetime import date

from django.db.models import QuerySet

from foundation.audit import Actor
from foundation.messages import Message
from foundation.money import Money
from guarantee_fund.buy_ins.calls import seeking
from guarantee_fund.buy_ins.delivery import pay
from guarantee_fund.buy_ins.models import BuyIn
from guarantee_fund.buy_ins.opening import take_over
from guarantee_fund.timeline import note
from settlement.cycle.funding import pending_adjustments
from settlement.cycle.holdings_check import check_what_moved
from settlement.cycle.parts import uncured_sales, value_of
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment, HeldSale


def withhold_refund(refund: Adjustment, clock: Clock, by: Actor) -> None:
    """At once, so that the member's funding notice counts on no refund that it will not get."""
    assert refund.sale is not None
    resold = HeldSale.objects.filter(
        from_account=refund.sale.to_account_id, security=refund.security_id, payee=refund.member_id, withheld_on=None
    )
    short: list[tuple[HeldSale, int, BuyIn | None]] = [
        *((buy_in.sale, buy_in.wanted, buy_in) for buy_in in seeking().filter(sale__in=resold)),
        *((sale, sale.outstanding, None) for sale in uncured_sales().filter(pk__in=resold).order_by("id")),
    ]
    left = Money(refund.amount, refund.currency)
    for sale, units, buy_in in short:
        if (share := min(left, value_of(refund.sale, units))).amount:
            left -= share
            withheld = pay(sale, Adjustment.Kind.REFUND_WITHHELD, refund.member_id, 0, -share, refund.due_on)
            if buy_in:
                _note(buy_in, withheld, clock, by)


def _note(buy_in: BuyIn, withheld: Adjustment, clock: Clock, by: Actor) -> None:
    amount = Money(-withheld.amount, withheld.currency)
    message = Message(
        "buy_in.refund_withheld", "{amount} of the refund for the cancelled purchase is withheld", amount=amount
    )
    note(buy_in, message, clock, by)


def _provisional() -> QuerySet[Adjustment]:
    """Withheld for sales that can still be cured."""
    return pending_adjustments().filter(kind=Adjustment.Kind.REFUND_WITHHELD, sale__taken_over_on=None)


def release_refunds(clock: Clock) -> None:
    if _provisional().exists():
        check_what_moved(clock)
        _provisional().exclude(sale__in=uncured_sales()).delete()


def take_over_resales(due_on: date, clock: Clock, by: Actor) -> None:
    """Those that are not cured by the cut-off of their refund."""
    release_refunds(clock)
    if withheld := list(_provisional().filter(due_on__lte=due_on)):
        take_over(list(uncured_sales().filter(pk__in=[each.sale_id for each in withheld]).order_by("id")), clock, by)
        for each in withheld:
            _note(BuyIn.objects.get(sale=each.sale_id), each, clock, by)
