"""The API's part of the settings."""

import os
from ipaddress import IPv4Network, IPv6Network, ip_network
from typing import Any

from django.core.exceptions import ImproperlyConfigured

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "brokers.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "foundation.web.cursors.Cursors",
    "DEFAULT_FILTER_BACKENDS": ["foundation.web.filters.Filters"],
    "DEFAULT_SCHEMA_CLASS": "taswiya.rest.schema.Schema",
    "EXCEPTION_HANDLER": "foundation.web.refusals.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Taswiya",
    "VERSION": "1",
    "DESCRIPTION": "Amounts are decimal strings. A member's user sees that member's data alone.",
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
    "ENUM_NAME_OVERRIDES": {
        "MemberKind": "brokers.models.Member.Kind",
        "RequirementKind": "guarantee_fund.models.Requirement.Kind",
        "AccountKind": "depository.models.Account.Kind",
        "LoadStatus": "foundation.models.Load.Status",
        "ProposalStatus": "foundation.models.Proposal.Status",
        "WebhookStatus": "brokers.webhooks.models.Webhook.Status",
        "DeliveryStatus": "brokers.webhooks.models.Delivery.Status",
        "Basis": "guarantee_fund.models.Requirement.Basis",
    },
}


def webhook_networks() -> tuple[IPv4Network | IPv6Network, ...]:
    """The private networks to which the operator lets webhooks go."""
    try:
        return tuple(map(ip_network, os.environ.get("TASWIYA_WEBHOOK_NETWORKS", "").replace(",", " ").split()))
    except ValueError:
        raise ImproperlyConfigured("TASWIYA_WEBHOOK_NETWORKS must look like 10.20.0.0/16,127.0.0.1.") from None
