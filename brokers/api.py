from django.db.models import QuerySet
from rest_framework import generics, serializers

from brokers.models import Member
from brokers.scope import members_seen_by, user_of


class MemberSerializer(serializers.ModelSerializer[Member]):
    began_trading = serializers.DateField(allow_null=True)

    class Meta:
        model = Member
        fields = ["code", "name", "name_ar", "kind", "admitted_on", "began_trading", "iban", "bic"]


class Members(generics.ListAPIView[Member]):
    """All members for staff, and its own record for a member."""

    serializer_class = MemberSerializer
    queryset = Member.objects.none()

    def get_queryset(self) -> QuerySet[Member]:
        return members_seen_by(user_of(self.request))
