"""The filters of the API's lists. A view names its own in `filters`, and they are checked, applied and published."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError
from rest_framework.filters import BaseFilterBackend
from rest_framework.request import Request

from foundation.tables.text import code_key
from foundation.web import cursors
from foundation.web.forms import IsoDateField
from foundation.web.keysets import narrowed
from foundation.web.refusals import check_form


@dataclass(frozen=True)
class Filter:
    """`condition` turns a value into the query's condition. With none, the row's field of that name decides."""

    condition: Callable[[Any], Q] | None = None
    form_field: forms.Field = field(default_factory=lambda: forms.CharField(max_length=200))
    about: str = ""


def equal(lookup: str) -> Filter:
    return Filter(lambda value: Q(**{lookup: value}))


def code(lookup: str) -> Filter:
    """For a column that holds a `code_key`."""
    return Filter(lambda value: Q(**{lookup: code_key(value)}))


def one_of(lookup: str, values: Iterable[Any]) -> Filter:
    return Filter(equal(lookup).condition if lookup else None, forms.ChoiceField(choices=[(v, v) for v in values]))


def containing(*lookups: str) -> Filter:
    def anywhere(text: str) -> Q:
        return Q(*((f"{lookup}__icontains", text) for lookup in lookups), _connector=Q.OR)

    return Filter(anywhere, about="Part of a name or a code.")


def period(lookup: str) -> dict[str, Filter]:
    return {
        "from": Filter(equal(f"{lookup}__gte").condition, IsoDateField(), "The first day of a period."),
        "to": Filter(equal(f"{lookup}__lte").condition, IsoDateField(), "The last day of a period."),
    }


class Filters(BaseFilterBackend):
    """A view's `reads` are the parameters that it reads itself. Any other is refused: a misspelt one would get all."""

    def filter_queryset(self, request: Request, queryset: Any, view: Any) -> Any:
        if not hasattr(view, "filters"):
            return queryset
        known = [*getattr(view, "reads", ()), *view.filters, *cursors.PARAMETERS]
        if unknown := [name for name in request.query_params if name not in known]:
            cause = _("This list has no such parameter. It takes: {known}.").format(known=", ".join(known))
            raise ValidationError({name: [cause] for name in unknown})
        form = forms.Form(request.query_params)
        form.fields = {name: each.form_field for name, each in view.filters.items() if request.query_params.get(name)}
        wanted = {}
        for name, value in check_form(form).cleaned_data.items():
            if condition := view.filters[name].condition:
                queryset = narrowed(queryset, condition(value))
            else:
                wanted[name] = code_key(value)
        if wanted:
            view.keeps = lambda record: _matches(view.row(record), wanted)
        return queryset

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        return [
            {"name": name, "in": "query", "description": each.about, "schema": schema_of(each.form_field)}
            for name, each in getattr(view, "filters", {}).items()
        ]


def _matches(row: dict[str, Any], wanted: dict[str, str]) -> bool:
    return all(row[name] is not None and code_key(str(row[name])) == key for name, key in wanted.items())


def schema_of(form_field: forms.Field) -> dict[str, Any]:
    if isinstance(form_field, forms.DateField):
        return {"type": "string", "format": "date"}
    if isinstance(form_field, forms.ChoiceField):
        return {"type": "string", "enum": list(dict(form_field.widget.choices))}
    return {"type": "string"}
