"""The API answers every refusal in one shape: a code, a sentence, and the fields or the rows at fault."""

from collections.abc import Iterator
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import RequestDataTooBig
from django.http import Http404
from django.utils.translation import gettext_lazy as _
from drf_spectacular.utils import inline_serializer
from rest_framework import serializers, views
from rest_framework.exceptions import APIException, NotFound, ParseError, PermissionDenied, ValidationError
from rest_framework.response import Response

from foundation.language import say
from foundation.messages import Refusal

F = TypeVar("F", bound=forms.BaseForm)

_NAMED: dict[str, Any] = {"code": serializers.CharField(), "detail": serializers.CharField()}


class RefusalSerializer(serializers.Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        # Declared here, since class attributes of these names would hide the serializer's own.
        rows = inline_serializer("RowError", {"row": serializers.IntegerField(allow_null=True), **_NAMED}, many=True)
        rows.required = False
        return {
            "code": serializers.CharField(help_text="Stable, for programs."),
            "detail": serializers.CharField(help_text="For people, in the language of `Accept-Language`."),
            "fields": serializers.DictField(child=serializers.ListField(child=serializers.CharField()), required=False),
            "errors": rows,
        }


REFUSAL = RefusalSerializer
_WHOLE = ("__all__", "non_field_errors")


class TooLarge(APIException):
    status_code = 413
    default_code = "too_large"
    default_detail = _("The request is larger than this route takes.")


def check_form(form: F) -> F:
    if not form.is_valid():
        raise ValidationError({name: [str(error) for error in errors] for name, errors in form.errors.items()})
    return form


def checked(serializer: type[serializers.Serializer[Any]], data: Any, *, partial: bool = False) -> dict[str, Any]:
    body = serializer(data=data, partial=partial)
    body.is_valid(raise_exception=True)
    return dict(body.validated_data)


def _faults(detail: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    """Nested errors as flat ones, under names like `lines.0.price`."""
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _faults(inner, (*path, str(name)))
    elif isinstance(detail, list):
        for index, inner in enumerate(detail):
            yield from _faults(inner, path if isinstance(inner, str) else (*path, str(index)))
    else:
        yield ".".join(path) if path and path != _WHOLE[:1] else _WHOLE[1], str(detail)


def _invalid(error: ValidationError) -> dict[str, Any]:
    fields: dict[str, list[str]] = {}
    for name, text in _faults(error.detail):
        fields.setdefault(name, []).append(text)
    sentences = [" ".join(texts if name in _WHOLE else [f"{name}:", *texts]) for name, texts in fields.items()]
    return {"code": "invalid", "detail": " ".join(sentences), "fields": fields}


def _as_the_apis(error: Exception) -> Exception:
    if isinstance(error, RecursionError):
        return ParseError()  # JSON nested deeper than the parser goes.
    if isinstance(error, ParseError):
        return ParseError(_("The body cannot be read. {cause}").format(cause=error.detail))
    if isinstance(error, Http404):
        return NotFound()  # Django's own names a model, in English.
    if isinstance(error, RequestDataTooBig):
        return TooLarge()
    if isinstance(error, PermissionDenied) and str(error.detail).startswith("CSRF Failed"):
        return PermissionDenied(
            _("A write by session needs its CSRF token. A program should use an API token."), "csrf_failed"
        )
    return error


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        return Response({"code": error.code, "detail": say(error.message)}, status=400)
    response = views.exception_handler(_as_the_apis(error), context)
    if response is None:
        return None
    if isinstance(error, ValidationError):
        response.data = _invalid(error)
    else:
        response.data = {"code": response.data["detail"].code, "detail": response.data["detail"]}
    return response
