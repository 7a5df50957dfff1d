from rest_framework import generics, serializers

from depository.models import Security
from foundation.web.api import decimal_field
from foundation.web.filters import code, containing, equal


class SecuritySerializer(serializers.ModelSerializer[Security]):
    close = decimal_field(source="closing_price", allow_null=True)

    class Meta:
        model = Security
        fields = ["symbol", "name", "name_ar", "isin", "segment", "currency", "close"]


class Securities(generics.ListAPIView[Security]):
    """The market's securities."""

    serializer_class = SecuritySerializer
    queryset = Security.objects.all()
    filters = {
        "symbol": code("key"),
        **{name: equal(name) for name in ("isin", "segment", "currency")},
        "search": containing("symbol", "name", "name_ar"),
    }
