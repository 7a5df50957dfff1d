"""The listings of the bulletin, of the Exchange's directives, and of the terms of trading."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Listing, Row, action_link
from brokers.models import Member
from brokers.records import CURRENCY, MEMBER, NUMBER
from exchange.orders.records import PRICE, QUANTITY, SYMBOL, TRADE_DATE, price_in
from exchange.supervision import bulletin
from exchange.supervision.models import Directive
from foundation.market import the_market
from foundation.money import Money
from foundation.reports import Selection
from trading.models import Contract, RulebookChange

_VALUE = Field("value", _("Value"), "amount")


def _block_trade(contract: Contract) -> Row:
    currency = contract.security.currency
    return {
        "trade_date": contract.trade_date,
        "time": contract.time and f"{contract.time:%H:%M:%S}",
        "symbol": contract.security.symbol,
        "currency": currency,
        "quantity": contract.quantity,
        "price": price_in(contract.price, currency),
        "value": Money(contract.value, currency).amount,
    }


def _limits(selection: Selection) -> list[Row]:
    currency = the_market().currency
    return [
        {"member": each.code, "currency": currency, "limit": Money(each.limit, currency).amount}
        for each in Member.objects.filter(**selection.own("pk"))
        if each.limit is not None
    ]


def _directives(selection: Selection) -> Any:
    return Directive.objects.filter(issued_at__range=selection.moments(the_market().zone))


LISTINGS = (
    Listing(
        "bulletin",
        _("Daily bulletin"),
        _("Prices and volumes of the contracts matched here. Block trades are counted apart, and move no price."),
        (
            Field("date", _("Date"), "date"),
            *(SYMBOL, CURRENCY),
            Field("reference", _("Reference price"), "amount"),
            Field("open", _("Opening"), "amount"),
            Field("high", _("High"), "amount"),
            Field("low", _("Low"), "amount"),
            Field("close", _("Closing"), "amount"),
            Field("change", _("Change, %"), "amount"),
            Field("contracts", _("Contracts"), "count"),
            Field("volume", _("Volume"), "count"),
            _VALUE,
            Field("block_volume", _("Block volume"), "count"),
            Field("block_value", _("Block value"), "amount", on_page=False),
        ),
        lambda selection: list(bulletin.prices(selection)),
        dict,
        dates="date",
        related=("block_trades", "liquidity_providers", "trading_rules"),
        newest_first=False,
        by_member=False,
    ),
    Listing(
        "block_trades",
        _("Block trades"),
        _("The bulletin's trades that were agreed outside the order book."),
        (TRADE_DATE, Field("time", _("Time")), SYMBOL, QUANTITY, CURRENCY, PRICE, _VALUE),
        bulletin.block_trades,
        _block_trade,
        related=("bulletin",),
        by_member=False,
    ),
    Listing(
        "directives",
        _("Supervision"),
        _("What staff have told the engine to do. Between days only cancellations are carried out, and the rest wait."),
        (
            NUMBER,
            Field("issued_at", _("Time"), "time"),
            Field("actor", _("By")),
            Field("summary", _("Directive"), "message"),
            Field("status", _("Status"), choices=dict(Directive.Status.choices)),
            Field("outcome", _("Outcome"), "message"),
        ),
        _directives,
        vars,
        for_members=False,
        status=("status", "status"),
        related=("settlement_limits", "trading_rules", "amendments"),
        by_member=False,
    ),
    Listing(
        "settlement_limits",
        _("Settlement limits"),
        _("The most that a broker may owe for its unsettled days and its open orders to buy. Others have no limit."),
        (MEMBER, CURRENCY, Field("limit", _("Settlement limit"), "amount")),
        _limits,
        dict,
        lambda row: [action_link(_("Change"), "set_settlement_limit", member=row["member"])],
        dates="",
        newest_first=False,
    ),
    Listing(
        "trading_rules",
        _("Changes to the trading rules"),
        _("The Exchange's own entries, such as its hours and ticks. Each change replaces those before it."),
        (Field("since", _("From"), "date"), Field("source", _("Source")), Field("text", _("Entries"), "prose")),
        lambda selection: RulebookChange.objects.filter(since__range=selection.up_to),
        vars,
        by_member=False,
    ),
)
