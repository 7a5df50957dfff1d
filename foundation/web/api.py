"""The API for the rules, the holidays and the audit log."""

from collections.abc import Callable
from datetime import date
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import generics, serializers
from rest_framework.permissions import IsAdminUser
from rest_framework.request import Request
from rest_framework.views import APIView

from foundation.language import say
from foundation.models import AuditEntry, Holiday, RuleValue
from foundation.rulebook import definition_of
from foundation.web.filters import Filter, equal, period
from foundation.web.forms import IsoDateField

ANY_FILE: dict[Any, Any] = {(200, "*/*"): OpenApiTypes.BINARY}


def decimal_field(**options: Any) -> serializers.DecimalField:
    """A decimal string that keeps exactly the places that its value has."""
    return serializers.DecimalField(max_digits=None, decimal_places=None, **options)


@extend_schema_field(str)
class Sentence(serializers.Field[Any, Any, str, Any]):
    def to_representation(self, value: Any) -> str:
        return say(value)


class FileView(APIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """The path names the format, so an Accept header for another is no reason to refuse."""
        return super().perform_content_negotiation(request, force=True)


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
    name = serializers.SerializerMethodField()

    class Meta:
        model = RuleValue
        fields = ["key", "name", "since", "value", "source", "assumed"]

    def get_name(self, value: RuleValue) -> str:
        return gettext(definition_of(value.key).label)


def _in_force(on: date) -> Q:
    return Q(pk__in=RuleValue.objects.filter(since__lte=on).order_by("key", "-since", "-id").distinct("key"))


class RuleValues(generics.ListAPIView[RuleValue]):
    """Every value that each rule has had. One that has always held is dated 1900-01-01."""

    serializer_class = RuleSerializer
    queryset = RuleValue.objects.all()
    filters = {"key": equal("key"), "date": Filter(_in_force, IsoDateField(), "Only the values in force on this day.")}


class HolidaySerializer(serializers.ModelSerializer[Holiday]):
    class Meta:
        model = Holiday
        fields = ["date", "name"]


class Holidays(generics.ListAPIView[Holiday]):
    """The days on which the market is closed, latest first."""

    serializer_class = HolidaySerializer
    queryset = Holiday.objects.all()
    filters = period("date")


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
    filters = {"actor": equal("actor"), "action": equal("action"), **period("at__date")}
