"""The dated rules, and the calendar that follows from them."""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from datetime import date
from functools import cached_property
from typing import Any

from django.db import transaction

from foundation import audit
from foundation.audit import Actor
from foundation.calendar import Calendar
from foundation.locks import Lock, lock
from foundation.market import the_market
from foundation.messages import Message, Refusal, printable
from foundation.models import Holiday, RuleValue
from foundation.rulebook import check_value, definition_of
from foundation.upkeep import keep_up


class Rules:
    """Every value that every rule has had, read in one query."""

    def __init__(self) -> None:
        self._values: dict[str, list[RuleValue]] = defaultdict(list)
        for value in RuleValue.objects.all():
            self._values[value.key].append(value)

    def find(self, key: str, on: date) -> RuleValue | None:
        return next((value for value in reversed(self._values[key]) if value.since <= on), None)

    def entry(self, key: str, on: date) -> RuleValue:
        if found := self.find(key, on):
            return found
        raise Refusal(
            "rule_not_set",
            "The rule {key} has no value on {date}. Give it one with “taswiya set_rule”.",
            key=key,
            date=on,
        )

    def value(self, key: str, on: date) -> Any:
        return definition_of(key).parse(self.entry(key, on).value)

    def overridden(self, values: Iterable[RuleValue]) -> "Rules":
        """A copy in which these hold, whatever else the same rules have been set to."""
        other = copy(self)
        other._values = defaultdict(list, {**self._values, **{value.key: [value] for value in values}})
        return other

    @cached_property
    def calendar(self) -> Calendar:
        parse = definition_of("calendar.weekend").parse
        weekends = tuple((entry.since, parse(entry.value)) for entry in self._values["calendar.weekend"])
        return Calendar(weekends, frozenset(Holiday.objects.values_list("date", flat=True)))


@transaction.atomic
def set_rule(*, key: str, value: str, since: date, source: str, by: Actor) -> RuleValue:
    """Change a rule from a date on. Results already stored keep the rules that they used."""
    lock(Lock.RECORDS)
    value, source = value.strip(), printable(source.strip())
    check_value(key, value, the_market().currency)
    if not source:
        raise Refusal("no_source", "Name the decision or article that this value comes from.")
    before = Rules().find(key, since)
    if before and (before.since, before.value, before.source) == (since, value, source):
        return before
    entry = RuleValue.objects.create(key=key, since=since, value=value, source=source)
    audit.record(
        Message("rule.set", "Set {key} from {since}, under {source}", key=key, since=since, source=source),
        by=by,
        changes={key: (before and before.value, value)},
    )
    keep_up()
    return entry
