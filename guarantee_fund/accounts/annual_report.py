"""The Fund's annual report (By-Law 23(B)). Every amount in it is a sum of the ledger's entries or of guarantees."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet, Sum
from django.utils.translation import gettext_lazy as _

from brokers.models import Member
from foundation.calendar import DAY
from foundation.cash import Head, total_of
from foundation.models import Book, CashEntry
from guarantee_fund.accounts.year_end import INCOME, balances_on
from guarantee_fund.collateral.cover import contributions_on, guarantees_on

SECTIONS = {
    "balance_sheet": _("Balance sheet"),
    "income": _("Income statement"),
    "contributions": _("Movements of contributions"),
    "guarantees": _("Guarantees held"),
    "defaults": _("Defaults"),
}
ITEMS: dict[str, Any] = {
    **dict(Head.choices),
    "assets": _("Total assets"),
    "liabilities": _("Total contributions, reserves and liabilities"),
    "result": _("Result of the year"),
    "opening": _("Opening balance"),
    "paid_in": _("Paid in"),
    "distributed": _("Distributed"),
    "paid_out": _("Paid out"),
    "closing": _("Closing balance"),
    "bank_guarantees": _("Bank guarantees"),
    "substitutes": _("Substitutes"),
    "recovered": _("Recovered"),
}
# The kinds of journal that pass a result on, and so are no part of it.
SHARING = ("year.closed", "year.distributed", "fund.shared")
_ASSETS = (Head.BANK, Head.DEFAULTS)
_LIABILITIES = (Head.CONTRIBUTION, Head.DELAY_CHARGES, Head.RETAINED, Head.PAYOUTS, Head.RECOVERIES, Head.UNMATCHED)


class Line(NamedTuple):
    """With no member, it is the whole Fund's."""

    section: str
    item: str
    amount: Decimal
    member: Member | None = None


def annual_report(first: date, last: date, currency: str) -> Iterator[Line]:
    """From a year's first day to its last, or to today while it runs."""
    entries = CashEntry.objects.filter(book=Book.FUND, currency=currency, journal__business_date__range=(first, last))
    members = list(Member.objects.all())
    yield from _balance_sheet(balances_on(last, currency))
    earned = {head: -total_of(entries.filter(account=head).exclude(journal__kind__in=SHARING)) for head in INCOME}
    yield from (Line("income", head.value, amount) for head, amount in earned.items())
    yield Line("income", "result", sum(earned.values(), Decimal()))
    yield from _contributions(entries.filter(account=Head.CONTRIBUTION), first, last, members)
    held = guarantees_on(last).order_by()
    for item, kind in (("bank_guarantees", held.filter(substitute="")), ("substitutes", held.exclude(substitute=""))):
        yield from _by_member("guarantees", item, dict(kind.values_list("member").annotate(Sum("amount"))), members)
    yield Line("defaults", Head.DEFAULTS.value, total_of(entries.filter(account=Head.DEFAULTS, amount__gt=0)))
    yield Line("defaults", "recovered", -total_of(entries.filter(account=Head.DEFAULTS, amount__lt=0)))


def _balance_sheet(balances: dict[str, Decimal]) -> Iterator[Line]:
    """Until a year is closed, its result is shown with what is carried forward."""
    balances[Head.RETAINED] += sum(balances[head] for head in INCOME)
    for total, heads, sign in (("assets", _ASSETS, 1), ("liabilities", _LIABILITIES, -1)):
        yield from (Line("balance_sheet", head.value, sign * balances[head]) for head in heads)
        yield Line("balance_sheet", total, sign * sum((balances[head] for head in heads), Decimal()))


def _contributions(entries: QuerySet[CashEntry], first: date, last: date, members: list[Member]) -> Iterator[Line]:
    moved: dict[str, dict[int, Decimal]] = {
        item: defaultdict(Decimal) for item in ("paid_in", "distributed", "paid_out")
    }
    for pk, kind, amount in entries.values_list("member_id", "journal__kind", "amount"):
        moved["distributed" if kind in SHARING else "paid_in" if amount < 0 else "paid_out"][pk or 0] -= amount
    for item, amounts in {"opening": contributions_on(first - DAY), **moved, "closing": contributions_on(last)}.items():
        yield from _by_member("contributions", item, amounts, members)


def _by_member(section: str, item: str, amounts: dict[int, Decimal], members: list[Member]) -> Iterator[Line]:
    yield Line(section, item, sum(amounts.values(), Decimal()))
    yield from (Line(section, item, amounts[member.pk], member) for member in members if amounts.get(member.pk))
