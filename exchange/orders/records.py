"""The listings of orders, their executions, and block trades that wait for a counterparty."""

from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Value
from django.utils.translation import gettext_lazy as _

from brokers.listings import Field, Link, Listing, Row, action_link
from brokers.records import CURRENCY, MEMBER, NUMBER
from exchange.orders import wording
from exchange.orders.models import EXECUTIONS, OPEN, Order, OrderEvent
from exchange.orders.wording import labels
from foundation.market import the_market
from foundation.money import PRICE_PLACES, Money, plain, round_half_up, scale_of
from foundation.reports import Selection

SYMBOL, TRADE_DATE = Field("symbol", _("Symbol")), Field("trade_date", _("Trade date"), "date")
QUANTITY, PRICE = Field("quantity", _("Quantity"), "count"), Field("price", _("Price"), "amount")
_SIDE, _ACCOUNT = Field("side", _("Side"), choices=labels(wording.SIDES)), Field("account", _("Account"))
_TIME = Field("time", _("Time"), "time")
_MEMBERS = ("member", "custodian", "counterparty")


def price_in(price: Decimal | None, currency: str | None) -> Decimal | None:
    return None if price is None else plain(price, scale_of(currency) if currency else 0)


def orders_of(selection: Selection) -> QuerySet[Order]:
    found = Order.objects.filter(**selection.own()).annotate(exchange=Value(the_market().name))
    found = found.filter(trade_date__range=selection.span) if selection.on or selection.is_period else found
    return found.select_related("member", "security", "custodian", "counterparty")


def order_row(order: Order) -> Row:
    currency = order.security.currency if order.security else None
    average = round_half_up(order.filled_value / order.filled, PRICE_PLACES) if order.filled else None
    prices = {"price": order.price, "trigger": order.trigger, "average_price": average}
    return vars(order) | {
        **{name: price_in(price, currency) for name, price in prices.items()},
        **{name: member.code if (member := getattr(order, name)) else None for name in _MEMBERS},
        "time": order.entered_at,
        "client_order_id": order.client_id,
        "currency": currency,
        "left": order.left,
        "origin": order.origin or None,
        "until_time": order.until_time and str(order.until_time),
    }


def executions_of(selection: Selection) -> QuerySet[OrderEvent]:
    found = OrderEvent.objects.filter(kind__in=EXECUTIONS, **selection.own())
    found = found.filter(trade_date__range=selection.span) if selection.on or selection.is_period else found
    return found.select_related("member", "order__security")


def execution_row(event: OrderEvent) -> Row:
    order: Any = event.order
    currency, price = order.security.currency, event.price or Decimal()
    return vars(event) | {
        **{name: getattr(order, name) for name in ("symbol", "side", "account")},
        "time": event.at,
        "member": event.member.code,
        "order": order.pk,
        "currency": currency,
        "price": price_in(price, currency),
        "value": Money.half_up(event.quantity * price, currency).amount,
    }


def declarations_to(selection: Selection) -> QuerySet[Order]:
    waiting = Order.objects.filter(type="block", status__in=OPEN, **selection.own("counterparty"))
    return waiting.select_related("member", "security", "counterparty")


def declaration_row(order: Any) -> Row:
    """What the counterparty needs to declare the other side. It has no account or trader."""
    return {
        "id": order.pk,
        "time": order.entered_at,
        "member": order.counterparty.code,
        "counterparty": order.member.code,
        "symbol": order.symbol,
        "side": "sell" if order.side == "buy" else "buy",
        "quantity": order.quantity,
        "currency": order.security.currency,
        "price": price_in(order.price, order.security.currency),
    }


def _term(name: str, label: Any, kind: str = "text", choices: dict[str, str] | None = None) -> Field:
    return Field(name, label, kind, labels(choices or {}), on_page=False, is_badge=False)


ORDERS = Listing(
    "orders",
    _("Orders"),
    _("The permanent record of every order, taken or refused (Qatar 4.3.8). An export has all of its terms."),
    (
        *(NUMBER, _term("exchange", _("Exchange")), _term("trade_date", _("Trade date"), "date"), _TIME, MEMBER),
        Field("trader", _("Trader")),
        _term("channel", _("Channel")),
        _term("client_order_id", _("Client order id")),
        *(_ACCOUNT, SYMBOL, _SIDE, QUANTITY, CURRENCY, PRICE),
        _term("type", _("Order type"), choices=wording.TYPES),
        _term("validity", _("Validity"), choices=wording.VALIDITIES),
        _term("until", _("Valid until"), "date"),
        _term("until_time", _("Valid until the time")),
        _term("trigger", _("Trigger price"), "amount"),
        _term("disclosed", _("Disclosed quantity"), "count"),
        _term("minimum", _("Minimum quantity"), "count"),
        _term("origin", _("Origin"), choices=wording.ORIGINS),
        _term("custodian", _("Custodian")),
        _term("counterparty", _("Counterparty")),
        Field("filled", _("Filled"), "count"),
        _term("left", _("Remaining"), "count"),
        _term("average_price", _("Average price"), "amount"),
        Field("status", _("Status"), choices=dict(Order.Status.choices)),
        _term("reason", _("Reason"), "message"),
    ),
    orders_of,
    order_row,
    lambda order: [Link(_("Details"), "admin:order", (order.pk,))],
    status=("status", "status"),
    related=("executions", "declarations"),
)
LISTINGS = (
    ORDERS,
    Listing(
        "executions",
        _("Executions"),
        _("Each order's contracts as they were matched, and any that the Exchange has since cancelled."),
        (
            Field("id", _("Number"), "count", on_page=False),
            *(TRADE_DATE, _TIME, MEMBER),
            Field("contract", _("Contract")),
            Field("order", _("Order"), "count"),
            *(_ACCOUNT, SYMBOL, _SIDE, QUANTITY, CURRENCY, PRICE),
            Field("value", _("Value"), "amount"),
            Field("kind", _("Status"), choices={kind: OrderEvent.Kind(kind).label for kind in EXECUTIONS}),
        ),
        executions_of,
        execution_row,
        lambda event: [
            Link(_("Details"), "admin:order", (event.order_id,)),
            action_link(
                _("Cancel a contract"),
                "cancel_contract",
                trade_date=event.trade_date,
                symbol=event.order.symbol,
                contract=event.contract,
            ),
        ],
        related=("orders",),
    ),
    Listing(
        "declarations",
        _("Block trades to answer"),
        _("Another broker has declared these with you. Declare your side to trade, or decline."),
        (NUMBER, _TIME, MEMBER, Field("counterparty", _("Counterparty")), SYMBOL, _SIDE, QUANTITY, CURRENCY, PRICE),
        declarations_to,
        declaration_row,
        lambda order: [Link(_("Trading"), "admin:trading", query={"symbol": order.symbol})],
        dates="",
        related=("orders",),
    ),
)
