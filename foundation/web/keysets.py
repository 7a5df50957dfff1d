"""Reading the rows that follow a key, so that rows added meanwhile cause no repeat and no gap."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from django.db.models import F, OrderBy, Q, QuerySet
from django.db.models.expressions import Col
from django.db.models.sql.constants import LOUTER

from foundation.bulk import SqlRows
from foundation.messages import Refusal

Key = Sequence[Any]
Keyed = list[tuple[Key, Any]]


class Term(NamedTuple):
    name: str
    descends: bool
    nullable: bool = False

    def __str__(self) -> str:
        return f"-{self.name}" if self.descends else self.name


def rows_after(rows: Any, key: Key | None, count: int, identify: Callable[[Any], object]) -> Keyed:
    """Up to `count` rows, each with its own key. `identify` tells the rows of a computed list apart."""
    if isinstance(rows, SqlRows):
        return _of_sql(rows, key, count)
    if isinstance(rows, QuerySet) and rows.query.combinator:
        return _of_union(rows, key, count)
    # A condition on the key would change which rows a slice or a DISTINCT ON keeps.
    if isinstance(rows, QuerySet) and not (rows.query.is_sliced or rows.query.distinct_fields):
        return _of_query(rows, key, count)
    return _of_list(rows, key, count, identify)


def narrowed(rows: QuerySet[Any, Any], condition: Q) -> QuerySet[Any, Any]:
    """`filter`, for a union too."""
    if not rows.query.combinator:
        return rows.filter(condition)
    rows = rows.all()
    for part in rows.query.combined_queries:
        part.add_q(condition)
    return rows


def _beyond(terms: Sequence[Term], key: Key) -> Q:
    """Each level starts with a plain bound, which an index can use. PostgreSQL sorts nulls above everything."""
    (name, descends, nullable), value = terms[0], key[0]
    is_null = Q(**{f"{name}__isnull": True})
    if value is None:
        past, reached = (~is_null, Q()) if descends else (Q(pk__in=[]), is_null)
    else:
        past, reached = (Q(**{f"{name}__{'lt' if descends else 'gt'}{e}": value}) for e in ("", "e"))
        if nullable and not descends:
            past, reached = past | is_null, reached | is_null
    return past if len(terms) == 1 else reached & (past | _beyond(terms[1:], key[1:]))


def _keyed(found: Iterable[Any], names: Sequence[str]) -> Keyed:
    return [([row[name] if isinstance(row, dict) else getattr(row, name) for name in names], row) for row in found]


def _ordering(rows: QuerySet[Any, Any]) -> list[tuple[Any, bool]]:
    """The query's order, made total. Groups are already told apart by what they are grouped on."""
    query, meta = rows.query, rows.model._meta
    unique = query.values_select if isinstance(query.group_by, tuple) else [each.attname for each in meta.pk_fields]
    found: dict[Any, bool] = {}
    for term in (*(query.order_by or meta.ordering or ()), *unique):
        if isinstance(term, str):
            found.setdefault(F(term.removeprefix("-")), term.startswith("-"))
        elif isinstance(term, OrderBy):
            found.setdefault(term.expression, term.descending)
        else:
            found.setdefault(term, False)
    return [(expression, descends == query.standard_ordering) for expression, descends in found.items()]


def _of_query(rows: QuerySet[Any, Any], key: Key | None, count: int) -> Keyed:
    ordering = {f"key_{number}": each for number, each in enumerate(_ordering(rows))}
    rows = rows if rows.query.standard_ordering else rows.reverse()
    rows = rows.annotate(**{name: expression for name, (expression, _) in ordering.items()})

    def may_be_null(name: str) -> bool:
        column = rows.query.annotations[name]
        return (
            not isinstance(column, Col) or column.target.null or rows.query.alias_map[column.alias].join_type == LOUTER
        )

    terms = [Term(name, descends, may_be_null(name)) for name, (_, descends) in ordering.items()]
    following = rows.filter(_beyond(terms, key)) if key else rows
    return _keyed(following.order_by(*map(str, terms))[:count], list(ordering))


def _of_union(rows: QuerySet[Any, Any], key: Key | None, count: int) -> Keyed:
    """Its order must be total, and have no nulls. Each part is cut short first, so that it can stop early."""
    terms = [Term(str(term).removeprefix("-"), str(term).startswith("-")) for term in rows.query.order_by]
    rows = narrowed(rows, _beyond(terms, key) if key else Q())
    for part in rows.query.combined_queries:
        part.add_ordering(*map(str, terms))
        part.set_limits(high=count)
    return _keyed(rows[:count], [term.name for term in terms])


def _of_sql(rows: SqlRows, key: Key | None, count: int) -> Keyed:
    """Its order must be total, ascending, and by the names of columns that have no nulls."""
    if key:
        following = f"SELECT * FROM ({rows.query}) found WHERE ({rows.order}) > ({', '.join(['%s'] * len(key))})"
        rows = SqlRows(following, [*rows.parameters, *key], rows.order)
    return _keyed(rows[:count], rows.order.split(", "))


def _of_list(rows: Iterable[Any], key: Key | None, count: int, identify: Callable[[Any], object]) -> Keyed:
    """A computed row's key is what identifies it, and how many like it came before."""
    found: Keyed = []
    seen, has_begun = Counter[str](), key is None
    for row in rows:
        digest = hashlib.sha256(repr(identify(row)).encode()).hexdigest()[:16]
        seen[digest] += 1
        own = [digest, seen[digest]]
        if has_begun:
            found.append((own, row))
            if len(found) == count:
                break
        has_begun = has_begun or own == key
    if not has_begun:
        raise Refusal("stale_cursor", "The row at which the last page ended has left the list. Start again.")
    return found
