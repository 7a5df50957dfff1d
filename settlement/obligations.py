"""Reading nets, and the contracts behind them."""

from datetime import date
from typing import Any

from django.db.models import Case, F, Q, QuerySet, Value, When
from django.db.models.functions import Length

from foundation.money import Money, plain, scale_of
from foundation.reports import Selection
from foundation.tables.writer import Report
from settlement.models import Net
from trading.models import Contract

OBLIGATION_COLUMNS = ("trade_date", "settlement_date", "member", "currency", "bought", "sold", "net")
SIDE_COLUMNS = (
    "trade_date",
    "contract",
    "time",
    "symbol",
    "side",
    "member",
    "account",
    "custodian",
    "quantity",
    "price",
    "currency",
    "value",
    "treatment",
)


def nets(selection: Selection) -> QuerySet[Net]:
    """A member whose every side was excluded that day has no net."""
    found = Net.objects.filter(day__date__range=selection.span, sides__gt=0).select_related("day", "member")
    if selection.member_id is not None:
        found = found.filter(member_id=selection.member_id)
    return found.order_by("day", "member__key", "currency")


def obligation(net: Net) -> dict[str, Any]:
    return {
        "trade_date": net.day.date,
        "settlement_date": net.day.settlement_date,
        "member": net.member.code,
        "currency": net.currency,
        **{name: Money(getattr(net, name), net.currency).amount for name in ("bought", "sold", "net")},
    }


def obligations_report(selection: Selection) -> Report:
    return Report("obligations", OBLIGATION_COLUMNS, map(obligation, nets(selection).iterator()))


def sides(selection: Selection) -> QuerySet[Any, Any]:
    """Purchases and sales, a row each. One member's rows say nothing of the other side of its contracts."""
    purchases, sales = _sides_of(selection, "buyer", "buy"), _sides_of(selection, "seller", "sell")
    return purchases.union(sales, all=True).order_by("trade_date", "symbol", "digits", "number", "side")


def _sides_of(selection: Selection, party: str, side: str) -> QuerySet[Any, Any]:
    custodian, member_id = f"{party}_custodian", selection.member_id
    contracts = Contract.objects.filter(trade_date__range=selection.span)
    stays = Q(**{custodian: None})
    if member_id is not None:
        contracts = contracts.filter(Q(**{party: member_id}) | Q(**{custodian: member_id}))
        stays |= Q(**{custodian: member_id})
    return contracts.values(
        "trade_date",
        "number",
        "leading_zeros",
        "time",
        "quantity",
        "price",
        "value",
        digits=Length("number"),
        symbol=F("security__symbol"),
        currency=F("security__currency"),
        side=Value(side),
        member=F(f"{party}__code"),
        account=F(f"{party}_account"),
        custodian=F(f"{custodian}__code"),
        treatment=Case(
            When(is_direct=True, then=Value("direct")), When(stays, then=Value("net")), default=Value("custody")
        ),
    )


def side_row(side: dict[str, Any]) -> dict[str, Any]:
    row = side | {
        "contract": "0" * side["leading_zeros"] + side["number"],
        "price": plain(side["price"], scale_of(side["currency"])),
        "value": Money(side["value"], side["currency"]).amount,
    }
    return {column: row[column] for column in SIDE_COLUMNS}


def contracts_report(selection: Selection) -> Report:
    return Report("contracts", SIDE_COLUMNS, map(side_row, sides(selection).iterator()))


def nets_of_day(member_id: int, day: date) -> QuerySet[Net]:
    return Net.objects.filter(member_id=member_id, day=day).select_related("day").order_by("currency")
