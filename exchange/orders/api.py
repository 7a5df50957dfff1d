"""Orders and quotes in the API."""

from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ParseError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.scope import user_of
from exchange.orders import requests, wording
from exchange.orders.gateway import TRY_AGAIN, send
from exchange.orders.models import Order
from exchange.orders.quotes import quote_row, quotes
from exchange.orders.records import ORDERS, orders_of, price_in
from foundation.language import say
from foundation.messages import Refusal, printable
from foundation.reports import Selection
from foundation.tables.text import code_key
from foundation.web.api import MessageSerializer, ReportRows, decimal_field
from foundation.web.refusals import REFUSAL
from foundation.web.rows import row_serializer

_STATUSES = {"not_a_trader": 403, "unknown_order": 404, "duplicate_order": 409, "too_fast": 429}
_STATUSES |= dict.fromkeys(TRY_AGAIN, 503)
_REFUSALS = dict.fromkeys({400, *_STATUSES.values()}, REFUSAL)
_WORDS = {"side": wording.SIDES, "type": wording.TYPES, "validity": wording.VALIDITIES, "origin": wording.ORIGINS}


def _request_serializer(name: str, act: str, *leave_out: str) -> Any:
    """For the schema. The fields are read by `requests.read`, as those of every other way in are."""
    fields = {
        each: serializers.CharField(
            required=act == "new" and each in requests.NEEDED[act],
            help_text=", ".join(f"`{word}`" for word in _WORDS.get(each, ())) or None,
        )
        for each in requests.FIELDS[act]
        if each not in leave_out
    }
    return type(name, (serializers.Serializer,), fields)


class EventSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    kind = serializers.CharField()
    quantity = serializers.IntegerField(help_text="What is left of the order, or for a contract, its quantity.")
    price = decimal_field(allow_null=True)
    contract = serializers.CharField(allow_null=True)
    trader = serializers.CharField(allow_null=True)
    reason = MessageSerializer(allow_null=True)


OrderSerializer = row_serializer("Order", ORDERS.fields, events=EventSerializer(many=True))


def order_seen_by(request: Any, number: int | None) -> Order:
    return get_object_or_404(orders_of(Selection(member_id=user_of(request).member_id)), pk=number)


def _described(order: Order) -> Any:
    row = ORDERS.plain_row(order)
    events = [vars(event) | {"price": price_in(event.price, row["currency"])} for event in order.events.all()]
    return OrderSerializer(row | {"events": events}).data


def _texts(body: Any) -> dict[str, str]:
    if not hasattr(body, "items"):
        raise ParseError
    given = {name: value for name, value in body.items() if value not in (None, "")}
    for name, value in given.items():
        if type(value) not in (str, int, float):
            raise Refusal("bad_field", "{field} must be text or a number.", field=name[:64])
    return {name: str(value) for name, value in given.items()}


class Entry(APIView):
    has_own_idempotency = True

    def answer(self, act: str, number: int | None = None) -> Response:
        texts = _texts(self.request.data) | ({"order": str(number)} if number is not None else {})
        answer = send(act, texts, user_of(self.request), "api")
        if cause := answer.refusal:
            status = _STATUSES.get(cause.code, 400)
            waits = {"Retry-After": "1"} if status in (429, 503) else {}
            return Response({"code": cause.code, "detail": say(cause)}, status, headers=waits)
        if act == "decline":
            return Response(status=204)
        is_new = act == "new" and not answer.is_repeat
        return Response(_described(order_seen_by(self.request, answer.order)), 201 if is_new else 200)


class NewOrder(Entry):
    @extend_schema(
        request=_request_serializer("NewOrder", "new"),
        responses={201: OrderSerializer, 200: OrderSerializer, **_REFUSALS},
        description="Enter an order. The same request again, with the same `client_order_id`, answers 200 and enters "
        "nothing. So after a 429, a 503 or no answer at all, send it again.",
    )
    def post(self, request: Request) -> Response:
        return self.answer("new")


class OneOrder(Entry):
    @extend_schema(responses=OrderSerializer)
    def get(self, request: Request, id: int) -> Response:
        """An order as it stands, with each step of its life."""
        return Response(_described(order_seen_by(request, id)))

    @extend_schema(
        request=_request_serializer("OrderChange", "amend", "order", "original", *requests.FIXED),
        responses={200: OrderSerializer, **_REFUSALS},
    )
    def patch(self, request: Request, id: int) -> Response:
        """Amend an open order. `quantity` is its new total, with what has been filled."""
        return self.answer("amend", id)

    @extend_schema(responses={200: OrderSerializer, **_REFUSALS})
    def delete(self, request: Request, id: int) -> Response:
        """Cancel an open order."""
        return self.answer("cancel", id)


class Confirmation(Entry):
    @extend_schema(request=None, responses={200: OrderSerializer, **_REFUSALS})
    def post(self, request: Request, id: int) -> Response:
        """Confirm an order that is held at a dynamic threshold (Qatar 4.7.9)."""
        return self.answer("confirm", id)


class Declining(Entry):
    @extend_schema(request=None, responses={204: None, **_REFUSALS})
    def post(self, request: Request, id: int) -> Response:
        """Decline a block trade that `declarations/` lists (Qatar 4.9.9)."""
        return self.answer("decline", id)


class RungSerializer(serializers.Serializer[Any]):
    price = decimal_field(allow_null=True)
    quantity = serializers.IntegerField()
    orders = serializers.IntegerField()


class QuoteSerializer(serializers.Serializer[Any]):
    symbol = serializers.CharField()
    currency = serializers.CharField()
    trade_date = serializers.DateField()
    phase = serializers.CharField()
    status = serializers.CharField()
    reference = decimal_field()
    lower = decimal_field(allow_null=True)
    upper = decimal_field(allow_null=True)
    opening = decimal_field(allow_null=True)
    last = decimal_field(allow_null=True)
    theoretical = decimal_field(allow_null=True, help_text="During a call.")
    volume = serializers.IntegerField()
    bids = RungSerializer(many=True)
    offers = RungSerializer(many=True)


class Quotes(ReportRows):
    """Each security's prices and five best levels, without hidden quantity. They are published a few times a second."""

    serializer_class = QuoteSerializer
    row = staticmethod(quote_row)

    def get_queryset(self) -> Any:
        return quotes()


class OneQuote(APIView):
    @extend_schema(responses=QuoteSerializer)
    def get(self, request: Request, symbol: str) -> Response:
        """One security's quote."""
        if not (quote := quotes().filter(security__key=code_key(printable(symbol))).first()):
            raise Http404
        return Response(QuoteSerializer(quote_row(quote)).data)
