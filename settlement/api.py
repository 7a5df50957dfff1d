from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from brokers.scope import DATE_PARAMETER, MEMBER_PARAMETER, SELECTION_PARAMETERS, requested_selection
from foundation.web.api import ReportRows, decimal_field
from settlement.obligations import DELIVERIES, nets, obligation, side_row, sides
from trading.models import Decision


class ObligationSerializer(serializers.Serializer[dict[str, Any]]):
    trade_date = serializers.DateField()
    settlement_date = serializers.DateField()
    member = serializers.CharField()
    currency = serializers.CharField()
    bought = decimal_field()
    sold = decimal_field()
    net = decimal_field(help_text="Sold less bought. Negative means that the member pays.")


@extend_schema(parameters=SELECTION_PARAMETERS)
class Obligations(ReportRows):
    """Each member's net for each trade date and currency."""

    serializer_class = ObligationSerializer
    row = staticmethod(obligation)

    def get_queryset(self) -> Any:
        return nets(requested_selection(self.request))


class SideSerializer(serializers.Serializer[dict[str, Any]]):
    trade_date = serializers.DateField()
    contract = serializers.CharField()
    time = serializers.TimeField(allow_null=True)
    symbol = serializers.CharField()
    side = serializers.ChoiceField(["buy", "sell"])
    member = serializers.CharField(help_text="The broker on this side.")
    account = serializers.CharField()
    custodian = serializers.CharField(allow_null=True)
    quantity = serializers.IntegerField()
    price = decimal_field()
    currency = serializers.CharField()
    value = decimal_field()
    treatment = serializers.ChoiceField(
        ["net", "direct", "custody", "broker", "cancelled"],
        help_text="In the member's net, or left out under By-Law 9(C)(1) or 9(C)(2). "
        "To a custodian, a side that it has not accepted is `broker`.",
    )
    decision = serializers.ChoiceField(Decision.choices, allow_null=True, help_text="The custodian's.")
    delivery = serializers.ChoiceField(list(DELIVERIES))


@extend_schema(parameters=[DATE_PARAMETER, MEMBER_PARAMETER])
class Contracts(ReportRows):
    """The purchases and sales of one trade date, which must be given. A member gets only its own sides."""

    serializer_class = SideSerializer
    row = staticmethod(side_row)

    def get_queryset(self) -> Any:
        return sides(requested_selection(self.request, needs_date=True))
