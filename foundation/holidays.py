"""The days on which the market is closed. Staff keep the list: the `holidays` package only proposes dates."""

from datetime import date
from functools import cache

from django.db import transaction
from django.utils.translation import get_language

from foundation import audit
from foundation.audit import Actor
from foundation.loads import Loader
from foundation.locks import Lock, lock
from foundation.messages import Message, Refusal, translatable
from foundation.models import Holiday
from foundation.registers import Register
from foundation.tables import limits
from foundation.tables.kinds import Date, Text
from foundation.tables.layout import Column, Layout
from foundation.upkeep import keep_up

PROPOSAL_YEARS = range(1950, 2077)

LAYOUT = Layout(
    (
        Column("date", Date(), "holiday date|التاريخ|تاريخ العطلة|day|اليوم"),
        Column("name", Text(), "holiday name|holiday|occasion|description|الاسم|اسم العطلة|العطلة|المناسبة"),
    ),
    most_rows=limits.REGISTER_ROWS,
)


def holiday_event(holiday: Holiday, is_new: bool) -> Message:
    if is_new:
        return Message("holiday.added", "Added the holiday {date}", date=holiday.date)
    return Message("holiday.changed", "Changed the holiday {date}", date=holiday.date)


LOADER = Loader(
    layout=lambda market: LAYOUT,
    store=Register(Holiday, "date", date.isoformat, holiday_event).store,
    noun=translatable("holidays"),
)


def proposed_holidays(country: str, year: int) -> dict[date, str]:
    """The country's public holidays that are not on the list. Lunar dates are estimates until they are announced."""
    import holidays  # Slow to import, and seldom needed.

    if country not in holidays.list_supported_countries():
        raise Refusal("no_proposals", "No public holidays are known for the country {country}.", country=country)
    listed = set(Holiday.objects.filter(date__year=year).values_list("date", flat=True))
    public = holidays.country_holidays(country, years=year, language="en_US", observed=False)
    return {day: name for day, name in sorted(public.items()) if day not in listed}


@transaction.atomic
def add_holidays(names: dict[date, str], *, by: Actor) -> None:
    lock(Lock.RECORDS)
    for day, name in names.items():
        holiday, is_new = Holiday.objects.get_or_create(date=day, defaults={"name": name})
        if is_new:
            audit.record(holiday_event(holiday, is_new), by=by, changes={"name": (None, name)})
    keep_up()


@transaction.atomic
def remove_holiday(holiday: Holiday, *, by: Actor) -> None:
    lock(Lock.RECORDS)
    audit.record(
        Message("holiday.removed", "Removed the holiday {date}", date=holiday.date),
        by=by,
        changes={"name": (holiday.name, None)},
    )
    holiday.delete()
    keep_up()


@cache
def _in_arabic(country: str, year: int) -> dict[str, str]:
    import holidays

    if country not in holidays.list_supported_countries():
        return {}
    english, arabic = (
        holidays.country_holidays(country, years=year, language=each, observed=False) for each in ("en_US", "ar")
    )
    return {name: arabic[day] for day, name in english.items() if day in arabic}


def local_name(holiday: Holiday, country: str) -> str:
    """A name that was proposed here has an Arabic one. Any other is as it was typed."""
    return (
        _in_arabic(country, holiday.date.year).get(holiday.name, holiday.name)
        if get_language() == "ar"
        else holiday.name
    )
