"""The pages and the API routes of a default and of a buy-in."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.scope import user_of
from foundation.web.api import Sentence, decimal_field
from foundation.web.paging import render_page
from guarantee_fund.buy_ins import records as buy_ins
from guarantee_fund.buy_ins.case import describe_buy_in
from guarantee_fund.defaults import records as defaults
from guarantee_fund.defaults.case import describe_default
from guarantee_fund.defaults.statement import rule_of
from guarantee_fund.defaults.waterfall import Waterfall


def _steps(whole: Decimal | int, parts: Sequence[tuple[str, str, Decimal | int]]) -> Iterator[dict[str, Any]]:
    """The bars of a waterfall, each starting where the one before it ends. Positions are percentages."""
    start = Decimal()
    for label, style, amount in parts:
        width = Decimal(amount) * 100 / whole if whole else Decimal()
        yield {"label": label, "style": style, "amount": amount, "start": f"{start:.2f}", "width": f"{width:.2f}"}
        start += width


def _by_symbol(shown: dict[str, Any]) -> Iterator[dict[str, Any]]:
    held = {each["symbol"]: each["quantity"] for each in shown["held"]}
    for symbol in sorted({each["symbol"] for each in shown["taken"]}):
        lots = [each for each in shown["taken"] if each["symbol"] == symbol]
        taken, returned = (sum(lot[name] for lot in lots) for name in ("quantity", "returned"))
        yield {"symbol": symbol, "taken": taken, "returned": returned, "held": held.get(symbol, 0)}


def default_page(request: HttpRequest, number: int) -> HttpResponse:
    case = get_object_or_404(defaults.defaults_of(user_of(request).member_id), pk=number)
    shown = describe_default(case)
    labels = {"paid_by_fund": _("Paid by the Fund"), "costs": _("Costs"), "delay_charge": _("Delay charge")}
    # A case that waits has no layers yet, and shows those that it would have.
    met = {name: shown[name] if case.paid_on else case.money(getattr(case, name)).amount for name in Waterfall._fields}
    layers = [
        (_("From cash"), "first", met["from_cash"]),
        (_("From guarantees"), "second", met["from_guarantee"]),
        (_("Excess"), "last", met["excess"]),
    ]
    context = {
        "case": shown,
        "default": case,
        "status": defaults.STATUSES[shown["status"]],
        "owing": [line | {"label": labels[line["part"]]} for line in shown["owing"]],
        "whole": {"label": _("Paid by the Fund") if case.paid_on else _("Shortfall"), "amount": shown["shortfall"]},
        "steps": list(_steps(case.amount, layers)),
        "securities": list(_by_symbol(shown)),
        "is_open": not case.closed_on,
        "has_excess": met["excess"] > 0,
        "percent": rule_of(case, "default.possession"),
    }
    return render_page(request, "guarantee_fund/default.html", f"{_('Default')} {number}", context)


def buy_in_page(request: HttpRequest, number: int) -> HttpResponse:
    buy_in = get_object_or_404(buy_ins.buy_ins_of(user_of(request).member_id), pk=number)
    shown = describe_buy_in(buy_in)
    parts = [
        (_("Reserved"), "first", shown["reserved"]),
        (_("Bought"), "second", shown["bought"]),
        (_("Cancelled"), "void", shown["cancelled"]),
        (_("Still wanted"), "last", shown["wanted"]),
    ]
    context = {
        "case": shown,
        "buy_in": buy_in,
        "status": buy_ins.STATUSES[shown["status"]],
        "whole": {"label": _("Sold"), "amount": shown["quantity"]},
        "steps": list(_steps(shown["quantity"], parts)),
    }
    return render_page(request, "guarantee_fund/buy_in.html", f"{_('Buy-in')} {number}", context)


def _fields(texts: str = "", dates: str = "", counts: str = "", amounts: str = "") -> dict[str, Any]:
    kinds: list[tuple[str, Any]] = [
        (texts, serializers.CharField),
        (dates, serializers.DateField),
        (counts, serializers.IntegerField),
        (amounts, decimal_field),
    ]
    return {name: kind(allow_null=True) for names, kind in kinds for name in names.split()}


class DeadlineSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    what = Sentence()
    is_past = serializers.BooleanField()


class HappeningSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    what = Sentence()


def _case_serializer(name: str, fields: dict[str, Any]) -> Any:
    shared = {"next_deadline": DeadlineSerializer(allow_null=True), "timeline": HappeningSerializer(many=True)}
    return type(name, (serializers.Serializer,), fields | shared)


DefaultSerializer = _case_serializer(
    "DefaultCase",
    {
        **_fields(
            "member cause status currency",
            "date as_of",
            "id",
            "shortfall paid_by_fund from_cash from_guarantee excess repaid costs delay_charge owed",
        ),
        "owing": inline_serializer("Owing", _fields("part", amounts="amount paid outstanding"), many=True),
        "working": serializers.ListField(child=Sentence()),
        "how_to_pay": Sentence(allow_null=True),
        "calls": inline_serializer(
            "CaseCall",
            _fields("bank reference status", "called_on due_on", "guarantee notice", "called paid outstanding"),
            many=True,
        ),
        "taken": inline_serializer(
            "CaseSeizure", _fields("account symbol", "date", "quantity returned", "price"), many=True
        ),
        "held": inline_serializer("CaseUnits", _fields("symbol", counts="quantity"), many=True),
        "liens": inline_serializer("CaseLien", _fields("account symbol", counts="quantity"), many=True),
        "resales": inline_serializer("CaseResale", _fields("symbol status", "date", "id quantity sold"), many=True),
    },
)
BuyInSerializer = _case_serializer(
    "BuyInCase",
    {
        **_fields(
            "member contract symbol status currency",
            "trade_date may_cancel_from",
            "id quantity reserved bought cancelled wanted delivered",
            "withheld cost refund surplus extra",
        ),
        "defaults": serializers.ListField(child=serializers.IntegerField()),
    },
)


class DefaultDetail(APIView):
    @extend_schema(responses=DefaultSerializer)
    def get(self, request: Request, id: int) -> Response:
        """One default: what is owed today and how it is worked out, its calls, its securities and its timeline."""
        case = get_object_or_404(defaults.defaults_of(user_of(request).member_id), pk=id)
        return Response(DefaultSerializer(describe_default(case)).data)


class BuyInDetail(APIView):
    @extend_schema(responses=BuyInSerializer)
    def get(self, request: Request, id: int) -> Response:
        """One buy-in: its units, its cash and its timeline."""
        buy_in = get_object_or_404(buy_ins.buy_ins_of(user_of(request).member_id), pk=id)
        return Response(BuyInSerializer(describe_buy_in(buy_in)).data)
