"""Each provider's day against its agreement, from the order record."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from brokers.notices import send_letter
from exchange.liquidity.models import Provision, ProvisionDay, provisions_on
from exchange.liquidity.quoting import Shown, Trading, measure
from exchange.orders.models import OrderEvent
from exchange.service.models import PhaseChange
from foundation.messages import Message
from foundation.money import round_half_up


def report_on_providers(day: date) -> None:
    for provision in provisions_on(day).exclude(days__date=day).select_related("account", "security"):
        phases = PhaseChange.objects.filter(trade_date=day, security=provision.security_id)
        changes: list[Shown | Trading] = [Trading(*row) for row in phases.values_list("at", "is_continuous")]
        changes += _displayed(provision, day)
        found = measure(changes, size=provision.least_quantity, most_spread=provision.most_spread)
        presence = 100 * found.kept / found.trading if found.trading else None
        report = ProvisionDay.objects.create(
            provision=provision,
            date=day,
            trading_seconds=round(found.trading),
            quoted_seconds=round(found.quoted),
            kept_seconds=round(found.kept),
            presence=None if presence is None else round_half_up(presence, 2),
            spread=None if found.spread is None else round_half_up(found.spread, 2),
            bid_size=round(found.bid_size) if found.bid_size else None,
            offer_size=round(found.offer_size) if found.offer_size else None,
            is_met=presence is None or presence >= provision.least_presence,
        )
        if not report.is_met:
            _tell_of_shortfall(report)


def _displayed(provision: Provision, day: date) -> Iterator[Shown]:
    """An iceberg counts for its disclosed quantity alone."""
    events = OrderEvent.objects.filter(
        trade_date=day,
        member=provision.account.member_id,
        order__account_id=provision.account_id,
        order__security=provision.security_id,
        order__origin="liquidity",
    ).exclude(kind__in=("refused", "annulled"))
    left: dict[int, int] = {}
    prices: dict[int, Decimal] = {}
    columns = ("at", "order", "order__side", "order__disclosed", "kind", "quantity", "price")
    for at, order, side, disclosed, kind, quantity, price in events.values_list(*columns).iterator():
        if kind == "traded":
            left[order] = left.get(order, quantity) - quantity
        else:
            left[order], prices[order] = quantity, price
        shown = 0 if kind == "held" else min(left[order], disclosed or left[order])
        yield Shown(at, order, side, prices.get(order, price), shown)


def _tell_of_shortfall(report: ProvisionDay) -> None:
    provision = report.provision
    send_letter(
        provision.account.member_id,
        Message(
            "liquidity.short",
            "Your quotes in {symbol} on {date} fell short of your agreement",
            symbol=provision.security,
            date=report.date,
        ),
        Message(
            "presence",
            "You quoted {size} units each way within {spread}% for {presence}% of continuous trading. "
            "The agreement asks for {least}% (Qatar 4.1.9).",
            size=f"{provision.least_quantity:,}",
            spread=provision.most_spread,
            presence=report.presence,
            least=provision.least_presence,
        ),
    )
