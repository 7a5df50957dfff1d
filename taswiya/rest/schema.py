"""What the OpenAPI schema says of every route without being told."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter

from foundation.web.refusals import REFUSAL
from taswiya.rest.idempotency import HEADER, KEY, takes_a_key

_KEY = OpenApiParameter(
    HEADER,
    location=OpenApiParameter.HEADER,
    pattern=KEY,
    description="Sending the same request with the same key within 24 hours replays its answer, and does nothing.",
)


class Schema(AutoSchema):
    def get_override_parameters(self) -> list[Any]:
        return [_KEY] if takes_a_key(self.view, self.method) else []

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        if operation := super().get_operation(*args, **kwargs):
            content = {"application/json": {"schema": self.resolve_serializer(REFUSAL(), "response").ref}}
            operation["responses"]["default"] = {"description": "Any error.", "content": content}
        return operation
