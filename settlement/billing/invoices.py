"""Issuing invoices, and what is outstanding on each. A payment goes to the member's oldest."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from brokers.models import Member
from brokers.notices import draft_notice, post_notices
from foundation.audit import Actor
from foundation.calendar import LATEST
from foundation.cash import Head, Posting, entries_in, post_cash
from foundation.messages import Message
from foundation.models import Book
from foundation.money import Money
from foundation.rules import Rules
from settlement.bank.accounts import account_of, how_to_pay
from settlement.bank.references import FEES, Reference
from settlement.billing.models import Invoice


@dataclass(frozen=True)
class Charge:
    """`account` says whom it is for. `working` shows how the amount was reached."""

    account: str
    amount: Money
    working: Message


def issue_invoice(
    member: Member, topic: str, title: Message, charges: Sequence[Charge], *, on: date, rules: Rules, by: Actor
) -> Invoice:
    total = sum((charge.amount for charge in charges[1:]), charges[0].amount)
    invoice = Invoice.objects.create(
        member=member,
        topic=topic,
        title=title.to_json(),
        currency=total.currency,
        amount=total.amount,
        lines=[charge.working.to_json() for charge in charges],
        issued_on=on,
        days_to_pay=rules.value("fees.days_to_pay", on),
    )
    subject = Message("invoice", "Invoice {number} for {amount}: {title}", number=invoice.pk, amount=total, title=title)
    earned = [Posting(Book.CENTER, charge.account, -charge.amount) for charge in charges]
    post_cash(subject, [Posting(Book.CENTER, Head.FEES, total, member.pk), *earned], on=on, by=by)
    paragraphs = [
        *(charge.working for charge in charges),
        Message("due", "It is due on {date}.", date=rules.calendar.add_business_days(on, invoice.days_to_pay)),
        how_to_pay(Book.CENTER, account_of(Book.CENTER, total.currency), str(Reference(FEES, member.pk))),
    ]
    post_notices([draft_notice(member.pk, subject, paragraphs, topic=f"invoice/{invoice.pk}")])
    return invoice


@dataclass(frozen=True)
class Bill:
    invoice: Invoice
    due_on: date
    outstanding: Money


def bills(member_id: int | None, on: date | None = None) -> list[Bill]:
    """Invoices, oldest first, with what was unpaid at the end of that day."""
    mine = {} if member_id is None else {"member_id": member_id}
    received = entries_in(Book.CENTER, Head.FEES, until=on).filter(**mine).exclude(journal__kind="invoice")
    paid: dict[tuple[int | None, str], Decimal] = defaultdict(Decimal)
    paid |= {
        (pk, currency): -total
        for pk, currency, total in received.values_list("member_id", "currency").annotate(Sum("amount"))
    }
    calendar, found = Rules().calendar, []
    for invoice in Invoice.objects.filter(issued_on__lte=on or LATEST, **mine).select_related("member"):
        key = invoice.member_id, invoice.currency
        paid[key] -= (used := max(Decimal(), min(paid[key], invoice.amount)))
        due_on = calendar.add_business_days(invoice.issued_on, invoice.days_to_pay)
        found.append(Bill(invoice, due_on, Money(invoice.amount - used, invoice.currency)))
    return found
