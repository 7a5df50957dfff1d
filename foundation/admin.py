from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from foundation import holidays
from foundation.language import say
from foundation.models import AuditEntry, Holiday
from foundation.web.editing import AuditedAdmin, ListAdmin, clean_like_a_file


class HolidayForm(forms.ModelForm[Holiday]):
    def clean(self) -> None:
        super().clean()
        clean_like_a_file(self, holidays.LAYOUT)


@admin.register(Holiday)
class HolidayAdmin(AuditedAdmin):
    form = HolidayForm
    event = staticmethod(holidays.holiday_event)
    list_display = ["date", "name"]
    search_fields = ["name"]
    date_hierarchy = "date"
    list_before_template = "foundation/holidays_note.html"

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return bool(request.user.has_perm("foundation.delete_holiday"))

    def delete_model(self, request: Any, obj: Holiday) -> None:
        holidays.remove_holiday(obj, by=request.user.actor)


@admin.register(AuditEntry)
class AuditAdmin(ListAdmin):
    list_display = ("at", "actor", "action", "description", "changes")
    fields = list_display
    sortable_by = ("at", "actor", "action")
    list_display_links = None
    list_filter = ["action"]
    search_fields = ["actor", "action", "message__values"]

    @admin.display(description=_("What happened"))
    def description(self, entry: AuditEntry) -> str:
        return say(entry.message, on_page=True)

    @admin.display(description=_("Changes"))
    def changes(self, entry: AuditEntry) -> str:
        rows = ((name, change["from"] or "∅", change["to"] or "∅") for name, change in entry.details.items())
        return format_html_join("", '<div dir="ltr">{}: <bdi>{}</bdi> → <bdi>{}</bdi></div>', rows)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
