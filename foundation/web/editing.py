"""Editing a register in the console, under the same lock and audit as loading it from a file."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from django import forms
from django.db import models, transaction
from django.http import HttpRequest, HttpResponse
from unfold.admin import ModelAdmin

from foundation import audit
from foundation.audit import Changes
from foundation.locks import Lock, lock
from foundation.messages import Message
from foundation.tables.layout import Layout
from foundation.upkeep import keep_up
from foundation.web.forms import IsoDateField, check_visible, read_like_a_cell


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


class AuditedAdmin(ModelAdmin):
    event: Callable[[Any, bool], Message]
    actions = None
    formfield_overrides = {models.DateField: {"form_class": IsoDateField}}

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
