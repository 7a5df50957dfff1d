"""The daily award (By-Law 16(B)(4), 16(B)(5)). The oldest deficit gets the cheapest offers."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction
from django.db.models import F, Q

from brokers.standing import suspensions_on
from foundation.alerts import clear_alert, raise_alert
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message, listing
from foundation.money import Money, plain, scale_of
from guarantee_fund.buy_ins.auction import Bid, choose_offers
from guarantee_fund.buy_ins.calls import publish_calls, seeking
from guarantee_fund.buy_ins.cancellation import may_cancel_from
from guarantee_fund.buy_ins.chains import release_refunds
from guarantee_fund.buy_ins.delivery import close_those_covered, pay
from guarantee_fund.buy_ins.models import BuyIn, Fill, Offer
from guarantee_fund.buy_ins.offers import end_offers, open_offers
from guarantee_fund.buy_ins.opening import reserve_units
from guarantee_fund.collateral.cover import GUARANTEE, Cover, fund_cash
from guarantee_fund.rates import at_home, rate_of
from guarantee_fund.timeline import note
from settlement.cycle.funding import pending_adjustments
from settlement.cycle.parts import proceeds_left
from settlement.cycle.schedule import Clock
from settlement.models import Adjustment


@transaction.atomic
def award_buy_ins(day: date, *, by: Actor) -> list[Message]:
    """An offer is for one award. Whatever is still wanted afterwards is called for again."""
    lock(Lock.RECORDS)
    clock, done = Clock(), []
    offers = list(open_offers())
    barred = set(suspensions_on().values_list("member", flat=True))
    standing = [offer for offer in offers if offer.account.member_id not in barred]
    wanted = seeking().filter(sale__security__in={offer.security_id for offer in standing})
    for buy_in in wanted.select_related("sale__security", "member"):
        alike = {offer.pk: offer for offer in standing if offer.security_id == buy_in.sale.security_id}
        done += _buy(buy_in, alike, clock.rules.calendar.add_business_days(day, 1), clock, by)
    end_offers(offers, clock, by)
    publish_calls(clock)
    return done


def budget_of(buy_in: BuyIn, clock: Clock) -> Money:
    """The withheld proceeds and the seller's collateral (By-Law 21(A)), as far as the Fund has the cash to advance."""
    cover, currency = Cover(clock, clock.today), buy_in.sale.security.currency
    collateral = cover.cash_held(buy_in.member) + cover.lodged(buy_in.member, GUARANTEE)
    cash = fund_cash(clock.today, clock.market.currency)
    for promised in pending_adjustments().filter(amount__gt=F("from_withheld")).select_related("sale"):
        cash -= (value := at_home(Money(promised.from_fund, promised.currency), clock).amount)
        collateral -= value if promised.sale and promised.sale.payee_id == buy_in.member_id else 0
    more = Fraction(max(Decimal(), min(collateral, cash))) / Fraction(rate_of(currency, clock))
    return Money(proceeds_left(buy_in.sale), currency) - Money.up(-more, currency)


def _buy(buy_in: BuyIn, offers: dict[int, Offer], settles_on: date, clock: Clock, by: Actor) -> list[Message]:
    bids = [Bid(offer.price, offer.pk, offer.quantity - offer.taken) for offer in offers.values()]
    budget, sale, done = budget_of(buy_in, clock), buy_in.sale, []
    for number, units, cost in choose_offers(buy_in.wanted, bids, budget, Fraction(sale.value) / sale.quantity):
        offer = offers[number]
        offer.taken, buy_in.wanted = offer.taken + units, buy_in.wanted - units
        adjustment = pay(sale, Adjustment.Kind.PURCHASE, offer.account.member_id, units, cost, settles_on)
        Fill.objects.create(adjustment=adjustment, buy_in=buy_in, offer=offer)
        bought = Message(
            "buy_in.bought",
            "The Fund buys {quantity} {symbol} at {price} for {amount}, to settle on {date}",
            quantity=f"{units:,}",
            symbol=sale.security.symbol,
            price=f"{plain(offer.price, scale_of(cost.currency)):f}",
            amount=cost,
            date=settles_on,
        )
        done.append(note(buy_in, bought, clock, by))
    if buy_in.wanted and any(offer.taken < offer.quantity for offer in offers.values()):
        dear = Message(
            "buy_in.too_dear",
            "Some offers are passed over, since the Fund may spend only {amount} (By-Law 21(A))",
            amount=budget,
        )
        note(buy_in, dear, clock, by)
    buy_in.save(update_fields=["wanted"])
    close_those_covered([buy_in], clock)
    return done


def review_buy_ins(clock: Clock, by: Actor) -> None:
    release_refunds(clock)
    if not BuyIn.objects.filter(closed_on=None).exists():
        return
    reserve_units(clock, by)
    end_offers(list(open_offers().exclude(security__in=seeking().values("sale__security"))), clock, by)
    begun = seeking().order_by().values_list("since", "days").distinct()
    if overdue := [
        Q(since=since, days=days) for since, days in begun if may_cancel_from(since, days, clock) <= clock.today
    ]:
        numbers = listing(seeking().filter(Q(*overdue, _connector=Q.OR)).values_list("pk", flat=True))
        raise_alert(
            "buy_ins/overdue",
            Message(
                "buy_ins_overdue",
                "These buy-ins have run their time, and may be cancelled (By-Law 16(C)): {numbers}",
                numbers=numbers,
            ),
        )
    else:
        clear_alert("buy_ins/overdue")
