"""Reports of the rules, the holidays and the audit log."""

from foundation.calendar import EARLIEST
from foundation.language import say
from foundation.market import the_market
from foundation.models import AuditEntry, Holiday, RuleValue
from foundation.reports import Selection
from foundation.rules import Rules
from foundation.tables.writer import Report


def rules_report(selection: Selection) -> Report:
    """The values in force on a date, or else every value."""
    selection.check_is_whole_market()
    values = list(
        RuleValue.objects.filter(since__range=selection.span) if selection.is_period else RuleValue.objects.all()
    )
    if on := selection.on:
        rules = Rules()
        values = [value for value in values if value == rules.find(value.key, on)]
    rows = (
        {
            "rule": value.key,
            "value": value.value,
            "since": None if value.since == EARLIEST else value.since,
            "source": value.source,
            "assumed": "yes" if value.assumed else "no",
        }
        for value in values
    )
    return Report("rules", ("rule", "value", "since", "source", "assumed"), rows)


def holidays_report(selection: Selection) -> Report:
    selection.check_is_whole_market()
    holidays = Holiday.objects.filter(date__range=selection.span).order_by("date")
    return Report("holidays", ("date", "name"), ({"date": day.date, "name": day.name} for day in holidays))


def audit_report(selection: Selection) -> Report:
    selection.check_is_whole_market()
    zone = the_market().zone
    first, last = selection.moments(zone)
    rows = (
        {
            "time": entry.at.astimezone(zone).isoformat(timespec="seconds"),
            "actor": entry.actor,
            "action": entry.action,
            "description": say(entry.message),
            "changes": entry.details,
        }
        for entry in AuditEntry.objects.filter(at__range=(first, last)).order_by("id").iterator()
    )
    return Report("audit", ("time", "actor", "action", "description"), rows)
