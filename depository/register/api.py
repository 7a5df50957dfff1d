from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers

from brokers.scope import DATE_PARAMETER, MEMBER_PARAMETER, SELECTION_PARAMETERS, requested_selection
from depository.models import Account, Restriction, State
from depository.register.holdings import accounts_of, holding_row, holdings, movement_row, movements, restrictions_of
from foundation.web.api import ReportRows


class AccountSerializer(serializers.ModelSerializer[Account]):
    member = serializers.CharField(source="member.code")
    account = serializers.CharField(source="number")
    investor = serializers.CharField(source="investor.number", allow_null=True, help_text="The Center Number.")
    name = serializers.CharField(source="investor.name", allow_null=True)

    class Meta:
        model = Account
        fields = ["id", "member", "account", "kind", "investor", "name"]


@extend_schema(parameters=[MEMBER_PARAMETER])
class Accounts(generics.ListAPIView[Account]):
    """Accounts and their investors."""

    serializer_class = AccountSerializer
    queryset = Account.objects.none()

    def get_queryset(self) -> QuerySet[Account]:
        return accounts_of(requested_selection(self.request).member_id)


class UnitsSerializer(serializers.Serializer[dict[str, Any]]):
    member = serializers.CharField()
    account = serializers.CharField()
    symbol = serializers.CharField()
    quantity = serializers.IntegerField()


class HoldingSerializer(UnitsSerializer):
    free = serializers.IntegerField()
    pledged = serializers.IntegerField()
    liened = serializers.IntegerField()
    frozen = serializers.IntegerField()
    investor = serializers.CharField(allow_null=True)
    reserved = serializers.IntegerField(help_text="Settled units that cover a sale.")
    pending_in = serializers.IntegerField()
    pending_out = serializers.IntegerField(help_text="Suspended sales are left out.")


@extend_schema(parameters=[DATE_PARAMETER, MEMBER_PARAMETER])
class Holdings(ReportRows):
    """Units settled and pending, as they stand or as they stood at the end of a date."""

    serializer_class = HoldingSerializer
    row = staticmethod(holding_row)

    def get_queryset(self) -> Any:
        return holdings(requested_selection(self.request))


class MovementSerializer(UnitsSerializer):
    date = serializers.DateField()
    journal = serializers.IntegerField()
    event = serializers.CharField()
    state = serializers.ChoiceField(State.choices)
    reference = serializers.CharField()


@extend_schema(parameters=SELECTION_PARAMETERS)
class Movements(ReportRows):
    """The ledger's entries. A quantity is negative when units leave that state of that account."""

    serializer_class = MovementSerializer
    row = staticmethod(movement_row)

    def get_queryset(self) -> Any:
        return movements(requested_selection(self.request))


class RestrictionSerializer(serializers.ModelSerializer[Restriction]):
    member = serializers.CharField(source="account.member.code")
    account = serializers.CharField(source="account.number")
    symbol = serializers.CharField(source="security.symbol")

    class Meta:
        model = Restriction
        fields = [
            "id",
            "member",
            "account",
            "symbol",
            "state",
            "quantity",
            "remaining",
            "reference",
            "placed_on",
            "by_member",
        ]


@extend_schema(parameters=[MEMBER_PARAMETER])
class Restrictions(generics.ListAPIView[Restriction]):
    """Pledges, liens and freezes, newest first. Nothing remains of one that has been released."""

    serializer_class = RestrictionSerializer
    queryset = Restriction.objects.none()

    def get_queryset(self) -> QuerySet[Restriction]:
        return restrictions_of(requested_selection(self.request).member_id)
