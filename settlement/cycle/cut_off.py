"""The cut-off: securities gross and cash net, final in one transaction or not at all."""

from collections.abc import Iterator
from datetime import date
from typing import Protocol

from django.db import transaction

from depository.models import Batch
from depository.register.pending import deliver_batches, note_pending, open_batches
from foundation import audit
from foundation.audit import Actor
from foundation.bulk import make_room_for_a_day
from foundation.cash import Head, Posting, post_cash
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, listing
from foundation.models import Book
from foundation.money import Money
from settlement.bank.models import BankLine, Payout
from settlement.bank.payouts import new_payout
from settlement.bank.transfers import into_settlement_account
from settlement.corporate_actions.review import review_actions
from settlement.cycle.closing import finalise_days
from settlement.cycle.funding import Funding, Standing, fundings, left_over_sales, pending_adjustments, unspent_lines
from settlement.cycle.holdings_check import check_sales, check_what_moved, securities_held_back, undelivered
from settlement.cycle.schedule import Clock
from settlement.documents.confirmations import queue_confirmations
from settlement.models import Adjustment, HeldSale, Part, Position, Settlement, TradeDay

POSITION_PARTS = ("net", "adjusted", "withheld", "released", "paid", "covered", "kept", "set_off")

_HELD_UNITS = """
    SELECT account_id, security_id, %(sign)s * incoming, %(sign)s * outgoing, %(sign)s * suspended
    FROM settlement_heldsale, LATERAL (SELECT quantity - delivered - cancelled AS units) outstanding, LATERAL (VALUES
        (to_account_id, units, 0, 0),
        (from_account_id, 0, units, CASE state WHEN 'suspended' THEN units ELSE 0 END)
    ) side (account_id, incoming, outgoing, suspended)
    WHERE batch_id = %(batch)s AND state <> 'covered'
"""


class Guarantor(Protocol):
    """Whoever stands behind the members. Each call is part of the cut-off's transaction."""

    def before_check(self, due_on: date) -> None:
        """Deliver the units that it has bought for this cut-off."""

    def before_funding(self, due_on: date) -> None:
        """Bring its adjustments up to date with the sales that are now covered."""

    def cover(self, funding: Funding) -> None:
        """Set each standing's `covered` and `set_off`, or refuse."""

    def recover(self, funding: Funding, settlement: Settlement) -> list[Message]:
        """Book what it paid and received, which the settlement has taken as done."""


@transaction.atomic
def settle(due_on: date, *, by: Actor, guarantor: Guarantor | None = None) -> list[Message]:
    """Settle what is due on that date. A cash shortfall that nobody covers holds it whole, and the days after it."""
    lock(Lock.RECORDS)
    clock = Clock()
    done = finalise_days(due_on, by=by, settling=True)
    first = next_settlement(due_on, clock)
    while first:
        if guarantor:
            guarantor.before_check(first)
        check_sales(securities_held_back() if first == due_on == clock.today else (), clock)
        if guarantor:
            guarantor.before_funding(first)
        funding = fundings(clock.today, extra=first)[0]
        _check_can_settle(funding, due_on, clock, guarantor)
        settlement, settled = _deliver_against_payment(funding, clock, by)
        audit.record(settled, by=by)
        # What was delivered brings its entitlements, before the guarantor takes any of it.
        review_actions(clock, by)
        done += [settled, *(guarantor.recover(funding, settlement) if guarantor else ())]
        # Purchases that have now settled may cure earlier sales.
        check_what_moved(clock)
        first = _first_due(due_on)
    return done


def _first_due(due_on: date) -> date | None:
    days = TradeDay.objects.filter(status=TradeDay.Status.FINAL, settlement_date__lte=due_on)
    adjustments = pending_adjustments().filter(due_on__lte=due_on).order_by()
    return min(
        days.order_by().values_list("settlement_date", flat=True).union(adjustments.values_list("due_on", flat=True)),
        default=None,
    )


def next_settlement(due_on: date, clock: Clock) -> date | None:
    """The date of the first settlement that is due by then. A late cure or a reversed payment makes one too."""
    if first := _first_due(due_on):
        return first
    has_business = left_over_sales().exists() or unspent_lines().filter(amount__lt=0).exists()
    is_open = clock.rules.calendar.is_business_day(due_on) and not Settlement.objects.filter(due_on=due_on).exists()
    return due_on if has_business and is_open else None


def _check_can_settle(funding: Funding, due_on: date, clock: Clock, guarantor: Guarantor | None) -> None:
    try:
        if guarantor:
            guarantor.cover(funding)
        if short := [f"{s.member.code} {s.money(s.short)}" for s in funding.in_order() if s.short]:
            raise Refusal(
                "cash_short", "The day is held whole. These members are short: {who}.", who=listing(short, 100)
            )
    except Refusal:
        if funding.due_on < due_on:
            raise Refusal(
                "earlier_day_held", "It waits for the settlement due on {date}.", date=funding.due_on
            ) from None
        raise
    if not clock.rules.calendar.is_business_day(clock.today):
        raise Refusal("bank_closed", "It is funded, and settles on the next business day.")


def _deliver_against_payment(funding: Funding, clock: Clock, by: Actor) -> tuple[Settlement, Message]:
    make_room_for_a_day()
    today, standings = clock.today, funding.in_order()
    later = TradeDay.objects.filter(status__in=TradeDay.NETTED).exclude(pk__in=[day.pk for day in funding.days])
    batches = sorted(set(open_batches()) - set(later.values_list("batch", flat=True)))
    settled = Message("day.settled", "Settlement of the trades of {dates}", dates=funding.trade_dates)
    if not funding.days:
        settled = Message("day.settled", "Settlement of what earlier days left open")

    deficits = HeldSale.objects.filter(day__in=funding.days, state=HeldSale.State.SUSPENDED, is_direct=False)
    deficits.update(withheld_on=today)
    _carry_over(batches, today)
    postings = [posting for standing in standings for posting in _postings(standing)]
    postings += [posting for adjustment in funding.adjustments for posting in _adjustment_postings(adjustment)]
    settlement = Settlement.objects.create(
        due_on=funding.due_on,
        settled_on=today,
        journal=deliver_batches(batches, on=today, reference=funding.trade_dates, by=by),
        cash_journal=post_cash(settled, postings, on=today, by=by),
    )
    Position.objects.bulk_create(
        Position(
            settlement=settlement,
            member=standing.member,
            currency=standing.currency,
            **{name: getattr(standing, name) for name in POSITION_PARTS},
        )
        for standing in standings
    )
    BankLine.objects.filter(pk__in=[pk for s in standings for pk in s.line_ids]).update(settlement=settlement)
    TradeDay.objects.filter(pk__in=[day.pk for day in funding.days]).update(
        status=TradeDay.Status.SETTLED, settlement=settlement
    )
    HeldSale.objects.filter(batch__in=batches, cancelled_on=None).update(settlement=settlement)
    Adjustment.objects.filter(pk__in=[each.pk for each in funding.adjustments]).update(settlement=settlement)
    Part.objects.filter(settlement=None).update(settlement=settlement)
    Payout.objects.bulk_create(
        new_payout(Book.SETTLEMENT, s.member, s.money(s.payout), f"Settlement of {funding.due_on}", on=today)
        for s in standings
        if s.payout
    )
    queue_confirmations(settlement)
    return settlement, settled


def take_out(sale: HeldSale, on: date) -> None:
    """Cancel a sale that a cut-off left over."""
    only_this = f"{_HELD_UNITS} AND id = %(sale)s"
    note_pending(sale.batch_id, only_this, {"sign": -1, "sale": sale.pk}, on=on)
    sale.state, sale.cancelled_on = HeldSale.State.COVERED, on
    sale.save(update_fields=["state", "cancelled_on"])


def _carry_over(batches: list[int], today: date) -> None:
    """Take the sales that are held back out of these batches, and put them in a new one for the next cut-off."""
    held = undelivered().filter(batch__in=batches).exclude(state=HeldSale.State.COVERED)
    if sources := list(held.values_list("batch", flat=True).distinct()):
        for batch_id in sources:
            note_pending(batch_id, _HELD_UNITS, {"sign": -1}, on=today)
        held.update(batch=(left_over := Batch.objects.create()))
        note_pending(left_over.pk, _HELD_UNITS, {"sign": 1}, on=today)


def _postings(standing: Standing) -> Iterator[Posting]:
    """The nets need no other side, since they sum to zero. PostgreSQL refuses the journal if they do not."""
    member_id, money = standing.member.pk, standing.money
    yield Posting(Book.SETTLEMENT, Head.MEMBER, money(-standing.net), member_id, "net")
    yield from into_settlement_account(money(standing.covered), member_id, "covered")
    yield from into_settlement_account(money(-standing.set_off), member_id, "set_off")
    for detail, account, amount in (
        ("withheld", Head.WITHHELD, standing.withheld),
        ("released", Head.WITHHELD, -standing.released),
        ("payout", Head.PAYOUTS, standing.payout),
    ):
        yield Posting(Book.SETTLEMENT, Head.MEMBER, money(amount), member_id, detail)
        yield Posting(Book.SETTLEMENT, account, money(-amount), member_id, detail)


def _adjustment_postings(adjustment: Adjustment) -> Iterator[Posting]:
    yield from into_settlement_account(
        Money(adjustment.from_fund, adjustment.currency), adjustment.member_id, "adjusted"
    )
    if adjustment.sale:
        used = Money(adjustment.from_withheld, adjustment.currency)
        yield Posting(Book.SETTLEMENT, Head.WITHHELD, used, adjustment.sale.payee_id, "adjusted")
        yield Posting(Book.SETTLEMENT, Head.MEMBER, -used, adjustment.member_id, "adjusted")
