from typing import Any

from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from brokers.api import SELECTED
from brokers.scope import DATE_PARAMETER, MEMBER_PARAMETER, SELECTION_PARAMETERS, requested_selection
from foundation.money import Money
from foundation.web.api import ReportRows, decimal_field
from foundation.web.filters import Filter, code, equal, one_of
from settlement.models import Net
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


class NetPartsSerializer(ObligationSerializer):
    sides = serializers.IntegerField(help_text="The purchases and sales in the net.")
    direct_sides = serializers.IntegerField(help_text="Settled directly, By-Law 9(C)(1).")
    direct_bought = decimal_field()
    direct_sold = decimal_field()
    custody_sides = serializers.IntegerField(help_text="Taken by a custodian, By-Law 9(C)(2).")
    custody_bought = decimal_field()
    custody_sold = decimal_field()


@extend_schema(parameters=SELECTION_PARAMETERS)
class Obligations(ReportRows):
    """Each member's net for each trade date and currency."""

    serializer_class: Any = ObligationSerializer
    row = staticmethod(obligation)
    reads = SELECTED
    filters = {"currency": equal("currency")}

    def get_queryset(self) -> Any:
        return nets(requested_selection(self.request))


def _with_parts(net: Net) -> dict[str, Any]:
    amounts = ("direct_bought", "direct_sold", "custody_bought", "custody_sold")
    counts = {name: getattr(net, name) for name in ("sides", "direct_sides", "custody_sides")}
    return obligation(net) | counts | {name: Money(getattr(net, name), net.currency).amount for name in amounts}


class NetParts(Obligations):
    """Each net, with what was left out of it. A member whose every side was left out has a row too."""

    serializer_class = NetPartsSerializer
    row = staticmethod(_with_parts)

    def get_queryset(self) -> Any:
        selection = requested_selection(self.request)
        found = Net.objects.filter(day__date__range=selection.span, **selection.own())
        return found.select_related("day", "member").order_by("day", "member__key", "currency")


TREATMENTS = ["net", "direct", "custody", "broker", "cancelled"]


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
        TREATMENTS,
        help_text="In the member's net, or left out under By-Law 9(C)(1) or 9(C)(2). "
        "To a custodian, a side that it has not accepted is `broker`.",
    )
    decision = serializers.ChoiceField(Decision.choices, allow_null=True, help_text="The custodian's.")
    delivery = serializers.ChoiceField(list(DELIVERIES))


@extend_schema(parameters=[DATE_PARAMETER, MEMBER_PARAMETER])
class Contracts(ReportRows):
    """The purchases and sales of one trade date, which must be given. A member gets only its own sides."""

    serializer_class: Any = SideSerializer
    row = staticmethod(side_row)
    in_custody = False
    reads = ("date", "member")
    filters = {
        "symbol": code("security__key"),
        "contract": Filter(lambda number: Q(number__in=[number, number.lstrip("0") or "0"])),
        "account": equal("account"),
        "side": one_of("side", ["buy", "sell"]),
        "treatment": one_of("treatment", TREATMENTS),
        "decision": one_of("decision", Decision.values),
        "delivery": one_of("delivery", DELIVERIES),
    }

    def get_queryset(self) -> Any:
        found = sides(requested_selection(self.request, needs_date=True), in_custody=self.in_custody)
        # The primary key's order, so that no page sorts the whole day.
        return found.order_by("trade_date", "security_id", "number", "side")
