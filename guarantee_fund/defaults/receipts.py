"""The bank's lines that pay a default: the member's repayments, its late settlement payments, and its bank's."""

from datetime import date
from decimal import Decimal

from foundation.audit import Actor
from foundation.cash import Head, Posting, post_cash
from foundation.messages import Message, Refusal
from foundation.models import Book
from foundation.money import Money
from guarantee_fund.collateral.cover import fund_cash
from guarantee_fund.defaults.books import record_movement
from guarantee_fund.defaults.calls import Demand, demands_of
from guarantee_fund.defaults.models import Default, Movement
from guarantee_fund.defaults.statement import open_defaults, statement_of
from guarantee_fund.rates import at_home, enough_for
from guarantee_fund.timeline import note
from settlement.bank.lines import send_to_queue
from settlement.bank.models import BankLine
from settlement.bank.transfers import into_settlement_account, order_transfer
from settlement.cycle.funding import fundings, unspent_lines
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay

Purpose = BankLine.Purpose


def note_receipt(member_id: int, message: Message, clock: Clock, by: Actor) -> None:
    """On the oldest open case, which money goes to first, or else on the latest."""
    cases = Default.objects.filter(member=member_id)
    if case := cases.filter(closed_on=None).first() or cases.last():
        note(case, message, clock, by)


def take_payments(clock: Clock, by: Actor) -> set[int]:
    """Each counts from its value date. Returns the members whose debts have changed."""
    lines = BankLine.objects.filter(
        outcome=BankLine.Outcome.MATCHED,
        purpose__in=(Purpose.DEFAULT, Purpose.GUARANTEE_CALL),
        recovered=0,
        value_date__lte=clock.today,
    )
    changed = set()
    for line in lines.order_by("value_date", "id"):
        try:
            _take(line, clock, by)
            changed.add(line.member_id or 0)
        except Refusal as refusal:
            send_to_queue(line, refusal.message, by=by)
    return changed


def _take(line: BankLine, clock: Clock, by: Actor) -> None:
    cases = list(Default.objects.filter(member=line.member_id))
    if line.amount < 0:
        raise Refusal("not_a_payment", "It names a member, but is no payment in and no payout of ours.")
    if not cases or not line.member_id:
        raise Refusal("no_default", "The member has no default on record.")
    amount = at_home(line.money, clock, line.value_date)
    if line.purpose == Purpose.GUARANTEE_CALL:
        _take_from_bank(line, amount, [demand for case in cases for demand in demands_of(case)], clock, by)
    else:
        _take_from_member(line, line.member_id, amount, clock, by)
    _convert(line, line.money, amount, by)
    BankLine.objects.filter(pk=line.pk).update(recovered=line.amount)


def _take_from_member(line: BankLine, member_id: int, amount: Money, clock: Clock, by: Actor) -> None:
    paid = Message(
        "default.payment", "Payment of {amount}, with the value date {date}", amount=amount, date=line.value_date
    )
    record_movement(Movement.Kind.RECEIVED, member_id, amount, paid, on=line.value_date, line=line)
    note_receipt(member_id, paid, clock, by)


def _take_from_bank(line: BankLine, amount: Money, demands: list[Demand], clock: Clock, by: Actor) -> None:
    """A payment of exactly one demand is for that one. Any other goes to the oldest, and what is over to the last."""
    if not demands:
        raise Refusal("no_call", "No guarantee of the member's has been called.")
    demands.sort(key=lambda demand: demand.outstanding != amount.amount)
    left = amount.amount
    for demand in demands:
        if part := left if demand is demands[-1] else min(left, demand.outstanding):
            left -= part
            case, guarantee = demand.case, demand.guarantee
            paid = Message(
                "call.paid",
                "{bank} pays {amount} under its guarantee",
                bank=guarantee.bank or "–",
                amount=case.money(part),
            )
            links = {"default": case, "guarantee": guarantee, "line": line}
            record_movement(
                Movement.Kind.FROM_BANK,
                case.member_id,
                case.money(part),
                note(case, paid, clock, by),
                on=line.value_date,
                **links,
            )


def _convert(line: BankLine, paid: Money, value: Money, by: Actor) -> None:
    """The Fund's bank is taken to have changed another currency at the day's rate."""
    if paid.currency != value.currency:
        postings = [
            Posting(Book.FUND, head, amount, member_id)
            for head, member_id, amounts in (
                (Head.RECOVERIES, line.member_id, (paid, -value)),
                (Head.BANK, None, (-paid, value)),
            )
            for amount in amounts
        ]
        post_cash(
            Message("default.converted", "Conversion of bank line {number}", number=line.pk),
            postings,
            on=line.booked_on,
            by=by,
        )


def void_reversed(clock: Clock, by: Actor) -> set[int]:
    """A reversed payment never happened, so the delay charge runs on through it."""
    changed = set()
    for movement in Movement.objects.filter(is_void=False, line__outcome=BankLine.Outcome.REVERSED).select_related(
        "line"
    ):
        line, amount = movement.line, Money(movement.amount, clock.market.currency)
        assert line is not None
        Movement.objects.filter(pk=movement.pk).update(is_void=True)
        is_first = not Movement.objects.filter(line=line, pk__lt=movement.pk).exists()
        _convert(line, -line.money if is_first else Money(Decimal(), line.currency), -amount, by)
        note_receipt(movement.member_id, _reversal(amount, movement.date), clock, by)
        changed.add(movement.member_id)
    return changed


def take_late_payments(member_id: int, clock: Clock, by: Actor) -> None:
    """A payment for settlement that missed its cut-off repays the default, as far as that needs it."""
    lines = list(unspent_lines().filter(member=member_id, value_date__lte=clock.today).order_by("value_date", "id"))
    last = open_defaults().filter(member=member_id, cause=Default.Cause.CASH, paid_on__isnull=False).last()
    if not (lines and last and last.paid_on) or any(line.amount < 0 for line in lines):
        return
    to_come = [
        s
        for funding in fundings(clock.today)
        for s in funding.standings.values()
        if s.member.pk == member_id and s.owed > 0
    ]
    for line in lines:
        needs = [standing.owed for standing in to_come if standing.currency == line.currency]
        if _is_late(line, last, needs) and (owed := statement_of(member_id, clock).owed):
            part = Money(min(line.amount - line.recovered, enough_for(owed, line.currency, clock)), line.currency)
            _move_to_fund(line, member_id, part, clock, by)


def _is_late(line: BankLine, last: Default, needs: list[Decimal]) -> bool:
    """Its reference decides. With none, it is for a day to come if valued after the default, or if that day's sum."""
    if line.for_day:
        return not TradeDay.objects.filter(date=line.for_day, status__in=TradeDay.UNSETTLED).exists()
    is_the_shortfall = any(Decimal(part["amount"]) == line.amount for part in last.parts)
    is_in_time = last.paid_on is not None and line.value_date <= last.paid_on
    return not needs or (is_in_time and not line.recovered and (is_the_shortfall or line.amount not in needs))


def _move_to_fund(line: BankLine, member_id: int, part: Money, clock: Clock, by: Actor) -> None:
    value = at_home(part, clock, line.value_date)
    late = Message(
        "default.late_payment", "Bank line {number} came after the cut-off, and repays a default", number=line.pk
    )
    _book_transfer(line, member_id, part, value, late, clock, by)
    order_transfer(Book.FUND, part, value, clock)
    _take_from_member(line, member_id, value, clock, by)


def _book_transfer(
    line: BankLine, member_id: int, part: Money, value: Money, why: Message, clock: Clock, by: Actor
) -> None:
    """Of a line in the Settlement Account, to the Fund. A negative part goes back."""
    postings = [
        *into_settlement_account(-part, member_id, "set_off"),
        Posting(Book.FUND, Head.BANK, value),
        Posting(Book.FUND, Head.RECOVERIES, -value, member_id),
    ]
    post_cash(why, postings, on=clock.business_day, by=by)
    BankLine.objects.filter(pk=line.pk).update(recovered=line.recovered + part.amount)


def take_back_late_payments(clock: Clock, by: Actor) -> set[int]:
    """One that the bank reverses never happened either, so the Fund sends it back to the Settlement Account.

    If the Fund no longer has the cash, the member owes it at the next cut-off.
    """
    changed = set()
    for reversal in unspent_lines().filter(amount__lt=0, recovered=0):
        alike = {"member": reversal.member_id, "currency": reversal.currency, "amount": -reversal.amount}
        used = Movement.objects.filter(
            is_void=False, line__in=BankLine.objects.filter(**alike, is_undone=True, purpose=Purpose.SETTLEMENT)
        )
        if not (first := used.first()) or not first.line:
            continue
        movements, part = used.filter(line=first.line), Money(first.line.recovered, reversal.currency)
        value = Money(sum((each.amount for each in movements), Decimal()), clock.market.currency)
        if value.amount <= fund_cash(clock.today, value.currency):
            reversed_ = _reversal(value, first.date)
            _book_transfer(reversal, first.member_id, -part, -value, reversed_, clock, by)
            order_transfer(Book.SETTLEMENT, part, value, clock)
            movements.update(is_void=True)
            note_receipt(first.member_id, reversed_, clock, by)
            changed.add(first.member_id)
    return changed


def _reversal(amount: Money, on: date) -> Message:
    return Message("default.reversed", "The bank reverses the payment of {amount} of {date}", amount=amount, date=on)
