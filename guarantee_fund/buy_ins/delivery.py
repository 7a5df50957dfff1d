"""A buy-in's cash and units at the cut-off. The withheld proceeds pay first, and the seller gets what is left."""

from collections import defaultdict
from datetime import date

from django.db.models import Max

from depository.register.fund_units import funds_account, let_go, move
from depository.register.ledger import Event
from foundation.audit import Actor
from foundation.messages import Message
from foundation.money import Money
from guarantee_fund.buy_ins.models import BuyIn, Fill
from guarantee_fund.timeline import note
from settlement.cycle.funding import pending_adjustments
from settlement.cycle.holdings_check import check_sales
from settlement.cycle.parts import deliver_part, proceeds_left
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment, HeldSale

Kind, Outcome = Adjustment.Kind, HeldSale.Outcome


def pay(sale: HeldSale, kind: str, member_id: int, units: int, amount: Money, due_on: date) -> Adjustment:
    """Out of the sale's withheld proceeds, and past those out of the Fund. A negative amount is withheld."""
    return Adjustment.objects.create(
        kind=kind,
        member_id=member_id,
        security_id=sale.security_id,
        quantity=units,
        currency=amount.currency,
        amount=amount.amount,
        sale=sale,
        from_withheld=min(amount.amount, proceeds_left(sale)),
        due_on=due_on,
    )


def close_if_covered(buy_in: BuyIn, clock: Clock) -> None:
    """Once nothing more is wanted, it ends at the cut-off of its last payment. The surplus marks that, even if nil."""
    if buy_in.wanted:
        return
    sale, soonest = buy_in.sale, clock.next("cut_off")
    due_on = max(
        soonest, pending_adjustments().filter(sale=sale).aggregate(last=Max("due_on", default=soonest))["last"]
    )
    pay(sale, Kind.SURPLUS, buy_in.member_id, 0, Money(proceeds_left(sale), sale.security.currency), due_on)
    if sale.cancelled or not buy_in.fills.exists():
        _end(sale, Outcome.CANCELLED if sale.cancelled else Outcome.CURED, clock.today)


def _end(sale: HeldSale, outcome: str, on: date) -> None:
    HeldSale.objects.filter(pk=sale.pk, outcome="").update(outcome=outcome, outcome_on=on)


def deliver_buy_ins(due_on: date, clock: Clock, by: Actor) -> None:
    """What was bought goes through the Fund's account to the buyer, and with it what is reserved."""
    due: dict[int | None, list[Adjustment]] = defaultdict(list)
    for adjustment in pending_adjustments().filter(due_on__lte=due_on, kind__in=(Kind.PURCHASE, Kind.SURPLUS)):
        due[adjustment.sale_id].append(adjustment)
    buy_ins = list(BuyIn.objects.filter(sale__in=due).select_related("sale__security", "reservation"))
    for buy_in in buy_ins:
        _deliver(buy_in, due[buy_in.pk], clock, by)
        for surplus in (each for each in due[buy_in.pk] if each.kind == Kind.SURPLUS):
            BuyIn.objects.filter(pk=buy_in.pk).update(closed_on=clock.today)
            _end(buy_in.sale, Outcome.BOUGHT_IN, clock.today)
            closed = Message(
                "buy_in.closed",
                "The buy-in ends, and {amount} of the proceeds goes to the seller",
                amount=Money(surplus.amount, surplus.currency),
            )
            note(buy_in, closed, clock, by)
    check_sales({buy_in.sale.security_id for buy_in in buy_ins}, clock)


def _deliver(buy_in: BuyIn, due: list[Adjustment], clock: Clock, by: Actor) -> None:
    sale, today, fund = buy_in.sale, clock.today, funds_account().pk
    fills = Fill.objects.filter(adjustment__in=due).select_related("adjustment", "offer__reservation")
    sources = [(fill.offer.reservation, fill.adjustment.quantity) for fill in fills]
    sources += [(buy_in.reservation, buy_in.reservation.remaining)] if buy_in.reservation else []
    for restriction, units in sources:
        let_go([(restriction, units)], on=today, by=by)
        move(
            Event.BUY_IN, sale.security_id, units, restriction.account_id, fund, restriction.reference, on=today, by=by
        )
    if units := sum(units for _, units in sources):
        deliver_part(sale, units, fund, on=today, by=by)
        note(
            buy_in,
            Message("buy_in.delivered", "{quantity} units are delivered to the buyer", quantity=f"{units:,}"),
            clock,
            by,
        )
