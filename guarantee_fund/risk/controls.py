"""Two controls that no text requires, so both are off until a rule turns them on: a limit, and an advance on T+1."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.db import transaction

from brokers.models import Member
from brokers.notices import send_letter
from foundation.audit import Actor
from foundation.locks import Lock, lock
from foundation.messages import Message
from foundation.models import Book
from foundation.money import Money, plain
from guarantee_fund.collateral.cover import CASH, GUARANTEE, Cover
from guarantee_fund.rates import at_home
from guarantee_fund.risk.layers import ZERO
from guarantee_fund.risk.models import Advance
from settlement.bank.accounts import account_of, how_to_pay
from settlement.cycle.funding import Funding, fundings, unspent_lines
from settlement.cycle.schedule import Clock, when
from settlement.models import Position, Settlement, TradeDay

Status = Advance.Status


def apply_controls(clock: Clock) -> None:
    """After each change of the records. With both off, it reads two small tables."""
    cover = Cover(clock, clock.today)
    _set_limits(cover, barred=_review_advances(cover))


@transaction.atomic
def enforce_advances(day: date, *, by: Actor) -> list[Message]:
    lock(Lock.RECORDS)
    apply_controls(Clock())
    return []


def _share_of_collateral(member: Member, share: Fraction, cover: Cover) -> Decimal:
    """Rounded down."""
    lodged = max(ZERO, cover.lodged(member, CASH)) + cover.lodged(member, GUARANTEE)
    return (-Money.up(-Fraction(lodged) * share, cover.clock.market.currency)).amount


def _value(amount: Decimal, currency: str, clock: Clock) -> Decimal:
    """A currency with no rate counts for nothing here, so that a bank's file is never refused on that account."""
    has_rate = currency == clock.market.currency or clock.rules.find(f"rate.{currency}", clock.today)
    return at_home(Money(amount, currency), clock).amount if has_rate else ZERO


def prepayments(clock: Clock) -> dict[int | None, Decimal]:
    """What each member has in the Settlement Account today for days that have not settled."""
    lines = unspent_lines().exclude(value_date__gt=clock.today, amount__gt=0)
    kept = Position.objects.filter(settlement__in=Settlement.objects.reverse()[:1], kept__gt=0)
    found: dict[int | None, Decimal] = defaultdict(Decimal)
    for line in lines:
        found[line.member_id] += _value(line.amount - line.recovered, line.currency, clock)
    for position in kept:
        found[position.member_id] += _value(position.kept, position.currency, clock)
    return found


def _set_limits(cover: Cover, barred: set[int]) -> None:
    """Order entry reads them from the member's row."""
    clock, limits = cover.clock, {}
    if multiple := clock.rules.value("risk.limit_multiple", clock.today):
        prepaid = prepayments(clock)
        for broker in Member.objects.filter(kind=Member.Kind.BROKER):
            limits[broker.pk] = max(ZERO, _share_of_collateral(broker, Fraction(multiple), cover) + prepaid[broker.pk])
    limits |= dict.fromkeys(barred, ZERO)
    stored = dict(Member.objects.exclude(collateral_limit=None).values_list("id", "collateral_limit"))
    for pk in stored.keys() | limits.keys():
        if stored.get(pk) != limits.get(pk):
            Member.objects.filter(pk=pk).update(collateral_limit=limits.get(pk))


def _owed_and_paid(funding: Funding, clock: Clock) -> dict[Member, tuple[Decimal, Decimal]]:
    """A payment whose value date is still to come will count at the cut-off, but is no advance."""
    later = {line.pk: line.amount for line in unspent_lines().filter(value_date__gt=clock.today, amount__gt=0)}
    found: dict[Member, tuple[Decimal, Decimal]] = {}
    for standing in (each for each in funding.in_order() if each.owed > 0):
        paid = min(standing.owed, standing.paid - sum(later.get(pk, ZERO) for pk in standing.line_ids))
        owed_before, paid_before = found.get(standing.member, (ZERO, ZERO))
        found[standing.member] = (
            owed_before + _value(standing.owed, standing.currency, clock),
            paid_before + _value(paid, standing.currency, clock),
        )
    return found


def _review_advances(cover: Cover) -> set[int]:
    """Returns the members whose advance is overdue."""
    clock = cover.clock
    share = clock.rules.value("risk.advance_share", clock.today)
    live = list(Advance.objects.exclude(status=Status.MISSED).exclude(status=Status.MET, day__settlement__isnull=False))
    if share is None and not live:
        return set()
    standings: dict[date, dict[Member, tuple[Decimal, Decimal]]] = {}
    for funding in (each for each in fundings(clock.today) if each.days and each.is_final):
        standings |= dict.fromkeys((day.date for day in funding.days), sums := _owed_and_paid(funding, clock))
        asked = {each.member_id for each in live if each.day_id in {day.date for day in funding.days}}
        for member, (owed, paid) in sums.items() if share is not None else ():
            if member.pk not in asked and (advance := _demand(member, owed, paid, share, funding, cover)):
                live.append(advance)
    for advance in live:
        if advance.day_id in standings:
            _restate(advance, *standings[advance.day_id].get(advance.member, (ZERO, ZERO)), clock)
        elif advance.day.status == TradeDay.Status.SETTLED:
            advance.status = Status.MISSED
            advance.save(update_fields=["status"])
    return {each.member_id for each in live if each.status == Status.OVERDUE}


def _demand(
    member: Member, owed: Decimal, paid: Decimal, share: Decimal, funding: Funding, cover: Cover
) -> Advance | None:
    """It is due at the end of the day of the final nets. None is asked for once that hour has passed."""
    clock, day = cover.clock, funding.days[-1]
    due_at = clock.at("end_of_day", day.final_on or day.date)
    allowed = _share_of_collateral(member, Fraction(share) / 100, cover)
    if owed <= allowed or not clock.now < due_at < clock.at("cut_off", funding.due_on):
        return None
    outstanding = max(ZERO, owed - allowed - paid)
    advance = Advance.objects.create(
        member=member, day=day, owed=owed, allowed=allowed, outstanding=outstanding, due_at=due_at
    )
    if outstanding:
        why = Message(
            "advance_why",
            "You pay {owed} for the trades of {dates}. The part above {allowed}, which is {share}% of your "
            "collateral, is due a day early. It counts towards that net. Until a late advance is paid, you cannot buy.",
            owed=cover.money(owed),
            dates=funding.trade_dates,
            allowed=cover.money(allowed),
            share=f"{plain(share):f}",
        )
        subject = Message(
            "advance.demanded",
            "Pay an advance of {amount} before {deadline}",
            amount=cover.money(outstanding),
            deadline=when(due_at),
        )
        currencies = sorted(code for (pk, code), each in funding.standings.items() if pk == member.pk and each.owed > 0)
        reference = funding.reference(member.pk)
        where = (how_to_pay(Book.SETTLEMENT, account_of(Book.SETTLEMENT, code), reference) for code in currencies)
        send_letter(member.pk, subject, why, *where, topic=f"advance/{advance.pk}")
    return advance


def _restate(advance: Advance, owed: Decimal, paid: Decimal, clock: Clock) -> None:
    """A cure that lowers the net lowers the advance. Nothing raises it."""
    outstanding = max(ZERO, min(owed, advance.owed) - advance.allowed - paid)
    status = Status.MET if not outstanding else Status.OVERDUE if clock.now >= advance.due_at else Status.OPEN
    if (outstanding, status) == (advance.outstanding, advance.status):
        return
    if status == Status.OVERDUE != advance.status:
        amount = Money(outstanding, clock.market.currency)
        subject = Message("advance.overdue", "Your advance is overdue by {amount}", amount=amount)
        barred = Message("advance_bars", "You cannot enter orders to buy until it is paid or its day has settled.")
        send_letter(advance.member_id, subject, barred)
    advance.outstanding, advance.status = outstanding, status
    advance.save(update_fields=["outstanding", "status"])
