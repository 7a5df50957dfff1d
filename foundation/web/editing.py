"""Editing a register in the console, under the same lock and audit as loading it from a file."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from html import unescape
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.admin import ModelAdmin, ShowFacets
from django.contrib.admin.utils import label_for_field, lookup_field
from django.contrib.admin.widgets import RelatedFieldWidgetWrapper
from django.db import models, transaction
from django.http import HttpRequest, HttpResponse
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from foundation import audit
from foundation.audit import Changes
from foundation.language import say
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal
from foundation.tables.fields import Field, Row
from foundation.tables.layout import Layout
from foundation.tables.text import tidy
from foundation.upkeep import keep_up
from foundation.web.forms import AsTyped, IsoDateField, check_visible, read_like_a_cell
from foundation.web.lists import FORMS, Table, export
from foundation.web.paging import CappedPaginator, most_counted


def changes_in(form: forms.ModelForm[Any]) -> Changes:
    """Each field that the form changes, passwords aside."""
    names = [name for name in form.changed_data if name in form.cleaned_data and "password" not in name]
    pairs = {name: (form.initial.get(name), form.cleaned_data[name]) for name in names}
    return {name: (old, new) for name, (old, new) in pairs.items() if old != new}


def clean_like_a_file(form: forms.BaseForm, layout: Layout, fields: dict[str, str] | None = None) -> None:
    """Put typed text through the checks of a file's column. `fields` maps columns to fields of another name."""
    for column in layout.columns:
        name = (fields or {}).get(column.name, column.name)
        if isinstance(text := form.cleaned_data.get(name), str) and text:
            try:
                check_visible(text)
                form.cleaned_data[name] = read_like_a_cell(text, column.kind)
            except forms.ValidationError as error:
                form.add_error(name, error)


class ListAdmin(ModelAdmin[Any]):
    """A register's list, which is counted, paged and exported as every other list is."""

    actions = None
    show_full_result_count = False
    show_facets = ShowFacets.NEVER
    list_before_template = ""

    def get_paginator(self, request: HttpRequest, queryset: Any, *args: Any, **kwargs: Any) -> CappedPaginator:
        return CappedPaginator(queryset, most_counted(request, "p"))

    def changelist_view(self, request: Any, extra_context: dict[str, Any] | None = None) -> Any:
        request.GET = request.GET.copy()
        [form, *_others] = request.GET.pop("export", [""])
        response: Any = super().changelist_view(request, extra_context)
        if not (listed := (getattr(response, "context_data", None) or {}).get("cl")):
            return response
        title = capfirst(str(self.opts.verbose_name_plural))
        if form in FORMS:
            fields = [
                Field(name, capfirst(str(label_for_field(name, self.model, self)))) for name in listed.list_display
            ]
            try:
                return export(
                    Table(str(self.opts.model_name), fields, listed.queryset, partial(self._row, fields)), title, form
                )
            except Refusal as refusal:
                messages.error(request, say(refusal.message, on_page=True))
        response.context_data |= {"title": title, "page": listed.paginator.get_page(listed.page_num)}
        return response

    def _row(self, fields: list[Field], record: models.Model) -> Row:
        row = {}
        for each in fields:
            column, method, value = lookup_field(each.name, record, self)
            if hasattr(method, "exported"):
                value = method.exported(record)  # type: ignore[union-attr]
            elif isinstance(value, SafeString):
                value = unescape(strip_tags(value.replace("</div>", " ")))
            elif isinstance(value, bool):
                value = _("Yes") if value else _("No")
            elif column is not None and getattr(column, "choices", None):
                value = getattr(record, f"get_{each.name}_display")()
            row[each.name] = tidy(value) if isinstance(value, str) else value
        return row


class AuditedAdmin(ListAdmin):
    event: Callable[[Any, bool], Message]
    formfield_overrides = {models.DateField: {"form_class": IsoDateField}}

    def get_form(self, *args: Any, **kwargs: Any) -> Any:
        form = super().get_form(*args, **kwargs)
        return type(form.__name__, (AsTyped, form), {})

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        """Without the links that edit a related record in a pop-up window."""
        field = super().formfield_for_dbfield(db_field, request, **kwargs)
        if field and isinstance(field.widget, RelatedFieldWidgetWrapper):
            field.widget = field.widget.widget
        return field

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        is_saving = request.method == "POST"
        with transaction.atomic() if is_saving else nullcontext():
            if is_saving:
                lock(Lock.RECORDS)
            response: HttpResponse = super().changeform_view(request, *args, **kwargs)
            return response

    def save_model(self, request: Any, obj: Any, form: forms.ModelForm[Any], change: bool) -> None:
        super().save_model(request, obj, form, change)
        if changes := changes_in(form):
            audit.record(self.event(obj, not change), by=request.user.actor, changes=changes)
            keep_up()
