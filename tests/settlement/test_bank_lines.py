import gzip
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from stdnum import iso11649

from foundation.language import say
from foundation.messages import Refusal
from foundation.models import Proposal
from foundation.uploads import waiting_uploads
from settlement.bank.models import BankLine
from taswiya.tasks import load_upload
from tests.cycle import IBANS, OURS, T1, T2, T3, Cycle, T
from tests.market import errors, warnings
from tests.settlement.bank_files import Line, camt053, camt054, mt940

FORMATS = pytest.mark.parametrize("write", [camt053, camt054, mt940])
STATEMENTS = pytest.mark.parametrize("write", [camt053, mt940])


@pytest.fixture
def owing(cycle):
    """B owes 1,234.567 on Tuesday."""
    cycle.sell("A", "B", 1, "1234.567")
    cycle.run_until(f"{T2} 09:00")
    return cycle


def paid(cycle, member="B"):
    return cycle.balance("settlement", "member", member)


def outcomes(cycle):
    return cycle.report("bank_lines", "outcome", "member")


@FORMATS
def test_lines_match_by_reference_then_by_iban_and_the_rest_wait(owing, write):
    reference = owing.reference("B")
    spaced, mistyped = (
        f"for {reference[:8].lower()} {reference[8:]}",
        reference[:-1] + str((int(reference[-1]) + 1) % 10),
    )
    lines = Line("1000", spaced, iban=IBANS["D"]), Line("234.567", "thanks", iban=IBANS["B"]), Line("9", mistyped)

    load = owing.must_load("payments", write(*lines))

    assert iso11649.is_valid(reference)
    assert outcomes(owing) == [("matched", "B"), ("matched", "B"), ("unmatched", None)]
    assert warnings(load)["unmatched"] in owing.alerts()
    owing.run_until(f"{T2} 10:00")
    assert (owing.payouts(), owing.balance("settlement", "unmatched")) == ([(T2, "A", "1234.567")], 9)


def test_staff_place_a_line_and_can_move_it_until_it_is_used(owing):
    owing.must_load("payments", camt053(Line("1234.567", "who knows"), Line("-3", "charge")))
    credit, charge = BankLine.objects.values_list("id", flat=True)
    owing.act("assign_line", line=charge, use="sundry", reason="Bank charge")
    owing.act("assign_line", line=credit, use="settlement", member="D", reason="A guess")
    owing.act("assign_line", line=credit, use="settlement", member="B", reason="Phoned")
    for refused, arguments in {
        "belongs in the Center's": {"use": "fees", "member": "B"},
        "cannot be void": {"use": "void"},
    }.items():
        with pytest.raises(Refusal, match=refused):
            owing.act("assign_line", line=credit, reason="x", **arguments)
    owing.run_until(f"{T2} 10:00")
    assert (owing.status(), owing.alerts(), paid(owing, "D")) == ("settled", [], 0)
    with pytest.raises(Refusal, match="has been used"):
        owing.act("assign_line", line=credit, use="sundry", reason="Too late")


@STATEMENTS
@pytest.mark.parametrize("has_references", [True, False])
def test_each_line_of_overlapping_statements_counts_once(cycle, write, has_references):
    days = [1, 2, 4, 4, 5, 7, 8]
    lines = [Line("10", "x", f"R{n}" * has_references, f"2025-03-0{on}", IBANS["B"]) for n, on in enumerate(days)]
    cycle.must_load("payments", write(*lines[:5]))
    load = cycle.must_load("payments", write(*lines[2:], opening="20"))
    assert (load.added, load.unchanged, paid(cycle)) == (2, 3, 70)
    assert cycle.load("payments", write(*lines[:5])).status == "unchanged"


def test_one_payment_told_in_every_format_counts_once(owing):
    line = Line("500", owing.reference("B"), "BANK1")
    owing.pay("B", "500", reference="BANK1")
    for text in (camt054(line), camt053(line), mt940(line._replace(reference="OTHER"))):
        assert owing.load("payments", text).added == 0
    assert paid(owing) == 500
    owing.must_load("payments", camt054(line._replace(reference="BANK2")))
    assert paid(owing) == 1000


@pytest.mark.parametrize("write", [camt053, camt054])
@pytest.mark.parametrize("table_first", [True, False])
def test_a_payment_that_may_be_known_already_never_counts_twice(owing, write, table_first):
    reference = owing.reference("B")
    loads = [
        lambda: owing.pay("B", "500", reference=reference),
        lambda: owing.load("payments", write(Line("500", reference, "BK"))),
    ]
    for load in loads[:: 1 if table_first else -1]:
        load()
    assert paid(owing) == 500
    for line in BankLine.objects.filter(outcome="unmatched"):
        owing.act("assign_line", line=line.pk, use="void", reason="Told twice")
    assert (owing.balance("settlement", "bank"), owing.alerts()) == (-500, [])


def test_a_statement_takes_in_what_was_notified_and_leaves_a_strangers_like_line_apart(owing):
    mine = Line("500", owing.reference("B"))
    owing.must_load("payments", camt054(mine))
    owing.must_load("payments", camt053(Line("500", "stranger", "S1"), mine._replace(reference="BK")))
    assert outcomes(owing) == [("matched", "B"), ("unmatched", None)]


def test_two_members_payments_are_never_taken_for_one(owing):
    owing.pay("D", "60", reference="77")
    owing.must_load("payments", camt054(Line("60", f"{owing.reference('B')} order 77")))
    assert (paid(owing), paid(owing, "D")) == (60, 60)


def test_a_reversal_finds_a_payment_by_the_reference_that_a_later_format_gave_it(owing):
    owing.pay("B", "500")
    lines = Line("500", "", "BK20", iban=IBANS["B"]), Line("-500", "REVERSAL OF BK20", is_reversal=True)
    owing.must_load("payments", camt053(*lines))
    assert paid(owing) == 0


def test_a_statement_is_known_again_after_its_account_is_set(cycle):
    text = mt940(Line("7", iban=IBANS["B"]), account="123")
    cycle.must_load("payments", text)
    cycle.act("set_bank_account", book="settlement", iban=OURS, alias="123")
    assert (cycle.load("payments", text).added, paid(cycle)) == (0, 7)


def test_a_row_that_may_be_a_second_payment_or_has_an_odd_date_gets_a_warning(owing):
    text = f"reference,date,member,amount,purpose\n{owing.reference('B')},{T2},B,50,settlement\n"
    owing.must_load("payments", text)
    assert set(warnings(owing.load("payments", text + "Z,2052-02-04,B,1,settlement"))) == {
        "taken_as_repeats",
        "far_dates",
    }


@FORMATS
def test_a_reversed_credit_takes_the_money_away(owing, write):
    credit = Line("1234.567", owing.reference("B"), "R1")
    owing.must_load("payments", write(credit, Line("-1234.567", "", "R1", is_reversal=True)))
    owing.run_until(f"{T2} 10:00")
    assert (paid(owing), owing.status(), outcomes(owing)) == (0, "final", [("reversed", "B")] * 2)


def test_a_payment_reversed_after_it_was_used_is_owed_at_the_next_cut_off(owing):
    credit = Line("1234.567", owing.reference("B"), "R1")
    owing.must_load("payments", camt054(credit))
    owing.sell("A", "D", 1, on=T1)
    owing.pay("D", "1", T3)
    owing.run_until(f"{T2} 10:00")
    owing.must_load("payments", camt054(credit._replace(amount="-1234.567", is_reversal=True)))
    owing.run_until(f"{T3} 10:00")
    assert (owing.status(T), owing.status(T1)) == ("settled", "final")
    assert "The bank took back JOD 1,234.567 of B's" in owing.alerts()[0]
    assert f"Pay JOD 1,234.567 before {T3} 10:00" in " ".join(owing.notices("B"))
    assert "short: B JOD 1,234.567" in owing.alerts()[1]


def test_a_debit_or_a_reversed_debit_funds_nobody(owing):
    owing.must_load("payments", mt940(Line("-5", iban=IBANS["B"]), Line("5", iban=IBANS["B"], is_reversal=True)))
    assert {outcome for outcome, _ in outcomes(owing)} == {"unmatched"}


@STATEMENTS
def test_a_statement_that_does_not_add_up_is_refused_with_both_figures(cycle, write):
    load = cycle.load("payments", write(Line("10.001"), opening="5", closing="15"))
    assert "give JOD 15.001, but its closing balance is JOD 15.000" in say(load.errors[0]["message"])
    assert not BankLine.objects.exists()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (camt053(Line("1"))[:-40], "bad_xml"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + camt054(Line("1")), "xml_doctype"),
        ("<html><p>Sign in</p></html>", "unknown_message"),
        (camt054(Line("1.0001")), "finer_than_currency"),
        (camt054(Line("1", on="2025-02-30")), "bad_element"),
        (camt054(Line("1")).replace(">1<", ">1,5<"), "bad_element"),
        (mt940(Line("1")).replace(":62F:", ":64:"), "no_balances"),
        (mt940(Line("1")).replace("C1,000N", "C1.000N"), "bad_field"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_damaged_file_is_refused_by_name(cycle, text, code):
    assert [found for _, found in errors(cycle.load("payments", text))] == [code]


@FORMATS
def test_a_file_as_windows_or_an_archiver_leaves_it_is_the_same_file(cycle, write):
    text = write(Line("10", "دفعة", iban=IBANS["B"]))
    cycle.must_load("payments", text)
    for data in (
        text.encode("utf-8-sig"),
        text.encode("utf-16"),
        gzip.compress(f"\n{text}".encode()),
        text.encode("cp1256"),
    ):
        assert cycle.load("payments", data).status == "unchanged"


def test_a_tables_reference_names_one_payment_unless_it_is_our_own(owing):
    owing.pay("B", "1", reference="BANK1")
    assert owing.pay("B", "1", reference="BANK1").status == "unchanged"
    assert errors(owing.pay("B", "2", reference="BANK1")) == [(2, "payment_differs")]
    assert errors(owing.pay("D", "2", reference=owing.reference("B"))) == [(2, "other_reference")]
    assert errors(owing.pay("NOBODY", "2")) == [(2, "unknown_member")]
    assert errors(owing.pay("B", "2.001", currency="USD")) == [(2, "finer_than_currency")]
    owing.pay("B", "10", reference=owing.reference("B"))
    owing.pay("B", "20", reference=owing.reference("B"))
    assert paid(owing) == 31


def test_a_payment_for_another_purpose_funds_no_settlement(owing):
    for purpose in ("contribution", "fees", "default"):
        owing.pay("B", "2000", purpose=purpose)
    owing.run_until(f"{T2} 10:00")
    assert owing.report("settlements", "paid", "covered", member="B") == [("0.000", "1234.567")]
    assert (owing.balance("fund", "contribution", "B") + Decimal("1234.567"), owing.balance("center", "fees", "B")) == (
        2000,
        2000,
    )


def test_once_accounts_are_set_a_statement_goes_to_its_own_book(cycle):
    cycle.act("set_bank_account", book="settlement", iban=OURS)
    cycle.act("set_bank_account", book="fund", iban=IBANS["D"], alias="123 456")
    with pytest.raises(Refusal, match="kept apart"):
        cycle.act("set_bank_account", book="center", iban=OURS)
    line = Line("7", iban=IBANS["B"])
    assert errors(cycle.load("payments", mt940(line, account="999"))) == [(2, "unknown_bank_account")]
    cycle.must_load("payments", mt940(line, account="123456"))
    assert (paid(cycle), cycle.balance("fund", "contribution", "B")) == (0, 7)


def test_verify_finds_a_payment_that_the_bank_never_had_and_a_missing_statement(db, tmp_path):
    market = Cycle.open(tmp_path)
    market.must_load("payments", camt053(Line("10", iban=IBANS["B"], on=T), opening="500"))
    market.pay("B", "99", T1)
    assert market.findings() == []
    market.must_load("payments", camt053(Line("1", iban=IBANS["B"], on=T2), opening="510"))
    assert market.findings() == [f"On {T2} the bank had JOD 511 in {OURS}, and the books have 610."]

    market.act("assign_line", line=BankLine.objects.get(amount=99).pk, use="void", reason="Never arrived")
    assert (market.findings(), paid(market)) == ([], 11)

    market.must_load("payments", camt053(Line("1", iban=IBANS["B"], on="2025-02-06"), opening="520"))
    market.run_until(f"{T} 17:00")
    assert "the bank had JOD 521" in market.alerts()[0]


def test_an_upload_of_payments_takes_two_people(cycle):
    first, second = cycle.client("officer"), cycle.client("officer")
    text = f"reference,date,member,amount,purpose\nP1,{T},B,5,settlement\n".encode()
    number = first.post("/api/v1/loads/", {"kind": "payments", "file": SimpleUploadedFile("p.csv", text)}).json()["id"]
    load_upload(number)
    approval = f"/api/v1/proposals/{Proposal.objects.get().pk}/approve/"
    assert (paid(cycle), waiting_uploads(), first.post(approval).json()["code"]) == (0, [], "own_proposal")
    assert second.get(f"/api/v1/loads/{number}/file/").getvalue() == text
    assert second.post("/api/v1/actions/store_upload/", {"load": number}).json()["code"] == "not_awaiting"

    second.post(approval)
    load_upload(*waiting_uploads())

    assert paid(cycle) == 5
    assert cycle.report("audit", "actor")[-1] == (f"{first.user} + {second.user}",)


# Worked out by hand from each file's balances and lines: what it adds, or the two figures of its refusal.
SAMPLES = {
    "camt053.v2.five.decimals.xml": ("27.00", "27.05"),
    "camt053.v2.multi.statement.xml": Decimal("1.85"),
    "camt053.v8.xml": ("EUR 27.00", "SEK -27.00"),
    "camt054.v8.xml": Decimal("-200000"),
    "ing_example_camt.xml": Decimal("605"),
    "jejik_knab.sta": ("-3,701.02", "798.98"),
    "jejik_postfinance.sta": ("159.40", "159.60"),
    "jejik_triodos.sta": ("4,259.39", "4,370.79"),
    "mBank_mt940.sta": Decimal("0.03"),
    "nordea_example_camt.xml": Decimal("8600"),
}


@pytest.mark.parametrize(("name", "expected"), SAMPLES.items())
def test_real_banks_samples(cycle, real_data, name, expected):
    [load] = cycle.load_paths("payments", [real_data / "statements" / name])
    if isinstance(expected, tuple):
        [error] = load.errors
        assert all(figure in say(error["message"]) for figure in expected)
    else:
        assert (load.errors, sum(line.amount for line in BankLine.objects.all())) == ([], expected)
