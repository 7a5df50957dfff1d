"""Files that could be read wrongly without anyone noticing."""

import io
from datetime import date

import openpyxl
import pytest

from tests.foundation.tables.samples import (
    CELLS,
    CLEAN,
    HEADER,
    ONE,
    SHORT,
    TWO,
    UNDATED,
    errors,
    read,
    values,
    warned,
    workbook,
    zipped,
)


def test_dates_under_an_unknown_header_do_not_lose_to_the_name():
    text = CLEAN.replace("trade_date", "Booked")
    assert errors(read(text, "export_2025-06-30.csv")) == [(2, "column_has_other_date")]
    assert len(values(read(text, "export_2025-06-30.csv", mapping={"trade_date": "Booked"}))) == 2


def test_a_folder_in_a_zip_dates_its_files():
    assert values(read(zipped(**{"2025-06-03/t.csv": UNDATED}), "2025-06-30.zip"))[0][1] == date(2025, 6, 3)


def test_a_title_with_another_date_is_pointed_out():
    assert "2025-06-23" in warned(read("Trades of 23/06/2025\n" + UNDATED, "2025-06-30.csv"))["title_has_other_date"]
    assert warned(read("Trades of 30/06/2025\n" + UNDATED, "2025-06-30.csv")) == {}


def priced(*pairs, separator=";"):
    rows = [f"{number};2025-02-13;X;A;B;{quantity};{price}\n" for number, (quantity, price) in enumerate(pairs)]
    return (SHORT + "".join(rows)).replace(";", separator)


@pytest.mark.parametrize(
    "text",
    [
        priced((1, "4.350"), (1, "4,35")),
        priced(("1,000", 4), ("1,000", 4), (1, "4,5")),
        priced(("2.000", 4), separator="\t"),
    ],
)
def test_thin_evidence_does_not_move_a_number_by_a_thousand(text):
    assert errors(read(text)) == [(2, "ambiguous_number")]


def test_a_price_read_as_thousands_with_no_amount_to_confirm_it_is_pointed_out():
    assert "line 3 was read as 4350, not 4.350" in warned(read(priced((1, "4.35"), (1, "4,350"))))["likelier_number"]


def test_a_short_year_with_hyphens_could_come_first():
    text = SHORT + "1;25-06-03;X;A;B;1;2\n2;25-06-15;X;A;B;1;2\n"
    assert errors(read(text)) == [(2, "ambiguous_date")]
    assert values(read(text, date_order="ymd"))[0][1] == date(2025, 6, 3)


@pytest.mark.parametrize("header", ["Price (fils)", "السعر (فلس)", "Price (000)"])
def test_a_price_in_another_unit_is_not_the_price(header):
    assert errors(read(CLEAN.replace("price", header))) == [(1, "missing_columns")]


def test_a_record_above_the_header_is_not_a_title():
    assert errors(read(f"{ONE}\n{HEADER}\n{TWO}\n")) == [(1, "no_header_above")]


def test_a_sheet_that_continues_with_no_header_is_not_a_page_of_notes():
    assert errors(read(workbook(First=CELLS[:2], Second=CELLS[2:]))) == [(1, "no_header_above")]


@pytest.mark.parametrize("last", ["2;2025-02-13;X;A;B;100;12", "ARB"])
def test_a_file_cut_in_its_last_row(last):
    text = f"{SHORT.strip()};settlement\n1;2025-02-13;X;A;B;100;12;direct\n{last}"
    assert errors(read(text)) == [(3, "cut_short")]


def test_rows_may_all_leave_out_their_last_empty_cells():
    assert len(values(read(f"{HEADER},settlement\n{ONE}\n{TWO}"))) == 2


@pytest.mark.parametrize("last", ["1003;2025-02-16;Total SA;A;B;1;2;2", "\0" * 9])
def test_damage_is_not_a_total(last):
    assert (4, "no_value") in errors(read(f"{CLEAN}{last}\n"))


def saved_by_a_program(rows, merge=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if merge:
        book.active.merge_cells(merge)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_contract_numbers_that_excel_rounded_are_refused_and_whole_ones_are_kept():
    def numbered(*numbers):
        return read(saved_by_a_program([CELLS[0], *([number, *CELLS[1][1:]] for number in numbers)]))

    assert errors(numbered(2025060301000010, 2025060301000020)) == [(2, "digits_lost"), (3, "digits_lost")]
    assert [row[0] for row in values(numbered(2025060301000010, 2025060301000013))] == [
        "2025060301000010",
        "2025060301000013",
    ]


def test_a_cell_merged_down_holds_for_each_row():
    rows = [[*CELLS[0], "settlement"], [*CELLS[1], "direct"], CELLS[2]]
    assert [row["settlement"] for row in read(saved_by_a_program(rows, "I2:I3")).tables[0].rows()] == ["direct"] * 2


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell():
    assert errors(read(saved_by_a_program([[*CELLS[0], "settlement"], [*CELLS[1], '="direct"']]))) == [
        (2, "not_a_choice")
    ]


def test_a_zip_with_a_damaged_name():
    assert errors(read(zipped(**{"é.csv": CLEAN}).replace("é".encode(), b"\xff\xff"))) == [(None, "damaged_archive")]


def test_one_number_has_one_grouping_mark():
    assert errors(read(priced((1, "4.13"), (1, "1 020,500")))) == [(3, "other_decimal_mark")]
