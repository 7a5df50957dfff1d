"""Recording the Fund's revenue, expenses and insurance (By-Law 22(B), 24)."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from foundation import audit
from foundation.audit import Actor
from foundation.calendar import DAY
from foundation.cash import Head, Posting, check_not_closed, closed_until, post_cash
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, translatable
from foundation.models import Book
from foundation.money import Money
from guarantee_fund.collateral.cover import check_fund_can_pay, check_fund_is_open
from guarantee_fund.models import FundItem
from settlement.bank.models import BankLine
from settlement.cycle.schedule import Clock

_LABELS = {
    "revenue": translatable("Revenue"),
    "expenses": translatable("Expenses"),
    "insurance": translatable("Insurance"),
}


def _as_written(kind: str, amount: Money) -> Money:
    """People write an expense as a positive amount, though it is money out."""
    return amount if kind == FundItem.Kind.REVENUE else -amount


def _event(item: FundItem) -> Message:
    return Message(
        "fund_item.recorded",
        "{kind} of the Fund, {amount}: {description}",
        kind=Message("kind", _LABELS[item.kind]),
        amount=_as_written(item.kind, Money(item.amount, item.currency)),
        description=item.description,
    )


def _book(item: FundItem, against: str, by: Actor) -> Message:
    item.actor, amount, event = by.signature, Money(item.amount, item.currency), _event(item)
    item.date = post_cash(
        event, [Posting(Book.FUND, against, amount), Posting(Book.FUND, item.kind, -amount)], on=item.date, by=by
    ).business_date
    item.save()
    audit.record(event, by=by)
    return event


@transaction.atomic
def record_item(
    kind: str, amount: Decimal, *, on: date | None, description: str, is_reversal: bool = False, by: Actor
) -> Message:
    """Money that has moved at the Fund's bank. A reversal corrects an earlier item."""
    lock(Lock.RECORDS)
    check_fund_is_open()
    clock = Clock()
    money = _as_written(kind, Money(-amount if is_reversal else amount, clock.market.currency))
    if on and on > clock.today:
        raise Refusal("future_date", "{date} is after the market's present, {today}.", date=on, today=clock.today)
    if on:
        check_not_closed(on, closed_until(Book.FUND))
    if money.amount < 0:
        check_fund_can_pay(-money, clock.today)
    item = FundItem(
        kind=kind, date=on or clock.today, amount=money.amount, currency=money.currency, description=description
    )
    return _book(item, Head.BANK, by)


@transaction.atomic
def record_line(kind: str, number: int, *, description: str, is_reversal: bool = False, by: Actor) -> Message:
    """An unmatched line of the Fund's statement. If the same item was recorded by hand, the two become one."""
    lock(Lock.RECORDS)
    check_fund_is_open()
    own = {"book": Book.FUND, "outcome": BankLine.Outcome.UNMATCHED, "currency": Clock().market.currency}
    if not (line := BankLine.objects.filter(pk=number, **own).first()):
        raise Refusal(
            "not_funds_line",
            "Bank line {number} is not an unmatched line of the Fund's, in its currency.",
            number=number,
        )
    if (_as_written(kind, line.money).amount < 0) != is_reversal:
        raise Refusal("wrong_direction", "Revenue is money in and an expense is money out, unless it is a reversal.")
    by_hand = FundItem.objects.filter(kind=kind, line=None, date__range=_around(line.booked_on))
    alike = by_hand.filter(amount=line.amount)
    if alike.count() > by_hand.filter(amount=-line.amount).count() and (item := alike.last()):
        done = Message(
            "fund_item.confirmed",
            "Bank line {number} is item {item}, which is already recorded",
            number=number,
            item=item.pk,
        )
        twice = [Posting(Book.FUND, Head.UNMATCHED, line.money), Posting(Book.FUND, Head.BANK, -line.money)]
        post_cash(done, twice, on=line.booked_on, by=by)
        FundItem.objects.filter(pk=item.pk).update(line=line)
        audit.record(done, by=by)
    else:
        item = FundItem(
            kind=kind,
            date=line.booked_on,
            amount=line.amount,
            currency=line.currency,
            description=description,
            line=line,
        )
        done = _book(item, Head.UNMATCHED, by)
    line.outcome, line.explanation, line.member, line.purpose = BankLine.Outcome.FUND_ITEM, done.to_json(), None, ""
    line.save()
    return done


def _around(day: date) -> tuple[date, date]:
    return day - 10 * DAY, day + 10 * DAY
