"""Dates and times as people spell them, in cells and in file names."""

import re
from contextlib import suppress
from datetime import date, time, timedelta

from foundation.calendar import EARLIEST, LATEST, WEEKDAYS
from foundation.messages import Refusal
from foundation.tables.text import folded, plain_form

_MONTH_NAMES = (
    "january jan يناير كانون_الثاني كانون_ثاني",
    "february feb فبراير شباط",
    "march mar مارس آذار",
    "april apr أبريل نيسان",
    "may مايو أيار",
    "june jun يونيو حزيران",
    "july jul يوليو تموز",
    "august aug أغسطس آب",
    "september sep sept سبتمبر أيلول",
    "october oct أكتوبر تشرين_الأول تشرين_أول",
    "november nov نوفمبر تشرين_الثاني تشرين_ثاني",
    "december dec ديسمبر كانون_الأول كانون_أول",
)
_MONTHS = {folded(name): number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_DAY_NAMES = [
    *WEEKDAYS,
    *(name[:3] for name in WEEKDAYS),
    "الأحد|الاثنين|الإثنين|الثلاثاء|الأربعاء|الخميس|الجمعة|السبت",
]

_WEEKDAY = re.compile(rf"^(?:{'|'.join(_DAY_NAMES)})[,،]? ", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?:^|[ T])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(am|pm|ص|م)? ?(?:Z|[-+]\d\d:?\d\d)?$", re.IGNORECASE
)
_WORD = r"([^\W\d_]+(?: [^\W\d_]+)?)"
_YEAR_FIRST = re.compile(r"(\d{4})[-/._ ](\d{1,2})[-/._ ](\d{1,2})|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d{1,2})[-/._ ](\d{1,2})[-/._ ](\d{4}|\d\d)|(\d\d)(\d\d)(\d{4})")
_DAY_MONTH = re.compile(rf"(\d{{1,2}})(?:st|nd|rd|th)?[-/._ ]*{_WORD}[-/._, ]*(\d{{4}}|\d\d)")
_MONTH_DAY = re.compile(rf"{_WORD}[-/._ ]*(\d{{1,2}})(?:st|nd|rd|th)?[-/._, ]+(\d{{4}})")
_YEAR_MONTH = re.compile(rf"(\d{{4}})[-/._ ]{_WORD}[-/._ ](\d{{1,2}})")
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,٫]\d+)?")
_IN_NAME = re.compile(
    r"(?<!\d)(?=(\d{4}[-._ ]\d\d?[-._ ]\d\d?|\d\d?[-._ ]\d\d?[-._ ]\d{4}|\d{8}"
    rf"|\d\d?[-._ ]?{_WORD}[-._ ]?\d{{4}}|(?<![^\W_])[^\W\d_]+[-._ ]\d\d?[-._, ]+\d{{4}})(?!\d))"
)


def _date(year: str, month: str | int | None, day: str) -> date | None:
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 50 else 1900)
    with suppress(ValueError):
        if month and EARLIEST <= (found := date(number, int(month), int(day))) <= LATEST:
            return found
    return None


def readings(text: str) -> dict[str, date]:
    """The days that this text can mean, under each order that gives one, or under "" where the text shows its order."""
    text = _CLOCK.sub("", _WEEKDAY.sub("", text)).strip(" ,")
    options: dict[str, date | None] = {}
    if (found := _YEAR_FIRST.fullmatch(text)) and (day := _date(*filter(None, found.groups()))):
        options[""] = day
    elif found := _YEAR_LAST.fullmatch(text):
        first, second, year = filter(None, found.groups())
        options = {"dmy": _date(year, second, first), "mdy": _date(year, first, second)}
        # With slashes or points a short year comes last. With hyphens it may be ISO's order, shortened.
        if re.fullmatch(r"\d\d-\d\d-\d\d", text):
            options["ymd"] = _date(first, second, year)
    elif found := _DAY_MONTH.fullmatch(text):
        options[""] = _date(found[3], _MONTHS.get(folded(found[2])), found[1])
    elif found := _MONTH_DAY.fullmatch(text):
        options[""] = _date(found[3], _MONTHS.get(folded(found[1])), found[2])
    elif found := _YEAR_MONTH.fullmatch(text):
        options[""] = _date(found[1], _MONTHS.get(folded(found[2])), found[3])
    elif found := _SERIAL.fullmatch(text):
        options[""] = date(1899, 12, 30) + timedelta(days=int(found[1]))
    return {order: day for order, day in options.items() if day}


def parse_date(text: str, order: str) -> date:
    options = readings(text)
    if day := options.get("") or options.get(order):
        return day
    if options:
        raise Refusal(
            "other_date_order",
            "does not have day and month in the same order as the rest of the file. "
            "Correct it, or give --date-order {other}.",
            other=next(iter(options)),
        )
    raise Refusal("not_a_date", "is not a date. Write it like 2025-06-30.")


def dates_in_name(name: str, order: str) -> list[date]:
    """Every day that a file's or a sheet's name can mean."""
    days: set[date] = set()
    for found in _IN_NAME.finditer(plain_form(name)):
        options = readings(found[1])
        days.update([options[order]] if order and order in options else options.values())
    return sorted(days)


def parse_time(text: str) -> time:
    """The time of day as written. An offset from UTC is ignored, since an exchange writes its own local time."""
    with suppress(ValueError):
        if found := _CLOCK.search(text):
            hour, half = int(found[1]), (found[5] or "").lower()
            if half and hour <= 12:
                hour = hour % 12 + (12 if half in ("pm", "م") else 0)
            return time(hour, int(found[2]), int(found[3] or 0), int((found[4] or "").ljust(6, "0")[:6]))
        if found := re.fullmatch(r"(\d\d?)(\d\d)(\d\d)(\d{3})?", text):
            return time(int(found[1]), int(found[2]), int(found[3]), int(found[4] or 0) * 1000)
        if found := re.fullmatch(r"(?:0|[2-7]\d{4})[.,٫](\d{1,20})", text):
            seconds = (int(found[1]) * 86_400 * 2 // 10 ** len(found[1]) + 1) // 2
            return time(seconds // 3600, seconds // 60 % 60, seconds % 60)
    raise Refusal("not_a_time", "is not a time of day. Write it like 10:30:00.")
