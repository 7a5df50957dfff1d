"""A custodian's sides and its answers, by the API."""

from typing import Any

from django.db import transaction
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.scope import user_of
from foundation.loads import load_now
from foundation.web.api import ReportRows
from foundation.web.filters import period
from foundation.web.refusals import REFUSAL, checked
from settlement.api import Contracts, SideSerializer
from settlement.cycle import custody_file
from settlement.cycle.api import TakenSerializer, answer_to, rows_of, take_rows
from settlement.cycle.custody import answer, custody_sides, day_to_answer
from settlement.cycle.pages import custodian_of
from settlement.cycle.schedule import Clock
from settlement.models import TradeDay
from settlement.obligations import custody_row

_TAKEN = {200: TakenSerializer, 400: REFUSAL}


class CustodySideSerializer(SideSerializer):
    kept_in = serializers.CharField(allow_null=True, help_text="The account at the custodian.")


class Custody(Contracts):
    """The sides of one trade date that name a custodian."""

    serializer_class = CustodySideSerializer
    row = staticmethod(custody_row)
    in_custody = True

    @extend_schema(request=rows_of("CustodyAnswer", custody_file.LAYOUT), responses=_TAKEN)
    def post(self, request: Request) -> Response:
        """Accept or reject your own sides, all or none. Custodians only."""
        user = user_of(request)
        return take_rows("custody", custody_file.loader_for(custodian_of(user)), request.data, user.actor)


class CustodyFileSerializer(serializers.Serializer[None]):
    file = serializers.FileField()


class CustodyFile(APIView):
    parser_classes = [MultiPartParser]

    @extend_schema(request=CustodyFileSerializer, responses=_TAKEN)
    def post(self, request: Request) -> Response:
        """The same answers as a CSV or xlsx file. Custodians only."""
        user = user_of(request)
        loader, file = custody_file.loader_for(custodian_of(user)), checked(CustodyFileSerializer, request.data)["file"]
        return answer_to(load_now("custody", loader, file.name, file.read(), by=user.actor))


class AnswerForAllSerializer(serializers.Serializer[None]):
    trade_date = serializers.DateField()
    answer = serializers.ChoiceField(list(custody_file.DECISIONS))


class PendingSides(APIView):
    @extend_schema(request=AnswerForAllSerializer, responses=_TAKEN)
    def post(self, request: Request) -> Response:
        """One answer for every side of a day that still awaits yours. Custodians only."""
        user = user_of(request)
        custodian_id, asked = custodian_of(user), checked(AnswerForAllSerializer, request.data)
        with transaction.atomic():
            day = day_to_answer(asked["trade_date"]).date
            pending = custody_sides(day, custodian_id, only_pending=True)
            count = answer(day, dict.fromkeys(pending, custody_file.DECISIONS[asked["answer"]]), by=user.actor)
        return Response(TakenSerializer({"added": count, "changed": 0, "unchanged": 0, "warnings": []}).data)


class CustodyDaySerializer(serializers.Serializer[Any]):
    trade_date = serializers.DateField()
    deadline = serializers.DateTimeField(allow_null=True)
    silence_accepts = serializers.BooleanField(help_text="Whether a side that has no answer by then is accepted.")


def _custody_day(day: TradeDay) -> dict[str, Any]:
    clock = Clock()
    return {
        "trade_date": day.date,
        "deadline": clock.deadline(day) if day.final_on else None,
        "silence_accepts": clock.rules.value("custody.silence_accepts", day.date),
    }


class CustodyDays(ReportRows):
    """The trade dates for which a custodian can still answer."""

    serializer_class = CustodyDaySerializer
    queryset = TradeDay.objects.filter(status__in=TradeDay.CHANGEABLE)
    row = staticmethod(_custody_day)
    filters = period("date")
