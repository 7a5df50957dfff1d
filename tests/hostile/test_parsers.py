"""Every parser, on damaged copies of sound input."""

import io
from contextlib import closing

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given

from foundation.tables import spool
from foundation.tables.kinds import Style, Text
from foundation.tables.options import check_encoding
from foundation.toml_files import parse_toml
from settlement.bank.iso_reader import read_iso
from tests.foundation.tables.samples import CELLS, EXPECTED, read, values
from tests.fund import refused
from tests.hostile.generated import damaged, examples
from tests.hostile.targets import TARGETS

SLOW = {"table", "archive", "workbook_part", "reading_options", "market_rulebook", "trading_rulebook"}


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_is_read_or_refused(name):
    @examples(25 if name in SLOW else 80)
    @given(damaged(TARGETS[name].samples))
    def run(data):
        TARGETS[name].run(data)

    run()


@pytest.mark.parametrize(
    ("parse", "code"),
    [
        (lambda: check_encoding("utf-7"), "unknown_encoding"),
        (lambda: check_encoding("Unicode_Escape"), "unknown_encoding"),
        (lambda: Text().parse("\ud800", Style()), "control_character"),
        (lambda: list(read_iso('<?xml version="1.0" encoding="UTF-8"><a/>')), "bad_xml"),
        (lambda: parse_toml("a = " + "9" * 5000), "bad_rulebook"),
        (lambda: parse_toml('a = "\\u0000"'), "bad_rulebook"),
    ],
)
def test_what_fuzzing_found_is_refused(parse, code):
    with refused(code):
        parse()


def test_long_rows_go_to_disk_however_few_they_are(monkeypatch):
    monkeypatch.setattr(spool, "BYTES_IN_MEMORY", 1000)
    with closing(spool.Scratch()) as scratch:
        kept = scratch.put(batch := pl.DataFrame({"text": ["x" * 2000]}))
        assert (isinstance(kept, pl.DataFrame), scratch.get(kept).equals(batch)) == (False, True)


def test_a_workbook_with_a_chart_on_its_own_sheet_is_read():
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"default_date_format": "yyyy-mm-dd"}) as book:
        (chart := book.add_chart({"type": "bar"})).add_series({"values": "=Day!$F$2:$F$3"})
        book.add_chartsheet().set_chart(chart)
        sheet = book.add_worksheet("Day")
        for line, row in enumerate(CELLS):
            sheet.write_row(line, 0, row)
    assert values(read(stream.getvalue())) == EXPECTED
