"""Reading nets, and the contracts behind them."""

from datetime import date
from typing import Any

from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, Value, When
from django.db.models.functions import Coalesce, Length
from django.utils.translation import gettext_lazy as _

from foundation.money import Money, plain, scale_of
from foundation.reports import Selection
from foundation.tables.writer import Report
from settlement.models import HeldSale, Net, TradeDay
from trading.models import Contract, Decision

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
    "decision",
    "delivery",
)
DELIVERIES = {
    "pending": _("Pending"),
    "suspended": _("Sale suspended"),
    "delayed": _("Delayed"),
    "settled": _("Settled"),
    "cancelled": _("Cancelled"),
}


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


def sides(selection: Selection, *, in_custody: bool = False, where: Q | None = None) -> QuerySet[Any, Any]:
    """Purchases and sales, a row each. One member's rows say nothing of the other side of its contracts."""
    purchases, sales = _sides_of(selection, "buyer", "buy"), _sides_of(selection, "seller", "sell")
    if where:
        purchases, sales = purchases.filter(where), sales.filter(where)
    if in_custody:
        purchases, sales = (
            rows.filter(decision__isnull=False, is_cancelled=False, reverses=None) for rows in (purchases, sales)
        )
    return purchases.union(sales, all=True).order_by("trade_date", "symbol", "digits", "number", "side")


def _sides_of(selection: Selection, party: str, side: str) -> QuerySet[Any, Any]:
    custodian, member_id = f"{party}_custodian", selection.member_id
    contracts = Contract.objects.filter(trade_date__range=selection.span)
    stays = Q(**{custodian: None})
    is_untaken = Q(**{f"{party}_decision__in": (Decision.PENDING, Decision.REJECTED)})
    untaken: Any = Value("net")
    if member_id is not None:
        contracts = contracts.filter(Q(**{party: member_id}) | Q(**{custodian: member_id}))
        stays |= Q(**{custodian: member_id})
        untaken = Case(When(Q(**{custodian: member_id}), then=Value("broker")), default=untaken)
    return contracts.values(
        "trade_date",
        "number",
        "security_id",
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
            When(is_cancelled=True, then=Value("cancelled")),
            When(is_direct=True, then=Value("direct")),
            When(is_untaken, then=untaken),
            When(stays, then=Value("net")),
            default=Value("custody"),
        ),
        routed_to=F(f"{'to' if side == 'buy' else 'from'}_account__number"),
        decision=F(f"{party}_decision"),
        delivery=Case(When(is_cancelled=True, then=Value("cancelled")), default=_delivery(side)),
    )


def _delivery(side: str) -> Coalesce:
    """A buyer is told only that its purchase is delayed, and not why."""
    held = HeldSale.objects.filter(day=OuterRef("trade_date"), security=OuterRef("security"), number=OuterRef("number"))
    of_sale = Case(
        When(cancelled_on__isnull=False, then=Value("cancelled")),
        When(settlement__isnull=False, then=Value("settled")),
        When(state=HeldSale.State.COVERED, then=Value("pending")),
        When(state=HeldSale.State.SUSPENDED, then=Value("suspended" if side == "sell" else "delayed")),
        default=Value("delayed"),
    )
    unsettled = TradeDay.objects.filter(status__in=TradeDay.UNSETTLED).values("date")
    of_day = Case(When(trade_date__in=unsettled, then=Value("pending")), default=Value("settled"))
    return Coalesce(Subquery(held.values(delivery=of_sale)), of_day)


def side_row(side: dict[str, Any]) -> dict[str, Any]:
    row = side | {
        "contract": "0" * side["leading_zeros"] + side["number"],
        "price": plain(side["price"], scale_of(side["currency"])),
        "value": Money(side["value"], side["currency"]).amount,
    }
    return {column: row[column] for column in SIDE_COLUMNS}


def custody_row(side: dict[str, Any]) -> dict[str, Any]:
    is_there = side["decision"] == Decision.ACCEPTED or (side["side"], side["decision"]) == ("sell", Decision.PENDING)
    return side_row(side) | {"kept_in": side["routed_to"] if is_there else None}


def contracts_report(selection: Selection) -> Report:
    return Report("contracts", SIDE_COLUMNS, map(side_row, sides(selection).iterator()))


def nets_of_day(member_id: int, day: date) -> QuerySet[Net]:
    return Net.objects.filter(member_id=member_id, day=day).select_related("day").order_by("currency")
