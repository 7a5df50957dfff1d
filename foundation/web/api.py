"""The API for the rules, the holidays and the audit log."""

from collections.abc import Callable
from typing import Any

from rest_framework import generics, serializers
from rest_framework.permissions import IsAdminUser

from foundation.language import say
from foundation.models import AuditEntry, Holiday, RuleValue


def decimal_field(**options: Any) -> serializers.DecimalField:
    """A decimal string that keeps exactly the places that its value has."""
    return serializers.DecimalField(max_digits=None, decimal_places=None, **options)


class ReportRows(generics.ListAPIView[Any]):
    """A list whose rows are a report's, so that the API, the pages and the files agree."""

    row: Callable[[Any], dict[str, Any]]

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return [self.row(item) for item in super().paginate_queryset(queryset) or ()]


class MessageSerializer(serializers.Serializer[dict[str, Any]]):
    code = serializers.CharField()
    message = serializers.SerializerMethodField()

    def get_message(self, message: dict[str, Any]) -> str:
        return say(message)


class RuleSerializer(serializers.ModelSerializer[RuleValue]):
    class Meta:
        model = RuleValue
        fields = ["key", "since", "value", "source", "assumed"]


class RuleValues(generics.ListAPIView[RuleValue]):
    """Every value that each rule has had. One that has always held is dated 1900-01-01."""

    serializer_class = RuleSerializer
    queryset = RuleValue.objects.all()


class HolidaySerializer(serializers.ModelSerializer[Holiday]):
    class Meta:
        model = Holiday
        fields = ["date", "name"]


class Holidays(generics.ListAPIView[Holiday]):
    """The days on which the market is closed, latest first."""

    serializer_class = HolidaySerializer
    queryset = Holiday.objects.all()


class AuditSerializer(serializers.ModelSerializer[AuditEntry]):
    description = serializers.SerializerMethodField()
    changes = serializers.JSONField(source="details")

    class Meta:
        model = AuditEntry
        fields = ["id", "at", "actor", "action", "description", "changes"]

    def get_description(self, entry: AuditEntry) -> str:
        return say(entry.message)


class AuditLog(generics.ListAPIView[AuditEntry]):
    """Who did what, newest first. Staff only."""

    permission_classes = [IsAdminUser]
    serializer_class = AuditSerializer
    queryset = AuditEntry.objects.all()


_KINDS: dict[str, Callable[..., Any]] = {
    "date": serializers.DateField,
    "time": serializers.DateTimeField,
    "count": serializers.IntegerField,
    "amount": decimal_field,
}


def row_fields(fields: Any) -> dict[str, Any]:
    return {f.name: _KINDS.get(f.kind, serializers.CharField)(allow_null=True) for f in fields}
