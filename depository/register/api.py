from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request

from brokers.api import SELECTED
from brokers.scope import DATE_PARAMETER, MEMBER_PARAMETER, SELECTION_PARAMETERS, requested_selection, user_of
from depository.models import Account, Restriction, State
from depository.register.holdings import accounts_of, holding_row, holdings, movement_row, movements, restrictions_of
from depository.register.ledger import Event
from foundation.tables.text import code_key
from foundation.web.api import ReportRows
from foundation.web.filters import Filter, code, one_of
from foundation.web.refusals import check_form

_SEARCH = OpenApiParameter("search", description="An account's number, a Center Number, or part of a name.")
_OF_A_HOLDING = {"account": code("account__key"), "symbol": code("security__key")}


class SearchForm(forms.Form):
    search = forms.CharField(required=False, max_length=200)
    account = forms.CharField(required=False, max_length=200)


def _requested_accounts(request: Request) -> QuerySet[Account]:
    asked = check_form(SearchForm(request.query_params)).cleaned_data
    accounts = accounts_of(requested_selection(request).member_id, asked["search"])
    return accounts.filter(key=code_key(asked["account"])) if asked["account"] else accounts


class AccountSerializer(serializers.ModelSerializer[Account]):
    member = serializers.CharField(source="member.code")
    account = serializers.CharField(source="number")
    investor = serializers.CharField(source="investor.number", allow_null=True, help_text="The Center Number.")
    name = serializers.CharField(source="investor.name", allow_null=True)

    class Meta:
        model = Account
        fields = ["id", "member", "account", "kind", "investor", "name"]


@extend_schema(parameters=[MEMBER_PARAMETER, _SEARCH, OpenApiParameter("account")])
class Accounts(generics.ListAPIView[Account]):
    """Accounts and their investors."""

    serializer_class = AccountSerializer
    queryset = Account.objects.none()
    reads = ("member", "search", "account")
    filters = {"kind": one_of("kind", Account.Kind.values)}

    def get_queryset(self) -> QuerySet[Account]:
        return _requested_accounts(self.request)


class AccountDetail(generics.RetrieveAPIView[Account]):
    """One account. `holdings/`, `movements/` and `restrictions/` take its number as `account`."""

    serializer_class = AccountSerializer
    queryset = Account.objects.none()
    lookup_field = "id"

    def get_queryset(self) -> QuerySet[Account]:
        return accounts_of(user_of(self.request).member_id)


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


@extend_schema(parameters=[DATE_PARAMETER, MEMBER_PARAMETER, _SEARCH, OpenApiParameter("account")])
class Holdings(ReportRows):
    """Units settled and pending, as they stand or as they stood at the end of a date."""

    serializer_class = HoldingSerializer
    row = staticmethod(holding_row)
    reads = (*SELECTED, "search", "account")
    filters = {"symbol": Filter()}

    def get_queryset(self) -> Any:
        return holdings(requested_selection(self.request), _requested_accounts(self.request))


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
    reads = SELECTED
    filters = {**_OF_A_HOLDING, "event": one_of("journal__kind", Event.values), "state": one_of("state", State.values)}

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
    reads = ("member",)
    filters = {
        **_OF_A_HOLDING,
        "state": one_of("state", State.values),
        "status": Filter(
            lambda status: Q(remaining=0) if status == "released" else Q(remaining__gt=0),
            forms.ChoiceField(choices=[("active", ""), ("released", "")]),
        ),
    }

    def get_queryset(self) -> QuerySet[Restriction]:
        return restrictions_of(requested_selection(self.request).member_id)
