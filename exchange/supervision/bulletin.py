"""The daily bulletin of the engine's contracts. It names no member."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from depository.models import Security
from exchange.service.models import MarketDay
from foundation.bulk import stream_rows
from foundation.messages import Refusal
from foundation.money import Money, plain, round_half_up, scale_of
from foundation.reports import Selection
from trading.models import Amendment, Contract, ReferencePrice

MOST_DAYS = 66

_SUMS = """
    SELECT security_id,
        (array_agg(price ORDER BY turn) FILTER (WHERE in_book))[1] AS open,
        (array_agg(price ORDER BY turn DESC) FILTER (WHERE in_book))[1] AS close,
        max(price) FILTER (WHERE in_book) AS high, min(price) FILTER (WHERE in_book) AS low,
        count(*) FILTER (WHERE in_book) AS contracts,
        sum(quantity) FILTER (WHERE in_book) AS volume, sum(value) FILTER (WHERE in_book) AS value,
        sum(quantity) FILTER (WHERE NOT in_book) AS block_volume, sum(value) FILTER (WHERE NOT in_book) AS block_value
    FROM ({contracts}) contract, LATERAL (SELECT substr(number, 2)::bigint, how <> 'negotiated') kind (turn, in_book)
    GROUP BY security_id
"""


def _standing() -> QuerySet[Contract]:
    same = {name: OuterRef(name) for name in ("trade_date", "security", "number")}
    reversed_later = Exists(Amendment.objects.filter(kind=Amendment.Kind.REVERSED, **same))
    return Contract.objects.filter(~reversed_later, how__isnull=False, is_cancelled=False)


def _days(selection: Selection) -> list[MarketDay]:
    """With no date, the latest."""
    latest_first = MarketDay.objects.defer("rulebook").filter(date__range=selection.span).reverse()
    days = list(latest_first[: MOST_DAYS + 1 if selection.is_period else 1])
    if len(days) > MOST_DAYS:
        raise Refusal("too_many_days", "A bulletin covers at most {most} trading days.", most=MOST_DAYS)
    return days[::-1]


def prices(selection: Selection) -> Iterator[dict[str, Any]]:
    """A security that did not trade closes at its reference price. Block trades move no price (Amman 14)."""
    for day in _days(selection):
        query, values = _standing().filter(trade_date=day.date).order_by().query.sql_with_params()
        sums = {row["security_id"]: row for row in stream_rows(_SUMS.format(contracts=query), values)}
        for each in (
            ReferencePrice.objects.filter(trade_date=day.date).select_related("security").order_by("security__key")
        ):
            yield {"date": day.date, **_line(each.security, each.price, sums.get(each.security_id, {}))}


def _line(security: Security, reference: Decimal, sums: dict[str, Any]) -> dict[str, Any]:
    currency, close = security.currency, sums.get("close") or reference
    quoted = {name: sums.get(name) for name in ("open", "high", "low")} | {"reference": reference, "close": close}
    return {
        "symbol": security.symbol,
        "currency": currency,
        **{name: price and plain(price, scale_of(currency)) for name, price in quoted.items()},
        "change": round_half_up((close - reference) * 100 / reference, 2),
        **{name: int(sums.get(name) or 0) for name in ("contracts", "volume", "block_volume")},
        **{name: Money(sums.get(name) or Decimal(), currency).amount for name in ("value", "block_value")},
    }


def block_trades(selection: Selection) -> QuerySet[Contract]:
    found = _standing().filter(how="negotiated", trade_date__in=[day.date for day in _days(selection)])
    return found.select_related("security").order_by("trade_date", "time", "number")
