from django.db.models import QuerySet
from rest_framework import generics, serializers

from brokers.models import Member
from brokers.scope import members_seen_by, user_of
from foundation.web.filters import code, containing, one_of

# The parameters that `requested_selection` reads.
SELECTED = ("date", "from", "to", "member")


class MemberSerializer(serializers.ModelSerializer[Member]):
    began_trading = serializers.DateField(allow_null=True)

    class Meta:
        model = Member
        fields = ["code", "name", "name_ar", "kind", "admitted_on", "began_trading", "iban", "bic"]


class Members(generics.ListAPIView[Member]):
    """All members for staff, and its own record for a member."""

    serializer_class = MemberSerializer
    queryset = Member.objects.none()
    filters = {
        "member": code("key"),
        "kind": one_of("kind", Member.Kind.values),
        "search": containing("code", "name", "name_ar"),
    }

    def get_queryset(self) -> QuerySet[Member]:
        return members_seen_by(user_of(self.request))
