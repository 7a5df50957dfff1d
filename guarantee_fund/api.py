from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.api import SELECTED
from brokers.scope import SELECTION_PARAMETERS, officer_of, requested_selection, user_of
from foundation.web.api import MessageSerializer, ReportRows, decimal_field
from foundation.web.filters import one_of
from foundation.web.refusals import REFUSAL, check_form, checked
from guarantee_fund.collateral.pages import guarantees_seen_by
from guarantee_fund.forms import RecalculationForm
from guarantee_fund.models import Guarantee, Requirement
from guarantee_fund.requirements.in_force import Position, position_row, positions, published_working, requirements_of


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
    reads = SELECTED
    filters = {name: one_of("", Requirement.Basis.values) for name in ("guarantee_basis", "cash_basis")}

    def get_queryset(self) -> Any:
        return positions(requested_selection(self.request))

    def identify(self, position: Position) -> object:
        """Outside a period a broker has one row, which a new calculation replaces."""
        is_period = any(self.request.query_params.get(end) for end in ("from", "to"))
        return position.member.pk, is_period and position.as_of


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


class GuaranteeSerializer(serializers.ModelSerializer[Guarantee]):
    member = serializers.CharField(source="member.code")
    amount = decimal_field(source="money.amount")
    followed_by = serializers.SerializerMethodField()

    class Meta:
        model = Guarantee
        fields = [
            *("id", "member", "bank", "reference", "currency", "amount", "starts_on", "expires_on", "ended_on"),
            *("ending", "substitute", "decision", "follows", "followed_by"),
        ]

    def get_followed_by(self, guarantee: Guarantee) -> int | None:
        return Guarantee.objects.filter(follows=guarantee).values_list("id", flat=True).first()


class GuaranteeDetail(generics.RetrieveAPIView[Guarantee]):
    """One guarantee, with the one that it follows and the one that follows it."""

    serializer_class = GuaranteeSerializer
    queryset = Guarantee.objects.none()
    lookup_field = "id"

    def get_queryset(self) -> QuerySet[Guarantee]:
        return guarantees_seen_by(user_of(self.request))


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
        result = check_form(RecalculationForm(checked(RecalculationSerializer, request.data))).submit(officer.actor)
        warnings = [warning.to_json() for warning in result.warnings]
        return Response(RecalculatedSerializer({**vars(result), "warnings": warnings}).data)
