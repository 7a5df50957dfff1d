"""The parts of a list's table. `foundation.web.lists` supplies their context."""

from typing import Any

from django import template
from django.template import Context

register = template.Library()

_NOT_FILTERS = ("page", "sort", "export", "p", "o")


@register.inclusion_tag("foundation/headings.html", takes_context=True)
def headings(context: Context, *names: str) -> dict[str, Any]:
    """These columns' headings, or all of them, as links that sort."""
    known = context["headings"]
    return {"request": context["request"], "headings": [known[name] for name in names or known]}


@register.inclusion_tag("foundation/empty_row.html", takes_context=True)
def empty_row(context: Context, advice: str = "", keep: str = "") -> dict[str, Any]:
    """What to do about an empty list. `keep` names a parameter that the page cannot do without."""
    request = context["request"]
    kept = request.GET.copy()
    filters = [name for name, value in request.GET.items() if value and name not in (*_NOT_FILTERS, keep)]
    for name in filters:
        del kept[name]
    return {"advice": advice, "unfiltered": f"{request.path}?{kept.urlencode()}" if filters else ""}
