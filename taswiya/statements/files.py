"""A statement as a PDF and as a workbook, in the reader's language. Each figure links to its working."""

import io
from datetime import date
from decimal import Decimal
from typing import Any

import xlsxwriter
from django.utils.translation import get_language_bidi
from django.utils.translation import gettext as _

from foundation.language import say
from foundation.messages import Refusal, printable
from foundation.money import grouped
from foundation.tables.pdf import runs, typeset
from foundation.tables.writer import PDF_ROWS, as_text, fits_a_cell
from taswiya.statements.statement import Cell, Part, Statement

LINKS_IN_A_SHEET = 65_530


def _facts(statement: Statement) -> dict[str, str]:
    member = statement.member
    return {
        _("Member"): f"\u2068{member.code}\u2069 · {member.local_name}",
        _("From"): f"\u2068{statement.first}\u2069",
        _("To"): f"\u2068{statement.last}\u2069",
    }


def _is_number(cell: Cell) -> bool:
    return cell.field.kind in ("amount", "count")


def _printed(cell: Cell) -> dict[str, Any]:
    if cell.value is None:
        text = ""
    elif cell.field.kind == "message":
        text = say(cell.value, on_page=True)
    else:
        text = f"\u2068{grouped(cell.value) if cell.field.kind == 'amount' else printable(as_text(cell.label))}\u2069"
    is_prose = cell.field.kind in ("prose", "message") and not get_language_bidi()
    return {"runs": runs(text.strip("\u2068\u2069") if is_prose else text), "link": cell.link}


def as_pdf(statement: Statement) -> bytes:
    if sum(len(part.rows) for part in statement.parts) > PDF_ROWS:
        raise Refusal("period_too_long", "A PDF may have {limit} rows. Choose a shorter period.", limit=f"{PDF_ROWS:,}")
    parts = [
        {
            "title": str(part.section.title),
            "about": str(part.section.about),
            "columns": [{"label": str(each.label), "kind": each.kind} for each in part.section.fields],
            "rows": [[*map(_printed, row)] for row in part.rows],
            "totals": [[*map(_printed, row[1:])] for row in part.totals],
        }
        for part in statement.parts_for_reading
    ]
    words = {"title": _("Statement of account"), "total": _("Total"), "empty": _("Nothing in this period.")}
    facts = [{"label": label, "value": runs(value)} for label, value in _facts(statement).items()]
    return typeset(
        "statement", {"language": "ar" if get_language_bidi() else "en", "facts": facts, "parts": parts, **words}
    )


def as_workbook(statement: Statement) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        heading = f"{statement.member} · {statement.first} – {statement.last}"
        for part in statement.parts:
            _write_sheet(book, part, heading)
    return out.getvalue()


def _write_sheet(book: Any, part: Part, heading: str) -> None:
    sheet, bold = book.add_worksheet(str(part.section.title)[:31]), book.add_format({"bold": True})
    if get_language_bidi():
        sheet.right_to_left()
    sheet.write_string(0, 0, heading, bold)
    for column, field in enumerate(part.section.fields):
        sheet.set_column(column, column, 50 if field.kind in ("prose", "message") else 20)
        sheet.write_string(1, column, str(field.label), bold)
    sheet.freeze_panes(2, 0)
    styles: dict[tuple[str, bool, bool], Any] = {}

    def style(shape: str, is_total: bool, is_link: bool = False) -> Any:
        if (key := (shape, is_total, is_link)) not in styles:
            colour = "#0f766e" if is_link else "#000000"
            styles[key] = book.add_format({"num_format": shape, "bold": is_total, "font_color": colour})
        return styles[key]

    for line, row in enumerate([*part.rows, *part.totals], start=2):
        is_total = line - 2 >= len(part.rows)
        for column, cell in enumerate(row):
            value = say(cell.value) if cell.field.kind == "message" and cell.value else cell.label
            if cell.link and sheet.hlink_count < LINKS_IN_A_SHEET:
                sheet.write_url(line, column, cell.link)  # The figure then replaces its text.
            if isinstance(value, date):
                sheet.write_datetime(line, column, value, style("yyyy-mm-dd", is_total))
            elif value is not None and _is_number(cell) and fits_a_cell(Decimal(value)):
                places = len(as_text(value).partition(".")[2])
                sheet.write_number(
                    line, column, value, style(f"#,##0.{'0' * places}".rstrip("."), is_total, bool(cell.link))
                )
            elif value is not None:
                sheet.write_string(line, column, as_text(value), style("@", is_total))
        if is_total:
            sheet.write_string(line, 0, _("Total"), bold)
