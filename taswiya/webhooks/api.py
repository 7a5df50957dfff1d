from typing import Any

from django import forms
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from brokers.scope import MEMBER_PARAMETER, requested_selection, user_of
from brokers.webhooks import endpoints
from brokers.webhooks.models import Attempt, Delivery, Webhook
from foundation.web.filters import Filter, equal, one_of, period
from taswiya.tasks import start_webhooks
from taswiya.webhooks.access import deliveries_of, webhook_to_manage


class WebhookSerializer(serializers.ModelSerializer[Webhook]):
    member = serializers.CharField(source="member.code")

    class Meta:
        model = Webhook
        fields = ["id", "member", "url", "status", "asked_by", "approved_by", "approved_at"]


class AttemptSerializer(serializers.ModelSerializer[Attempt]):
    class Meta:
        model = Attempt
        fields = ["at", "outcome", "http_status"]


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    message_id = serializers.CharField(help_text="Its `webhook-id` header.")
    event = serializers.CharField()
    attempts = AttemptSerializer(many=True)

    class Meta:
        model = Delivery
        fields = ["id", "webhook", "message_id", "event", "notice", "created_at", "status", "next_at", "attempts"]


class OwnWebhooks(generics.GenericAPIView[Webhook]):
    serializer_class = WebhookSerializer
    queryset = Webhook.objects.none()
    lookup_field = "id"

    def get_queryset(self) -> QuerySet[Webhook]:
        return endpoints.webhooks_of(requested_selection(self.request).member_id)


@extend_schema(parameters=[MEMBER_PARAMETER])
class Webhooks(OwnWebhooks, generics.ListAPIView[Webhook]):
    """Approved addresses, newest first. Ask for one with the action `add_webhook`."""

    reads = ("member",)
    filters = {"status": one_of("status", Webhook.Status.values)}


class WebhookDetail(OwnWebhooks, generics.RetrieveAPIView[Webhook]):
    """One address."""

    @extend_schema(responses={200: WebhookSerializer})
    def delete(self, request: Request, id: int) -> Response:
        """Remove it for good. Its deliveries stay on record. Officers may do this too."""
        user = user_of(request)
        endpoints.remove(webhook := webhook_to_manage(user, id, to_remove=True), by=user.actor)
        return Response(WebhookSerializer(webhook).data)


class SecretSerializer(serializers.Serializer[Any]):
    secret = serializers.CharField()


class Secret(APIView):
    @extend_schema(request=None, responses={201: SecretSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Make a secret, shown only here. The first switches the address on. Earlier ones sign for one more day."""
        user = user_of(request)
        secret = endpoints.new_secret(webhook_to_manage(user, id), now=timezone.now(), by=user.actor)
        return Response({"secret": secret}, 201, headers={"Cache-Control": "no-store"})


class Switch(APIView):
    on = True

    @extend_schema(request=None, responses=WebhookSerializer)
    def post(self, request: Request, id: int) -> Response:
        """Switch it on or off. While it is off, nothing is sent or queued."""
        user = user_of(request)
        endpoints.switch(webhook := webhook_to_manage(user, id), on=self.on, by=user.actor)
        return Response(WebhookSerializer(webhook).data)


class Trial(APIView):
    @extend_schema(request=None, responses={202: DeliverySerializer})
    def post(self, request: Request, id: int) -> Response:
        """Send a `webhook.test` event, once."""
        delivery = endpoints.queue_test(webhook_to_manage(user_of(request), id))
        start_webhooks()
        return Response(DeliverySerializer(delivery).data, 202)


class OwnDeliveries(generics.GenericAPIView[Delivery]):
    serializer_class = DeliverySerializer
    queryset = Delivery.objects.none()
    lookup_field = "id"

    def get_queryset(self) -> QuerySet[Delivery]:
        return deliveries_of(requested_selection(self.request).member_id)


@extend_schema(parameters=[MEMBER_PARAMETER])
class Deliveries(OwnDeliveries, generics.ListAPIView[Delivery]):
    """Each event for each address, with its attempts, newest first."""

    reads = ("member",)
    filters = {
        **{name: Filter(equal(name).condition, forms.IntegerField(min_value=1)) for name in ("webhook", "notice")},
        "status": one_of("status", Delivery.Status.values),
        **period("created_at__date"),
    }


class DeliveryDetail(OwnDeliveries, generics.RetrieveAPIView[Delivery]):
    """One delivery."""


class Redelivery(APIView):
    @extend_schema(request=None, responses={202: DeliverySerializer})
    def post(self, request: Request, id: int) -> Response:
        """Queue it again, with the same `webhook-id`."""
        user = user_of(request)
        delivery = get_object_or_404(deliveries_of(user.member_id), pk=id)
        webhook_to_manage(user, delivery.webhook_id)
        endpoints.queue_again(delivery)
        start_webhooks()
        return Response(DeliverySerializer(delivery).data, 202)
