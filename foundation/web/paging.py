"""Pages of rows, on screen and in the API."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest
from django.template.response import TemplateResponse
from rest_framework.pagination import PageNumberPagination


class Pages(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 5000


def page_of(request: HttpRequest, rows: Any) -> Page[Any]:
    return Paginator(rows, Pages.page_size, orphans=10).get_page(request.GET.get("page"))


def render_page(request: HttpRequest, template: str, title: str, context: dict[str, Any]) -> TemplateResponse:
    """The console or the portal adds its frame to this."""
    return TemplateResponse(request, template, {"title": title, **context})
