"""A buy-in's cash and units at the cut-off. The withheld proceeds pay first, and the seller gets what is left."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from datetime import date

from django.db.models import QuerySet

from depository.models import Restriction
from depository.register.fund_units import funds_account, let_go, moving
from depository.register.ledger import Event, post_all
from foundation.audit import Actor
from foundation.messages import Message
from foundation.money import Money
from guarantee_fund.buy_ins.models import BuyIn, Fill
from guarantee_fund.timeline import note_all
from settlement.cycle.funding import pending_adjustments
from settlement.cycle.holdings_check import check_sales
from settlement.cycle.parts import deliver_parts, proceeds_left
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment, HeldSale

Kind, Outcome = Adjustment.Kind, HeldSale.Outcome


def _payment(sale: HeldSale, kind: str, member_id: int, units: int, amount: Money, due_on: date) -> Adjustment:
    return Adjustment(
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


def pay(sale: HeldSale, kind: str, member_id: int, units: int, amount: Money, due_on: date) -> Adjustment:
    """Out of the sale's withheld proceeds, and past those out of the Fund. A negative amount is withheld."""
    (adjustment := _payment(sale, kind, member_id, units, amount, due_on)).save()
    return adjustment


def close_those_covered(buy_ins: Iterable[BuyIn], clock: Clock) -> None:
    """One that wants nothing more ends at the cut-off of its last payment. The surplus marks that, even if nil."""
    if not (numbers := [each.pk for each in buy_ins if not each.wanted]):
        return
    covered = BuyIn.objects.filter(pk__in=numbers)
    soonest, surpluses = clock.next("cut_off"), []
    ended: dict[str, list[int]] = defaultdict(list)
    for buy_in in covered.select_related("sale__security").prefetch_related("sale__adjustments"):
        sale, payments = buy_in.sale, buy_in.sale.adjustments.all()
        due_on = max([soonest, *(each.due_on for each in payments if each.settlement_id is None)])
        left = Money(proceeds_left(sale), sale.security.currency)
        surpluses.append(_payment(sale, Kind.SURPLUS, buy_in.member_id, 0, left, due_on))
        if sale.cancelled or all(each.kind != Kind.PURCHASE for each in payments):
            ended[Outcome.CANCELLED if sale.cancelled else Outcome.CURED].append(sale.pk)
    Adjustment.objects.bulk_create(surpluses)
    for outcome, sale_ids in ended.items():
        _end(sale_ids, outcome, clock.today)


def _end(sale_ids: Collection[int], outcome: str, on: date) -> None:
    HeldSale.objects.filter(pk__in=sale_ids, outcome="").update(outcome=outcome, outcome_on=on)


def deliver_buy_ins(due_on: date, clock: Clock, by: Actor) -> None:
    """What was bought goes through the Fund's account to the buyer, and with it what is reserved."""
    due = pending_adjustments().filter(due_on__lte=due_on, kind__in=(Kind.PURCHASE, Kind.SURPLUS))
    found = BuyIn.objects.filter(sale__in=list(due.values_list("sale", flat=True)))
    if not (buy_ins := {each.pk: each for each in found.select_related("sale__security", "reservation")}):
        return
    _deliver(buy_ins.values(), due, clock, by)
    surpluses = {each.sale_id: Money(each.amount, each.currency) for each in due if each.kind == Kind.SURPLUS}
    closed = {pk: surpluses[pk] for pk in buy_ins if pk in surpluses}
    BuyIn.objects.filter(pk__in=closed).update(closed_on=clock.today)
    _end(closed, Outcome.BOUGHT_IN, clock.today)
    note_all([(buy_ins[pk], _closed(amount)) for pk, amount in closed.items()], clock, by)
    check_sales({buy_in.sale.security_id for buy_in in buy_ins.values()}, clock)


def _closed(surplus: Money) -> Message:
    return Message("buy_in.closed", "The buy-in ends, and {amount} of the proceeds goes to the seller", amount=surplus)


def _delivered(units: int) -> Message:
    return Message("buy_in.delivered", "{quantity} units are delivered to the buyer", quantity=f"{units:,}")


def _deliver(buy_ins: Collection[BuyIn], due: QuerySet[Adjustment], clock: Clock, by: Actor) -> None:
    # One offer may serve several buy-ins, so the units are summed for each restriction.
    sources: Counter[Restriction] = Counter()
    ready: Counter[int] = Counter()
    for fill in Fill.objects.filter(adjustment__in=due).select_related("adjustment", "offer__reservation"):
        sources[fill.offer.reservation] += fill.adjustment.quantity
        ready[fill.buy_in_id] += fill.adjustment.quantity
    for buy_in in buy_ins:
        if buy_in.reservation and buy_in.reservation.remaining:
            sources[buy_in.reservation] += buy_in.reservation.remaining
            ready[buy_in.pk] += buy_in.reservation.remaining
    today, fund = clock.today, funds_account().pk
    let_go(list(sources.items()), on=today, by=by)
    gathered = [
        moving(Event.BUY_IN, held.security_id, units, held.account_id, fund, held.reference)
        for held, units in sources.items()
    ]
    post_all(gathered, on=today, by=by)
    delivered = [(buy_in, ready[buy_in.pk]) for buy_in in buy_ins if ready[buy_in.pk]]
    deliver_parts([(buy_in.sale, units) for buy_in, units in delivered], fund, on=today, by=by)
    note_all([(buy_in, _delivered(units)) for buy_in, units in delivered], clock, by)
