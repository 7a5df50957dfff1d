import csv
import io
import json
from datetime import date
from decimal import Decimal

import openpyxl

from foundation.tables.writer import Report, write_report

ROW = {"day": date(2025, 6, 30), "name": "=1+1", "net": Decimal("-1234.567"), "huge": Decimal("12345678901234.567")}


def written(form, row=ROW):
    write_report(Report("test", tuple(ROW), [{**row, "extra": {"zero": Decimal("0.000")}}]), form, out := io.BytesIO())
    return out.getvalue()


def test_csv_keeps_the_third_decimal_and_disarms_formulas():
    assert list(csv.reader(written("csv").decode().splitlines())) == [
        ["day", "name", "net", "huge"],
        ["2025-06-30", "'=1+1", "-1234.567", "12345678901234.567"],
    ]


def test_json_has_no_floats_and_adds_the_rest():
    assert json.loads(written("json")) == [
        {
            "day": "2025-06-30",
            "name": "=1+1",
            "net": "-1234.567",
            "huge": "12345678901234.567",
            "extra": {"zero": "0.000"},
        }
    ]


def test_a_workbook_has_numbers_dates_and_text_that_stays_text():
    day, name, net, huge = openpyxl.load_workbook(io.BytesIO(written("xlsx"))).active[2]
    assert (day.value.date(), name.value, name.data_type) == (date(2025, 6, 30), "=1+1", "s")
    assert (repr(net.value), net.number_format, huge.value) == ("-1234.567", "#,##0.000", "12345678901234.567")


def test_a_table_shows_whole_amounts_and_no_control_characters():
    line = written("table", {**ROW, "name": "\x1b[2J"}).decode().splitlines()[2]
    assert line.split() == ["2025-06-30", "\\x1b[2J", "-1,234.567", "12,345,678,901,234.567"]
