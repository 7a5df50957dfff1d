"""A suspended sale that someone else has taken over, and then delivers or cancels in parts (By-Law 16(B), 16(C))."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet

from depository.register.fund_units import move
from depository.register.ledger import Event
from depository.register.pending import note_pending
from foundation.audit import Actor
from foundation.money import Money
from settlement.cycle.holdings_check import undelivered
from settlement.models import HeldSale, Part, TradeDay
from trading.models import Contract, Decision

_FEWER = """
    VALUES (%(buyer)s, %(security)s, -%(units)s::bigint, 0, 0),
           (%(seller)s, %(security)s, 0, -%(units)s::bigint, -%(units)s::bigint)
"""


def uncured_sales() -> QuerySet[HeldSale]:
    """Deficits whose cut-off has passed, and that nobody has taken over. A direct contract only waits (By-Law 5)."""
    return undelivered().filter(
        state=HeldSale.State.SUSPENDED, is_direct=False, day__status=TradeDay.Status.SETTLED, taken_over_on=None
    )


def contract_of(sale: HeldSale) -> Contract:
    return Contract.objects.get(trade_date=sale.day_id, security=sale.security_id, number=sale.number)


def payer_of(contract: Contract) -> int:
    """The member whose net has the purchase."""
    is_accepted = contract.buyer_decision == Decision.ACCEPTED
    return contract.buyer_custodian_id if contract.buyer_custodian_id and is_accepted else contract.buyer_id


def value_of(sale: HeldSale, units: int) -> Money:
    """That part's share of the contract's value."""
    return Money.half_up(Fraction(sale.value) * units / sale.quantity, sale.security.currency)


def proceeds_left(sale: HeldSale) -> Decimal:
    """What is withheld for it, once its adjustments have settled."""
    used = sum((adjustment.from_withheld for adjustment in sale.adjustments.all()), Decimal())
    return (sale.value if sale.withheld_on else Decimal()) - used


def deliver_part(sale: HeldSale, units: int, source_id: int, *, on: date, by: Actor) -> None:
    """Free units of that account go to the buyer. Call it within a cut-off, which confirms them."""
    move(
        Event.BUY_IN,
        sale.security_id,
        units,
        source_id,
        sale.to_account_id,
        f"{sale.day_id} {sale.contract}",
        on=on,
        by=by,
    )
    Part.objects.create(sale=sale, quantity=units, value=value_of(sale, units).amount)
    sale.delivered += units
    _reduce(sale, units, on)


def cancel_part(sale: HeldSale, units: int, *, on: date) -> None:
    sale.cancelled += units
    sale.cancelled_on = on if sale.cancelled == sale.quantity else None
    _reduce(sale, units, on)


def _reduce(sale: HeldSale, units: int, on: date) -> None:
    accounts = {"buyer": sale.to_account_id, "seller": sale.from_account_id}
    note_pending(sale.batch_id, _FEWER, {**accounts, "security": sale.security_id, "units": units}, on=on)
    sale.state = sale.state if sale.outstanding else HeldSale.State.COVERED
    sale.save()
