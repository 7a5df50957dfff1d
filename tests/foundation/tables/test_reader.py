import gzip
from datetime import date, time
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foundation.tables import decoding, limits, spool
from tests.foundation.tables.samples import (
    ARABIC,
    CELLS,
    CLEAN,
    EXPECTED,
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

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.replace(HEADER, ARABIC).encode("utf-16-be"),
    "Arabic headers": CLEAN.replace(HEADER, ARABIC),
    "Windows-1256": CLEAN.replace(HEADER, ARABIC).encode("cp1256"),
    "two languages": CLEAN.replace("price", '"Price\nالسعر"'),
    "other headers": CLEAN.replace(HEADER, "Transact. No.,Date,Stock Symbol,Buyer Broker,SELLER ,Qty,Rate,Value"),
    "Arabic-Indic digits": CLEAN.translate(str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫")),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", ",\r\r\n"),
    "no last line end": CLEAN.strip(),
    "blank rows": f"\n{HEADER}\n\n{ONE}\n  \n,,,,\n{TWO}\n\n",
    "title rows": f'sep=,\nDaily trades, "final"\nDate,2025-02-16\n\n{CLEAN}',
    "index column": f",{HEADER}\n0,{ONE}\n1,{TWO}\n",
    "totals": f"{CLEAN}Total,,,,,1520,,30877.5\nالمجموع,,,,,1520\n,,,,,1520,,30877.5\n",
    "repeated header": f"{HEADER}\n{ONE}\nPage 1 of 2\n{HEADER}\n{TWO}\n",
    "thousands": CLEAN.replace("1500", '"1,500"').replace("1234.5", '"1,234.50"').replace("1001", '"1,001"'),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500").replace("1234", "1\u00a0234"),
    "whole numbers with a point": CLEAN.replace("1500", "1500.00").replace("1001", "1001.0"),
    "exponents": CLEAN.replace("1234.5", "1.2345E+3"),
    "floating-point dust": CLEAN.replace("4.125", "4.124999999999999"),
    "other footers": f"{CLEAN}عدد العقود: 2\nRun date: 2025-02-17\n2 rows selected.\n1 / 3\n,,ARBK Total,,,1500",
    "clients too": f"Buyer,{HEADER.replace('buyer', 'Buyer Broker Code')}\nClient,{ONE}\nOther,{TWO}",
    "number cells beside text with a decimal comma": workbook(A=[*CELLS[:2], [*CELLS[2][:6], "1234,5", 24690], []]),
    "a note beside a worksheet's table": workbook(A=[CELLS[0], [*CELLS[1], "", "checked"], CELLS[2]]),
    "spaces between thousands": CLEAN.replace(",", ";")
    .replace(".", ",")
    .replace("6187,5", "6 187,500")
    .replace("1234,5", "1 234,500"),
    "currency in the header": CLEAN.replace("price", "Price JOD") + "Number of contracts,2\n",
    "very wide rows": CLEAN.replace("ARBK", '"ARBK"') + "," * 20_000 + "\n",
    "spaces": CLEAN.replace(",", " , "),
    "quotes": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.split()),
    "Excel's text marks": CLEAN.replace("1001", '="1001"').replace("1002", "'1002"),
    "day first": CLEAN.replace("2025-02-13", "13/02/2025").replace("2025-02-16", "16.2.25"),
    "month first": CLEAN.replace("2025-02-13", "2/13/2025 12:00:00 AM").replace("2025-02-16", "2/16/2025"),
    "month names": CLEAN.replace("2025-02-13", "13-Feb-25").replace("2025-02-16", "16 شباط 2025"),
    "serial and compact dates": CLEAN.replace("2025-02-13", "45701").replace("2025-02-16", "20250216"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(
        **{"a.csv": f"{HEADER}\n{ONE}", "b.gz": gzip.compress(f"{HEADER}\n{TWO}".encode()), "__MACOSX/a": "x"}
    ),
    "workbook": workbook(Notes=[["Read me", "first"]], Trades=[["Title"], [], *CELLS]),
    "a sheet a day": workbook(First=CELLS[:2], Second=CELLS[::2]),
    "zipped workbook": zipped(**{"a.xlsx": workbook(Trades=CELLS)}),
}


@pytest.mark.parametrize("form", SAME)
def test_a_file_as_people_save_it_reads_like_a_clean_one(form):
    assert values(read(SAME[form])) == EXPECTED


@pytest.mark.parametrize("block", [1, 2, 3, 7, 64])
@pytest.mark.parametrize("form", ["CR CR LF", "CR", "UTF-16", "Arabic headers", "two languages"])
def test_where_a_block_ends_makes_no_difference(monkeypatch, form, block):
    lines = [row["line"] for row in read(SAME[form]).tables[0].rows()]
    monkeypatch.setattr(decoding, "BLOCK", block)
    monkeypatch.setattr(spool, "ROWS_IN_MEMORY", 1)
    reading = read(SAME[form])
    assert values(reading) == EXPECTED
    assert [row["line"] for row in reading.tables[0].rows()] == lines


def test_every_error_is_reported_with_its_line():
    rows = [
        '1,2025-02-13,X,A,B,10,2,20,"a note\nof two lines"',
        "2,2025-02-30,X,A,B,1.5,2,3,",
        "",
        "3,2025-02-13,X,,B,10,-2,20,",
        "2.02E+15,2025-02-13,=X(),A,B,10,abc,20,",
        "5,2025-02-13,X,A,B,1,000,2,2000,note",
        "6,2025-02-13,X,A,B,10,2.0000001,20,",
        "7,2025-02-13,X,A,B,10,2",
    ]
    assert errors(read("\n".join([HEADER + ",note", *rows]))) == [
        *[(4, "not_a_date"), (4, "not_whole"), (6, "no_value"), (6, "not_positive")],
        *[(7, "digits_lost"), (7, "not_a_code"), (7, "not_a_number")],
        *[(8, "too_many_cells"), (9, "too_fine"), (10, "cut_short")],
    ]


def test_a_workbooks_errors_name_the_sheet_and_the_row():
    reading = read(workbook(Good=CELLS, Bad=[[], CELLS[0], [*CELLS[1][:6], "#N/A"]]), "a.xlsx")
    assert [str(error.located()) for error in reading.findings.errors] == [
        "a.xlsx › Bad, line 3: price “#N/A” is not a number."
    ]


def test_rows_that_are_left_out_are_named():
    assert "lines 4 “Total 1520 30877.5”, 5 “المجموع 1520”, 6" in warned(read(SAME["totals"]))["rows_left_out"]


@pytest.mark.parametrize("last", ["1003,2025-02", "1003", "1003;2025-02-16;X;A;B;1;2;2", ",,,,,10,2,20"])
def test_a_damaged_record_is_never_taken_for_a_footer(last):
    assert (4, "no_value") in errors(read(CLEAN + last))


@pytest.mark.parametrize("second", [TWO + ",fine", TWO + ',stray"'])
def test_a_stray_quote_cannot_hide_rows(second):
    assert errors(read(f'{HEADER},note\n{ONE},"stray\n{second}\n')) == [(2, "unclosed_quote")]


def test_a_damaged_byte_in_utf8_is_not_taken_for_windows_1256():
    assert errors(read(SAME["Arabic headers"].encode().replace(b"JOPH", b"JO\xe9H"))) == [(3, "damaged_text")]


@pytest.mark.parametrize(
    ("row", "flag", "settled"),
    [
        (
            "1;2025-02-13;X;A;B;10;1,250",
            "--decimal",
            [({"decimal": "comma"}, Decimal("1.25")), ({"decimal": "point"}, 1250)],
        ),
        ("1;2025-02-13;X;A;B;7.000;3", "--decimal", [({"decimal": "comma"}, 7000), ({"decimal": "point"}, 7)]),
        (
            "1;01/04/2021;X;A;B;10;3",
            "--date-order",
            [({"date_order": "dmy"}, date(2021, 4, 1)), ({"date": date(2021, 1, 4)}, date(2021, 1, 4))],
        ),
    ],
)
def test_a_value_with_two_meanings_names_the_flag_that_settles_it(row, flag, settled):
    [error] = read(SHORT + row).findings.errors
    assert (error.line, flag in str(error.message)) == (2, True)
    for options, expected in settled:
        assert expected in values(read(SHORT + row, **options))[0]


def test_another_row_can_settle_it():
    first, _ = values(read(SHORT + "1;01/04/2021;X;A;B;10;1,250\n2;13/04/2021;X;A;B;10;4399,000"))
    assert (first[1], first[6]) == (date(2021, 4, 1), Decimal("1.25"))


def test_one_mistyped_comma_does_not_turn_dinars_into_thousands():
    rows = "1;2025-02-13;X;A;B;1;2.350\n2;2025-02-13;X;A;B;1;2.360\n3;2025-02-13;X;A;B;1;2,35"
    assert errors(read(SHORT + rows)) == [(2, "ambiguous_number")]


def test_mixed_date_orders_are_refused():
    rows = "1;13/02/2025;X;A;B;1;2\n2;14/02/2025;X;A;B;1;2\n3;02/16/2025;X;A;B;1;2"
    assert errors(read(SHORT + rows)) == [(4, "other_date_order")]


@pytest.mark.parametrize(
    "name",
    ["floorsheet_2021-02-24.csv.gz", "02_24_2021.csv", "24-2-2021.csv", "t20210224.txt", "trades 24 Feb 2021.csv"],
)
def test_the_date_comes_from_a_name_that_means_one_day(name):
    assert values(read(UNDATED, name))[0][1] == date(2021, 2, 24)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("01_04_2021.csv", "ambiguous_file_date"),
        ("2021-02-01_2021-02-24.csv", "ambiguous_file_date"),
        ("a.csv", "no_date"),
    ],
)
def test_any_other_name_needs_a_date(name, code):
    assert errors(read(UNDATED, name)) == [(None, code)]
    assert values(read(UNDATED, name, date=date(2021, 1, 4)))[0][1] == date(2021, 1, 4)


def test_a_stated_date_must_agree_with_the_column():
    assert errors(read(CLEAN, date=date(2025, 2, 13))) == [(3, "other_date")]


@pytest.mark.parametrize("text", ["14:05:09", "2:05:09 PM", "2025-02-13T14:05:09", "140509", "140509000", "0.58690972"])
def test_times(text):
    [row] = read(f"{HEADER},time\n{ONE},{text}").tables[0].rows()
    assert row["time"] == time(14, 5, 9)


def test_own_headers_are_mapped():
    own = CLEAN.replace("price", "Preço")
    assert "--map price=HEADER" in str(read(own).findings.errors[0].message)
    assert values(read(own, mapping={"price": "preco"})) == EXPECTED
    assert errors(read(own, mapping={"price": "Cost"})) == [(1, "mapped_header_absent")]


def test_two_columns_of_one_name_are_refused():
    assert errors(read(CLEAN.replace("amount", "Price"))) == [(1, "column_twice")]


def test_a_misspelt_optional_header_is_pointed_out():
    assert "buyer_custodian" in warned(read(f"{HEADER},buyer_custodain\n{ONE},C1"))["header_not_used"]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "no_header"),
        (HEADER, "no_rows"),
        (b"%PDF-1.7", "not_a_table"),
        (b"\xd0\xcf\x11\xe0" + bytes(range(1, 200)), "old_workbook"),
        (SAME["gzip"][:-12], "damaged_archive"),
        (SAME["zip"][:-30], "damaged_archive"),
        (zipped(**{"[Content_Types].xml": "<broken"}), "damaged_workbook"),
        (gzip.compress(gzip.compress(gzip.compress(SAME["gzip"]))), "archive_too_deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_table_is_refused_by_name(content, code):
    assert errors(read(content)) == [(None, code)]


@pytest.mark.parametrize(
    ("limit", "content", "code"),
    [
        ("FILE_BYTES", "clean", "file_too_large"),
        ("UNPACKED_BYTES", "gzip", "unpacked_too_large"),
        ("UNPACKED_BYTES", "zip", "unpacked_too_large"),
        ("WORKBOOK_BYTES", "workbook", "unpacked_too_large"),
        ("ARCHIVE_FILES", "zip", "too_many_files"),
        ("LINES", "clean", "too_many_lines"),
    ],
)
def test_each_limit_refuses(monkeypatch, limit, content, code):
    monkeypatch.setattr(limits, limit, 1)
    assert errors(read(SAME[content])) == [(None, code)]


def test_a_runaway_archive_and_an_endless_line_stop_early():
    assert errors(read(gzip.compress(b"\n" * 100 * limits.MIB))) == [(None, "packed_too_tightly")]
    assert errors(read(CLEAN + "x" * 70_000)) == [(4, "line_too_long")]


def test_errors_beyond_the_limit_are_counted(monkeypatch):
    monkeypatch.setattr(limits, "LISTED_ERRORS", 2)
    findings = read(HEADER + "\n1,2025-02-13,X,A,B,0,1,0" * 5).findings
    assert (len(findings.errors), findings.error_count) == (2, 5)


@given(st.integers(1, 10**12 - 1), st.integers(1, 10**11), st.sampled_from(["point", "comma"]))
@settings(max_examples=40)
def test_any_number_written_with_separators_reads_back(quantity, fils, mark):
    price = Decimal(fils).scaleb(-3)
    numbers = f"{quantity:,};{price:,}"
    numbers = numbers.translate(str.maketrans(",.", ".,")) if mark == "comma" else numbers
    assert values(read(f"{SHORT}1;2025-02-13;X;A;B;{numbers}", decimal=mark))[0][5:] == (quantity, price)


@given(st.sampled_from(sorted(SAME)), st.integers(0, 10**6), st.binary(max_size=4), st.integers(0, 6))
@settings(max_examples=250)
def test_damage_anywhere_gives_rows_or_errors_and_never_a_crash(form, place, inserted, cut):
    data = SAME[form].encode() if isinstance(SAME[form], str) else SAME[form]
    place %= len(data)
    reading = read(data[:place] + inserted + data[place + cut :])
    assert reading.findings.errors or values(reading)
