"""A listing's fields as the API gives them."""

from collections.abc import Callable
from typing import Any

from rest_framework import serializers

from foundation.tables.fields import Field
from foundation.web.api import decimal_field

_API_FIELDS: dict[str, Callable[..., Any]] = {
    "date": serializers.DateField,
    "time": serializers.DateTimeField,
    "count": serializers.IntegerField,
    "amount": decimal_field,
}


def api_field(field: Field) -> Any:
    values = ", ".join(f"`{value}`" for value in field.choices)
    return _API_FIELDS.get(field.kind, serializers.CharField)(allow_null=True, help_text=values or None)


def row_serializer(name: str, fields: tuple[Field, ...], **more: Any) -> Any:
    return type(name, (serializers.Serializer,), {each.name: api_field(each) for each in fields} | more)
