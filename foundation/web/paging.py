"""Pages of rows, on screen."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.template.response import TemplateResponse

from foundation.bulk import SqlRows, run_sql

# Counting stops here, unless a later page is asked for.
MOST_COUNTED = 50_000
PAGE_SIZE, ORPHANS = 100, 10
_LAST_PAGE = 10**7


def count_up_to(rows: Any, most: int) -> int:
    if isinstance(rows, QuerySet):
        return rows.order_by()[:most].count()
    if isinstance(rows, SqlRows):
        return int(run_sql(f"SELECT count(*) FROM ({rows.query} LIMIT %s) counted", [*rows.parameters, most])[0][0])
    return len(rows)


def most_counted(request: HttpRequest, parameter: str = "page") -> int:
    """Far enough to know whether a page follows the one asked for."""
    with suppress(ValueError):
        return max(MOST_COUNTED, (min(int(request.GET.get(parameter, 1)), _LAST_PAGE) + 1) * PAGE_SIZE)
    return MOST_COUNTED


class CappedPaginator(Paginator[Any]):
    """`more_than` is the number at which counting stopped, if it did."""

    def __init__(self, rows: Any, most: int, count: int | None = None) -> None:
        super().__init__(rows, PAGE_SIZE, orphans=ORPHANS)
        self.count = count_up_to(rows, most + 1) if count is None else count
        self.more_than = most if self.count > most and not isinstance(rows, list | tuple) else None


def page_of(
    request: HttpRequest, rows: Any, *, count: int | None = None, head: Callable[[int], Any] | None = None
) -> Page[Any]:
    """`head` gives a part of the rows that is quicker to put in order, and starts with at least that many of them."""
    paginator = CappedPaginator(rows, most_counted(request), count)
    number = 1
    with suppress(ValueError):
        number = max(1, min(int(request.GET.get("page", 1)), paginator.num_pages))
    if head:
        paginator.object_list = head(number * paginator.per_page + paginator.orphans)
    return paginator.page(number)


def render_page(request: HttpRequest, template: str, title: str, context: dict[str, Any]) -> TemplateResponse:
    """The console or the portal adds its frame to this."""
    return TemplateResponse(request, template, {"title": title, **context})
