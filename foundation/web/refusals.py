"""The API answers every refusal in one shape: a code, a sentence, and the fields at fault."""

from typing import Any, TypeVar

from django import forms
from django.http import Http404
from drf_spectacular.utils import inline_serializer
from rest_framework import serializers, views
from rest_framework.exceptions import NotFound, ParseError, ValidationError
from rest_framework.response import Response

from foundation.language import say
from foundation.messages import Refusal

F = TypeVar("F", bound=forms.BaseForm)

REFUSAL = inline_serializer(
    "Refusal",
    {
        "code": serializers.CharField(),
        "detail": serializers.CharField(),
        "fields": serializers.DictField(child=serializers.ListField(child=serializers.CharField()), required=False),
    },
)


def check_form(form: F) -> F:
    if not form.is_valid():
        raise ValidationError({name: [str(error) for error in errors] for name, errors in form.errors.items()})
    return form


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        return Response({"code": error.code, "detail": say(error.message)}, status=400)
    if isinstance(error, RecursionError):
        error = ParseError()  # JSON nested deeper than the parser goes.
    # Django's own 404 names a model, in English.
    response = views.exception_handler(NotFound() if isinstance(error, Http404) else error, context)
    if response is None:
        return None
    if isinstance(error, ValidationError):
        fields = response.data
        sentences = [
            " ".join(texts) if name == "__all__" else f"{name}: {' '.join(texts)}" for name, texts in fields.items()
        ]
        response.data = {"code": "invalid", "detail": " ".join(sentences), "fields": fields}
    else:
        response.data = {"code": response.data["detail"].code, "detail": response.data["detail"]}
    return response
