from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.scope import SELECTION_PARAMETERS, officer_of, requested_selection, user_of
from foundation.web.api import MessageSerializer, ReportRows, decimal_field
from foundation.web.refusals import REFUSAL, check_form
from guarantee_fund.forms import RecalculationForm
from guarantee_fund.models import Requirement
from guarantee_fund.requirements.in_force import position_row, positions, published_working, requirements_of


class PositionSerializer(serializers.Serializer[dict[str, Any]]):
    member = serializers.CharField()
    as_of = serializers.DateField(help_text="The later of the two requirements' dates.")
    guarantee = decimal_field(allow_null=True)
    cash = decimal_field(allow_null=True)
    guarantee_basis = serializers.ChoiceField(Requirement.Basis.choices, allow_null=True)
    cash_basis = serializers.ChoiceField(Requirement.Basis.choices, allow_null=True)
    working = serializers.JSONField(help_text="The working of `guarantee` and of `cash`, each with its `id`.")


@extend_schema(parameters=SELECTION_PARAMETERS)
class Requirements(ReportRows):
    """Each broker's requirements in force on a date, or on every date in a period as of which they were calculated."""

    serializer_class = PositionSerializer
    row = staticmethod(position_row)

    def get_queryset(self) -> Any:
        return list(positions(requested_selection(self.request)))


class CalculationSerializer(serializers.ModelSerializer[Requirement]):
    member = serializers.CharField(source="member.code")
    amount = decimal_field(source="money.amount")
    working = serializers.SerializerMethodField()

    class Meta:
        model = Requirement
        fields = ["id", "member", "kind", "as_of", "amount", "currency", "basis", "calculated_at", "working", "days"]

    def get_working(self, requirement: Requirement) -> dict[str, Any]:
        return published_working(requirement)


class Calculation(generics.RetrieveAPIView[Requirement]):
    """One calculation, with the net of every day in its window."""

    serializer_class = CalculationSerializer
    queryset = Requirement.objects.none()
    lookup_field = "id"

    def get_queryset(self) -> QuerySet[Requirement]:
        return requirements_of(user_of(self.request).member_id)


class RecalculationSerializer(serializers.Serializer[None]):
    as_of = serializers.CharField(help_text="A date, like 2025-06-30.")
    only = serializers.ChoiceField(Requirement.Kind.choices, required=False, allow_null=True)
    member = serializers.CharField(required=False, allow_null=True)


class RecalculatedSerializer(serializers.Serializer[Any]):
    brokers = serializers.IntegerField()
    stored = serializers.IntegerField(help_text="Results that differ from those already stored as of that date.")
    warnings = MessageSerializer(many=True)


class Recalculations(APIView):
    @extend_schema(request=RecalculationSerializer, responses={200: RecalculatedSerializer, 400: REFUSAL})
    def post(self, request: Request) -> Response:
        """Calculate and store requirements. Officers only."""
        officer = officer_of(request)
        fields = RecalculationSerializer(data=request.data)
        fields.is_valid(raise_exception=True)
        result = check_form(RecalculationForm(fields.validated_data)).submit(officer.actor)
        warnings = [warning.to_json() for warning in result.warnings]
        return Response(RecalculatedSerializer({**vars(result), "warnings": warnings}).data)
