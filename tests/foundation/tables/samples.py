"""A small trade file, and ways to save and read it."""

import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import xlsxwriter

from foundation.tables.options import Options
from foundation.tables.reader import read_file
from trading.trade_file import LAYOUT

HEADER = "contract,trade_date,symbol,buyer,seller,quantity,price,amount"
ONE, TWO = "1001,2025-02-13,ARBK,B1,B2,1500,4.125,6187.5", "1002,2025-02-16,JOPH,B2,B3,20,1234.5,24690"
CLEAN = f"{HEADER}\n{ONE}\n{TWO}\n"
ARABIC = "رقم العقد,تاريخ التداول,الرمز,الوسيط المشتري,الوسيط البائع,الكميّة,السعر (دينار),القيمة"
EXPECTED = [
    ("1001", date(2025, 2, 13), "ARBK", "B1", "B2", 1500, Decimal("4.125")),
    ("1002", date(2025, 2, 16), "JOPH", "B2", "B3", 20, Decimal("1234.5")),
]


def read(content, name="trades.csv", **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return read_file(name, stream, LAYOUT, Options(**options))


def values(reading):
    assert reading.findings.errors == []
    return [tuple(row[name] for name in HEADER.split(",")[:7]) for table in reading.tables for row in table.rows()]


def errors(reading):
    return [(error.line, error.message.code) for error in reading.findings.in_order()]


def warned(reading):
    return {warning.message.code: str(warning.message) for warning in reading.findings.warnings}


def zipped(**files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(**sheets):
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    return stream.getvalue()


CELLS = [
    HEADER.split(","),
    [1001, datetime.fromisoformat("2025-02-13"), "ARBK", "B1", "B2", 1500, 4.125, 6187.5],
    [1002, datetime.fromisoformat("2025-02-16"), "JOPH", "B2", "B3", 20, 1234.5, 24690],
]
SHORT = "contract;trade_date;symbol;buyer;seller;quantity;price\n"
UNDATED = "contract,symbol,buyer,seller,quantity,price\n1,X,A,B,1,2\n"
