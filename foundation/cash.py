"""Writing to the cash ledger, and reading its balances. A correction is a new journal."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import models
from django.db.models import Max, QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from foundation.audit import Actor
from foundation.calendar import DAY, EARLIEST
from foundation.checks import Check
from foundation.messages import Message, Refusal, translatable
from foundation.models import Book, CashEntry, CashJournal, Closure
from foundation.money import Money


class Head(models.TextChoices):
    """The accounts of the three books. Most are kept for each member."""

    BANK = "bank", _("At the bank")
    UNMATCHED = "unmatched", _("Unmatched bank lines")
    SUNDRY = "sundry", _("Bank charges and sundries")
    MEMBER = "member", _("Paid in for settlement")
    WITHHELD = "withheld", _("Withheld proceeds")
    PAYOUTS = "payouts", _("Payouts under way")
    ISSUERS = "issuers", _("Held for corporate actions")
    CONTRIBUTION = "contribution", _("Cash contribution")
    EXPENSES = "expenses", _("Expenses")
    INSURANCE = "insurance", _("Insurance")
    RETAINED = "retained", _("Result carried forward")
    DEFAULTS = "defaults", _("Paid for members in default")
    RECOVERIES = "recoveries", _("Received for defaults and not yet applied")
    DELAY_CHARGES = "delay_charges", _("Delay charges")
    FEES = "fees", _("Fees owed")
    REVENUE = "revenue", _("Revenue")
    EXCHANGE = "exchange", _("Collected for the Exchange")
    COMMISSION = "commission", _("Collected for the Commission")


class Posting(NamedTuple):
    """Positive is a debit. So money at the bank is positive, and money that belongs to a member is negative."""

    book: str
    account: str
    amount: Money
    member_id: int | None = None
    detail: str = ""


def closed_until(book: str) -> date:
    return Closure.objects.filter(book=book).aggregate(last=Max("until"))["last"] or EARLIEST - DAY


def check_not_closed(day: date, closed: date) -> None:
    if day <= closed:
        raise Refusal("period_closed", "The period up to {date} is closed, and its results never change.", date=closed)


def post_cash(event: Message, postings: Iterable[Posting], *, on: date, by: Actor) -> CashJournal:
    """What reaches the Fund's book late, for a year that is closed, is dated the first day after it."""
    postings = list(postings)
    if any(posting.book == Book.FUND for posting in postings):
        on = max(on, closed_until(Book.FUND) + DAY)
    journal = CashJournal.objects.create(
        business_date=on, kind=event.code, description=event.to_json(), actor=by.signature
    )
    CashEntry.objects.bulk_create(
        CashEntry(
            journal=journal,
            book=posting.book,
            account=posting.account,
            member_id=posting.member_id,
            detail=posting.detail,
            currency=posting.amount.currency,
            amount=posting.amount.amount,
        )
        for posting in postings
        if posting.amount.amount
    )
    return journal


def entries_in(book: str, account: str, *, until: date | None = None) -> QuerySet[CashEntry]:
    entries = CashEntry.objects.filter(book=book, account=account)
    return entries if until is None else entries.filter(journal__business_date__lte=until)


def total_of(entries: QuerySet[CashEntry]) -> Decimal:
    total: Decimal = entries.aggregate(total=Sum("amount", default=0))["total"]
    return total


CHECKS = (
    Check(
        "cash_balances",
        translatable("Every cash journal balances in each of the three books"),
        translatable("Cash journal {journal} is out by {currency} {amount} in the book “{book}”."),
        """
        SELECT journal_id AS journal, book, currency, sum(amount) AS amount
        FROM foundation_cashentry JOIN foundation_cashjournal journal ON journal.id = journal_id
        WHERE business_date BETWEEN %(first)s AND %(last)s
        GROUP BY journal_id, book, currency HAVING sum(amount) <> 0
        """,
    ),
)
