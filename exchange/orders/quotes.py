"""The quotes that the engine has published, which every member may see."""

from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from exchange.orders.records import price_in
from exchange.service.models import Quote
from exchange.state import latest_day
from foundation.calendar import EARLIEST
from foundation.money import round_half_up

_PRICES = ("reference", "lower", "upper", "opening", "last", "theoretical")


def quotes() -> QuerySet[Quote]:
    return (
        Quote.objects.filter(trade_date=latest_day() or EARLIEST).select_related("security").order_by("security__key")
    )


def quote_row(quote: Quote) -> dict[str, Any]:
    """In the depth, orders at any price have no price."""
    currency = quote.security.currency

    def rungs(side: list[Any]) -> list[dict[str, Any]]:
        return [
            {"price": price_in(price and Decimal(price), currency), "quantity": quantity, "orders": orders}
            for price, quantity, orders in side
        ]

    return {
        "symbol": quote.security.symbol,
        "name": quote.security.local_name,
        "currency": currency,
        **{name: getattr(quote, name) for name in ("trade_date", "phase", "status")},
        **{name: price_in(getattr(quote, name), currency) for name in _PRICES},
        "change": round_half_up((quote.last - quote.reference) * 100 / quote.reference, 2) if quote.last else None,
        "volume": int(quote.volume),
        "bids": rungs(quote.bids),
        "offers": rungs(quote.offers),
    }
