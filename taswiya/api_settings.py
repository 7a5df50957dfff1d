"""The API's part of the settings."""

from typing import Any

REST_FRAMEWORK: dict[str, Any] = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "brokers.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PAGINATION_CLASS": "foundation.web.paging.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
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
        "Basis": "guarantee_fund.models.Requirement.Basis",
    },
}
