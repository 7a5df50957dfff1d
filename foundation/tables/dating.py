"""The date of a table that has no column for it."""

from datetime import date
from pathlib import PurePath

from foundation.messages import Message, Refusal, listing
from foundation.tables.dates import dates_in_name, readings
from foundation.tables.findings import RefusalAtLine
from foundation.tables.layout import Header
from foundation.tables.options import Options
from foundation.tables.text import excerpt, plain_form


def date_of_table(names: tuple[str, ...], header: Header, column: str, options: Options) -> tuple[date, Message | None]:
    """`--date`, or else the innermost name that holds a date, with a warning if the title gives another."""
    if options.date:
        return options.date, None
    day = _from_names(names, options.date_order)
    _check_no_other_dates(day, header, column)
    titles = [cell.replace("/", "-") for row in header.above for cell in row.cells]
    stated = sorted({found for title in titles for found in dates_in_name(title[:200], options.date_order)})
    if not stated or day in stated:
        return day, None
    return day, Message(
        "title_has_other_date",
        "The date {date} was taken from the name, but the lines above the header mention {others}.",
        date=day,
        others=listing(stated),
    )


def _from_names(names: tuple[str, ...], order: str) -> date:
    inner = [part for name in names[1:] for part in PurePath(name).parts]
    for name in reversed([PurePath(names[0]).name, *inner]):
        days = dates_in_name(name, order)
        if len(days) == 1:
            return days[0]
        if days:
            raise Refusal(
                "ambiguous_file_date",
                "There is no date column, and the name can mean more than one day: {days}. Give --date YYYY-MM-DD.",
                days=listing(days),
            )
    raise Refusal("no_date", "There is no date column, and no date in the name. Give --date YYYY-MM-DD.")


def _check_no_other_dates(day: date, header: Header, column: str) -> None:
    """A column of dates under an unknown header may well be the date, and the name only the day of the download."""
    codes = {place for name, place in header.positions.items() if name != "time"}
    for row in header.below:
        for place, (title, cell) in enumerate(zip(header.row.cells, row.cells, strict=False)):
            text = plain_form(cell[:60])
            # Five digits could be a spreadsheet's date, and are far more often something else.
            if place in codes or (text[:5].isdecimal() and len(text) != 8):
                continue
            if (days := readings(text).values()) and day not in days:
                raise RefusalAtLine(
                    "column_has_other_date",
                    "The name gives the date {date}, but the column “{title}” has “{value}”. "
                    "Give --map {column}={title} or --date YYYY-MM-DD.",
                    line=row.line,
                    date=day,
                    title=excerpt(title.strip()),
                    value=text,
                    column=column,
                )
