"""A suspended sale that someone else has taken over, and then delivers or cancels in parts (By-Law 16(B), 16(C))."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db.models import QuerySet

from depository.register.fund_units import moving
from depository.register.ledger import Event, post_all
from depository.register.pending import note_pending
from foundation.audit import Actor
from foundation.bulk import save_all
from foundation.money import Money
from settlement.cycle.holdings_check import undelivered
from settlement.models import HeldSale, Part, TradeDay
from trading.models import Contract, Decision

_FEWER = """
    SELECT account_id, security_id, incoming, outgoing, outgoing
    FROM unnest(%(sales)s::bigint[], %(units)s::bigint[]) part (id, units) JOIN settlement_heldsale USING (id),
        LATERAL (VALUES (to_account_id, -units, 0), (from_account_id, 0, -units)) side (account_id, incoming, outgoing)
"""

Parts = Sequence[tuple[HeldSale, int]]
"""Sales, each once, with a number of units."""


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


def deliver_parts(parts: Parts, source_id: int, *, on: date, by: Actor) -> None:
    """Free units of that account go to the buyers. Call it within a cut-off, which confirms them."""
    drafts = []
    for sale, units in parts:
        sale.delivered += units
        reference = f"{sale.day_id} {sale.contract}"
        drafts.append(moving(Event.BUY_IN, sale.security_id, units, source_id, sale.to_account_id, reference))
    post_all(drafts, on=on, by=by)
    Part.objects.bulk_create(
        Part(sale=sale, quantity=units, value=value_of(sale, units).amount) for sale, units in parts
    )
    _reduce(parts, on)


def cancel_part(sale: HeldSale, units: int, *, on: date) -> None:
    sale.cancelled += units
    sale.cancelled_on = on if sale.cancelled == sale.quantity else None
    _reduce([(sale, units)], on)


def _reduce(parts: Parts, on: date) -> None:
    for batch_id in sorted({sale.batch_id for sale, _ in parts}):
        fewer = {sale.pk: units for sale, units in parts if sale.batch_id == batch_id}
        note_pending(batch_id, _FEWER, {"sales": list(fewer), "units": list(fewer.values())}, on=on)
    for sale, _ in parts:
        sale.state = sale.state if sale.outstanding else HeldSale.State.COVERED
    save_all([sale for sale, _ in parts], ["state", "delivered", "cancelled", "cancelled_on"])
