"""A member's first page, and the member that a route for one member is about."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.models import Member
from brokers.receipts.record import unread_count
from brokers.scope import MEMBER_PARAMETER, requested_selection
from foundation.approvals import proposals_of
from foundation.messages import joined
from foundation.models import Proposal
from foundation.web.api import Sentence, decimal_field
from foundation.web.rows import row_serializer
from guarantee_fund.overview import standing_of
from settlement.cycle.pages import dues_of
from settlement.records import FUNDING


def requested_member(request: Request) -> Member:
    if member := Member.objects.filter(pk=requested_selection(request).member_id or 0).first():
        return member
    raise ValidationError({"member": [_("Choose a member.")]})


def _numbers(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.IntegerField(), **options)


class OverviewSerializer(serializers.Serializer[Any]):
    member = serializers.CharField()
    status = serializers.CharField(help_text="As in `standing/`.")
    suspended_because = serializers.ListField(child=Sentence())
    dues = row_serializer("Payable", FUNDING.fields, iban=serializers.CharField(allow_null=True))(many=True)
    tasks = serializers.ListField(child=Sentence(), help_text="What it must do for the Fund and the Center.")
    cash = decimal_field()
    guarantee = decimal_field()
    surplus = decimal_field(help_text="The cash that it may ask to have back.")
    expiring_guarantees = _numbers()
    open_defaults = _numbers()
    open_buy_ins = _numbers(help_text="The first ten.")
    open_proposals = serializers.IntegerField()
    unread_notices = serializers.IntegerField()


class Overview(APIView):
    @extend_schema(parameters=[MEMBER_PARAMETER], responses=OverviewSerializer)
    def get(self, request: Request) -> Response:
        """What a member must pay, by when, to which account and with which reference, and what else awaits it."""
        member = requested_member(request)
        standing = standing_of(member)
        shown = standing | {
            "suspended_because": [reason.cause for reason in standing["reasons"]],
            "dues": [due | {"iban": due["account"] and due["account"].iban} for due in dues_of(member)],
            "tasks": [joined(task) for task in standing["tasks"]],
            "surplus": standing["surplus"] or standing["cash"] * 0,
            "expiring_guarantees": [each.pk for each in standing["expiring"]],
            "open_defaults": [each.pk for each in standing["defaults"]],
            "open_buy_ins": [each.pk for each in standing["buy_ins"]],
            "open_proposals": proposals_of(member.pk).filter(status=Proposal.Status.OPEN).count(),
            "unread_notices": unread_count(member.pk),
        }
        return Response(OverviewSerializer(shown).data)
