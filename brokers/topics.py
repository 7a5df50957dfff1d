"""The notices behind a list's rows, found all at once."""

from collections.abc import Iterable

from brokers.models import Notice


def notice_numbers(topics: Iterable[str]) -> dict[str, int]:
    """The latest on each topic."""
    return dict(Notice.objects.filter(topic__in=list(topics)).order_by("id").values_list("topic", "id"))
