"""Capturing contracts, and the board. A list of rows is loaded just as a file would be."""

import csv
import io
from typing import Any

from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.models import User
from brokers.scope import user_of
from foundation.audit import Actor
from foundation.language import say
from foundation.loads import Loader, load_now
from foundation.market import the_market
from foundation.messages import Refusal, listing, printable
from foundation.models import Load
from foundation.tables.layout import Layout
from foundation.tables.options import Options
from foundation.web.api import MessageSerializer, decimal_field
from foundation.web.refusals import REFUSAL
from settlement import board
from settlement.cycle import trades
from settlement.cycle.schedule import Clock
from trading import trade_file

MOST_ROWS = 5000


class TakenSerializer(serializers.Serializer[dict[str, Any]]):
    added = serializers.IntegerField()
    changed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    warnings = MessageSerializer(many=True)


def rows_of(name: str, layout: Layout) -> Any:
    fields: dict[str, Any] = {column.name: serializers.CharField(required=column.required) for column in layout.columns}
    return inline_serializer(name, fields, many=True)


def _as_file(rows: Any, layout: Layout) -> bytes:
    """A float is refused, since it may no longer be the number that was meant."""
    if not isinstance(rows, list) or not 0 < len(rows) <= MOST_ROWS or not all(isinstance(row, dict) for row in rows):
        raise Refusal("not_rows", "Send a list of 1 to {limit} objects.", limit=f"{MOST_ROWS:,}")
    names = [column.name for column in layout.columns]
    for number, row in enumerate(rows, start=1):
        if wrong := [
            name for name, value in row.items() if name not in names or type(value) not in (str, int, type(None))
        ]:
            raise Refusal(
                "bad_row",
                "Row {row}: {names} must be a string or a whole number, under one of these names: {known}.",
                row=number,
                names=listing(wrong),
                known=", ".join(names),
            )
    given = [c.name for c in layout.columns if c.required or any(c.name in row for row in rows)]
    text = io.StringIO()
    cells = (["" if row.get(name) is None else printable(str(row[name])) for name in given] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([given, *cells])
    return text.getvalue().encode()


def take_rows(kind: str, loader: Loader, rows: Any, by: Actor) -> Response:
    data = _as_file(rows, loader.layout(the_market()))
    load = load_now(
        kind, loader, "API", data, by=by, options=Options(decimal="point", date_order="ymd", encoding="utf-8")
    )
    return answer_to(load)


def answer_to(load: Load) -> Response:
    if not load.error_count:
        warnings = [warning["message"] for warning in load.warnings]
        return Response(TakenSerializer({**vars(load), "warnings": warnings}).data)
    errors = [
        {"row": error["line"] and error["line"] - 1, "code": error["message"]["code"], "detail": say(error["message"])}
        for error in load.errors
    ]
    return Response({"code": errors[0]["code"], "detail": errors[0]["detail"], "errors": errors}, 400)


class Trades(APIView):
    @extend_schema(request=rows_of("Trade", trade_file.LAYOUT), responses={200: TakenSerializer, 400: REFUSAL})
    def post(self, request: Request) -> Response:
        """The exchange's feed captures contracts, all or none. A repeat changes nothing. `errors` names faulty rows."""
        if (feed := user_of(request)).role != User.Role.EXCHANGE:
            raise PermissionDenied
        return take_rows("trades", trades.LOADER, request.data, feed.actor)


class DaySerializer(serializers.Serializer[Any]):
    trade_date = serializers.DateField()
    step = serializers.ChoiceField(list(board.STEPS))
    next_step = serializers.ChoiceField(list(board.NEXT_STEPS))
    next_at = serializers.DateTimeField()
    settlement_date = serializers.DateField(allow_null=True)
    contracts = serializers.IntegerField()
    unanswered = serializers.IntegerField(help_text="Sides that await a custodian.")
    suspended = serializers.IntegerField()


class CollectionSerializer(serializers.Serializer[Any]):
    settlement_date = serializers.DateField(source="due_on")
    is_final = serializers.BooleanField()
    currency = serializers.CharField(source="owed.currency")
    owed = decimal_field(source="owed.amount")
    missing = decimal_field(source="missing.amount")
    payers = serializers.IntegerField()
    have_paid = serializers.IntegerField()


class BoardSerializer(serializers.Serializer[Any]):
    days = DaySerializer(many=True)
    collections = CollectionSerializer(many=True)
    attention = serializers.DictField(child=serializers.IntegerField())


class Board(APIView):
    permission_classes = [IsAdminUser]

    @extend_schema(responses=BoardSerializer)
    def get(self, request: Request) -> Response:
        """The days in flight. `funding/` says who is short. Staff only."""
        clock = Clock()
        state = {
            "days": board.days_in_flight(clock),
            "collections": board.collections(clock),
            "attention": board.attention(),
        }
        return Response(BoardSerializer(state).data)
