"""The parts of a statement. Each takes its rows from the report of the same thing, so the two always agree."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q, Sum
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Listing, Row
from brokers.records import BALANCES, CURRENCY
from foundation.calendar import DAY, EARLIEST
from foundation.cash import Head
from foundation.models import CashEntry
from foundation.money import Money
from foundation.reports import Selection
from guarantee_fund.collateral.records import CONTRIBUTIONS, FUND_PAYOUTS
from settlement.bank.models import BankLine
from settlement.bank.records import BANK_LINES, INVOICES, PAYOUTS
from settlement.obligations import nets, obligation
from settlement.records import SETTLEMENT_DATE, SETTLEMENTS, TRADE_DATE


class Working(NamedTuple):
    """Where a figure is worked out: the name of a list and its filters, or the number of a notice."""

    name: str
    query: dict[str, object]
    number: int | None = None


@dataclass(frozen=True)
class Section:
    """`working` is given a row and the name of one of its figures. `summed` names the figures that have totals.

    A page or a PDF leaves out a column of `seldom` that is all zeros.
    """

    name: str
    title: Any
    fields: tuple[Field, ...]
    rows: Callable[[Selection], Iterable[Row]]
    working: Callable[[Row, str], Working]
    summed: tuple[str, ...] = ("amount",)
    seldom: tuple[str, ...] = ()
    about: Any = ""


def _fields(listing: Listing, names: str) -> tuple[Field, ...]:
    known = {each.name: each for each in listing.fields}
    return tuple(replace(known[n], kind="prose") if n in ("text", "remittance") else known[n] for n in names.split())


def _rows_of(listing: Listing) -> Callable[[Selection], Iterable[Row]]:
    return lambda period: map(listing.row, listing.query(period))


def _cash_on(day: date, account: str = "") -> Working:
    return Working("cash", {"from": day, "to": day} | ({"status": account} if account else {}))


def _balances(period: Selection) -> Iterator[Row]:
    first, last = period.span
    earlier = Q(journal__business_date__lt=first)
    sums = (
        CashEntry.objects.filter(journal__business_date__lte=last, **period.own("member_id"))
        .values("book", "account", "currency")
        .annotate(
            before=Sum("amount", filter=earlier, default=0),
            debits=Sum("amount", filter=~earlier & Q(amount__gt=0), default=0),
            credits=Sum("amount", filter=~earlier & Q(amount__lt=0), default=0),
        )
        .order_by("-book", "currency", "account")
    )
    for found in sums:
        opening, credits, debits = -found["before"], -found["credits"], found["debits"]
        if opening or credits or debits:
            figures = {"opening": opening, "credits": credits, "debits": debits, "closing": opening + credits - debits}
            exact = {name: Money(Decimal(value), found["currency"]).amount for name, value in figures.items()}
            yield {**found, **exact, "first": first, "last": last}


def _of_a_balance(row: Row, figure: str) -> Working:
    spans = {"opening": {"to": max(row["first"] - DAY, EARLIEST)}, "closing": {"to": row["last"]}}
    account = {"status": row["account"], "book": row["book"], "currency": row["currency"]}
    return Working("cash", spans.get(figure, {"from": row["first"], "to": row["last"]}) | account)


def _payments(period: Selection) -> Iterator[Row]:
    """The lines that reached one of the member's accounts. A reversal is a negative one."""
    booked = (BankLine.Outcome.MATCHED, BankLine.Outcome.REVERSED)
    return map(BANK_LINES.row, BANK_LINES.query(period).filter(outcome__in=booked))


def _invoices(period: Selection) -> Iterator[Row]:
    """With what was outstanding at the period's end."""
    first, last = period.span
    rows = [row for row in _rows_of(INVOICES)(Selection(last, member_id=period.member_id)) if row["issued_on"] >= first]
    return (row | {"notice": row["letter"], "last": last} for row in rows)


def _amounts(**labels: Any) -> tuple[Field, ...]:
    return tuple(Field(name, label, "amount") for name, label in labels.items())


_PARTS = "net adjusted withheld released paid covered kept set_off payout"
SECTIONS = (
    Section(
        "balances",
        _("Balances"),
        (
            *(replace(each, is_badge=False) for each in _fields(BALANCES, "book account currency")),
            *_amounts(
                opening=_("Opening balance"), credits=_("Credit"), debits=_("Debit"), closing=_("Closing balance")
            ),
        ),
        _balances,
        _of_a_balance,
        summed=(),
        about=_("A positive balance is in the member's favour. A net enters the books on the day it settles."),
    ),
    Section(
        "nets",
        _("Nets"),
        (TRADE_DATE, SETTLEMENT_DATE, CURRENCY, *_amounts(bought=_("Bought"), sold=_("Sold"), net=_("Net"))),
        lambda period: map(obligation, nets(period)),
        lambda row, figure: Working("contracts", {"date": row["trade_date"]}),
        summed=("bought", "sold", "net"),
    ),
    Section(
        "settlements",
        SETTLEMENTS.title,
        _fields(SETTLEMENTS, f"settlement_date currency {_PARTS}"),
        _rows_of(SETTLEMENTS),
        lambda row, figure: _cash_on(row["settlement_date"], Head.MEMBER),
        summed=("net", "paid", "payout"),
        seldom=("adjusted", "withheld", "released", "covered", "kept", "set_off"),
    ),
    Section(
        "payments",
        _("Payments"),
        _fields(BANK_LINES, "value_date id text purpose outcome currency amount"),
        _payments,
        lambda row, figure: Working("bank_lines", {"from": row["value_date"], "to": row["value_date"]}),
    ),
    Section(
        "payouts",
        PAYOUTS.title,
        _fields(PAYOUTS, "settlement_date id status currency amount"),
        _rows_of(PAYOUTS),
        lambda row, figure: Working("settlements", {"from": row["settlement_date"], "to": row["settlement_date"]}),
    ),
    Section(
        "fund_payouts",
        FUND_PAYOUTS.title,
        _fields(FUND_PAYOUTS, "date id remittance status currency amount"),
        _rows_of(FUND_PAYOUTS),
        lambda row, figure: _cash_on(row["date"], Head.PAYOUTS),
    ),
    Section(
        "contributions",
        CONTRIBUTIONS.title,
        _fields(CONTRIBUTIONS, "date description currency amount balance"),
        _rows_of(CONTRIBUTIONS),
        lambda row, figure: (
            _cash_on(row["date"], Head.CONTRIBUTION)
            if figure == "amount"
            else Working("contributions", {"to": row["date"]})
        ),
    ),
    Section(
        "invoices",
        INVOICES.title,
        _fields(INVOICES, "issued_on id title due_on currency amount outstanding"),
        _invoices,
        lambda row, figure: (
            Working("notice", {}, row["notice"])
            if figure == "amount"
            else Working("cash", {"to": row["last"], "status": Head.FEES})
        ),
        summed=("amount", "outstanding"),
    ),
)
