from operator import attrgetter
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from depository import securities
from depository.models import Security
from depository.securities import segment_label
from foundation.market import the_market
from foundation.money import SCALES
from foundation.tables.text import code_key
from foundation.templatetags.figures import figure
from foundation.web.editing import AuditedAdmin, changes_in, clean_like_a_file
from foundation.web.forms import refusals_as_errors


def _segments() -> list[tuple[str, str]]:
    return [("", "–"), *((segment, segment_label(segment)) for segment in the_market().segments)]


class SecurityForm(forms.ModelForm[Security]):
    segment = forms.ChoiceField(
        label=_("Segment"), choices=_segments, required=False, widget=forms.Select({"class": "t-input"})
    )
    currency = forms.ChoiceField(
        label=_("Currency"), choices={c: c for c in SCALES}, widget=forms.Select({"class": "t-input"})
    )

    def clean(self) -> None:
        super().clean()
        clean_like_a_file(self, securities.layout(the_market()))
        symbol = self.cleaned_data.get("symbol")
        if symbol and Security.objects.filter(key=code_key(symbol)).exists():
            self.add_error("symbol", _("A security already has this symbol."))
        with refusals_as_errors():
            securities.check_security(self.instance, changes_in(self))


class SegmentFilter(admin.SimpleListFilter):
    title = _("Segment")
    parameter_name = "segment"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return _segments()[1:]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(segment=self.value()) if self.value() else queryset


@admin.register(Security)
class SecurityAdmin(AuditedAdmin):
    form = SecurityForm
    event = staticmethod(securities.security_event)
    fields = ["symbol", "name", "name_ar", "isin", "segment", "currency", "close"]
    list_display = ["symbol", "name", "name_ar", "its_segment", "currency", "its_close"]
    list_filter = [SegmentFilter, "currency"]
    search_fields = ["symbol", "name", "name_ar", "isin"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["symbol"] if obj else []

    @admin.display(description=_("Segment"), ordering="segment")
    def its_segment(self, security: Security) -> str:
        return segment_label(security.segment)

    @admin.display(description=_("Closing price"), ordering="close")
    def its_close(self, security: Security) -> str:
        return figure(security.closing_price)

    its_close.exported = attrgetter("closing_price")  # type: ignore[attr-defined]
