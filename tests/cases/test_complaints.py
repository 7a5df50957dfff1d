"""Qatar 9, and what holds for every case."""

import pytest
from django.db import IntegrityError, transaction

from cases.models import Case, Document, Entry
from foundation.models import Proposal

COMPLAINT = {"subject": "Unfair", "decision": "It", "grounds": "Wrong", "position": "Member", "contact": "Desk"}
RULING = {"authority_decision": "QFMA 7"}


def suspension_of_a(market):
    case = market.open("breach", member="A", breach="rules", details="No records", remedy_by="2025-02-02")
    market.on("2025-02-03")
    market.step(case, "suspend", last_day="2025-02-05", conditions="Keep records")
    assert market.step(case, "extend", last_day="2025-12-31", **RULING) == "suspended"
    return case


def test_a_suspended_member_complains_loses_and_trades_again_after_its_appeal(qatar):
    about = suspension_of_a(qatar)
    assert (qatar.open("complaint", "a", **COMPLAINT, discovered_on="2025-01-03"), "9.1.2" in qatar.said) == (
        "out_of_time",
        True,
    )
    assert (
        qatar.open("complaint", "b", **COMPLAINT, discovered_on="2025-02-03", about=about.reference) == "unknown_case"
    )
    case = qatar.open("complaint", "a", **COMPLAINT, discovered_on="2025-01-04", about=about.reference)
    assert qatar.step(case, "decide", outcome="close", reasons="Early") == "out_of_order"
    assert (qatar.step(case, "register"), qatar.deadlines(case)) == ("review", {"decision": "2025-03-17"})
    qatar.must_load("holidays", "date,name\n2025-02-11,Sports Day\n")
    assert qatar.deadlines(case, "a") == {"decision": "2025-03-18"}
    assert "Last day to decide" in qatar.of("clerk").get("/admin/").text

    qatar.on("2025-03-18")
    assert qatar.step(case, "decide", outcome="cancel", reasons="Kindness") == "no_new_fact"
    assert qatar.step(case, "decide", outcome="close", reasons="Nothing new") == "decided"
    assert "Nothing new" not in str(qatar.read(case, "a"))
    qatar.on("2025-03-26")
    assert (qatar.step(case, "notify"), "2025-03-25 (7 calendar days" in qatar.said) == ("out_of_time", True)
    assert qatar.step(case, "notify", late_reason="Mislaid") == "notified"
    assert "Reasons: Nothing new. Why it is late: Mislaid" in qatar.notices("A")[-1]
    assert qatar.deadlines(case, "a") == {"appeal": "2025-04-10"}
    assert (qatar.step(case, "appeal", "a", grounds="New facts"), qatar.tries("a")) == (
        "appealed",
        "not_in_good_standing",
    )
    assert qatar.step(case, "appeal_upheld", **RULING) == "set_aside"
    assert (qatar.stage(about), qatar.tries("a")) == ("set_aside", "taken")


def test_a_new_fact_shortens_a_suspension_and_the_register_starts_again_each_year(amman):
    about = suspension_of_a(amman)
    case = amman.open("complaint", "a", **COMPLAINT, discovered_on="2025-02-03", about=about.reference)
    amman.step(case, "register")
    amman.step(case, "decide", outcome="modify", reasons="Partly", new_fact="Some records", last_day="2025-02-03")
    assert amman.deadlines(about, "a")["suspension"] == "2025-02-03"
    assert any("The suspension is shortened: A" in notice for notice in amman.notices("B"))
    assert amman.open("complaint", **COMPLAINT, discovered_on="2025-02-03") == "no_party"
    outsider = amman.open("complaint", **COMPLAINT, discovered_on="2025-02-03", name="An investor")
    amman.step(outsider, "decline", unfit="frivolous", reasons="None given")
    amman.on("2025-02-04")
    assert amman.tries("a") == "taken"
    amman.on("2026-01-04")
    amman.open("complaint", "b", **COMPLAINT, discovered_on="2026-01-04")
    assert amman.report("complaints", "reference", "party", "outcome", "decided_on") == [
        ("C-2025-001", "A & <Co>", "modify", "2025-02-03"),
        ("C-2025-002", "An investor", "declined", "2025-02-03"),
        ("C-2026-001", "B & <Co>", None, None),
    ]


def test_a_complaint_reaches_a_decision_that_is_final_or_under_appeal(amman):
    ended = amman.open("breach", member="A", trader="a", breach="rules", details="Unfit", remedy_by="2025-02-02")
    rejected = amman.complete(amman.open("further_issue", symbol="X", units=5, issued_on="2025-02-02"))
    amman.step(rejected, "reject", reasons="Unclear")
    amman.step(rejected, "appeal", grounds="Clear")
    amman.on("2025-02-03")
    amman.step(ended, "suspend", last_day="2025-02-03", conditions="Retrain")
    amman.step(ended, "terminate", reasons="Unfit", **RULING)
    amman.on("2025-03-06")
    assert (amman.stage(ended), amman.tries("a")) == ("closed", "not_a_trader")
    for about in (ended, rejected):
        case = amman.open("complaint", **COMPLAINT, name="Someone", discovered_on="2025-03-06", about=about.reference)
        amman.step(case, "register")
        assert amman.step(case, "decide", outcome="cancel", reasons="Wrong", new_fact="A paper") == "decided"
    assert (amman.stage(ended), amman.tries("a")) == ("set_aside", "taken")
    assert (amman.stage(rejected), amman.deadlines(rejected)) == ("review", {"decision": "2025-04-05"})


def test_a_decision_waits_for_the_right_desk_and_is_checked_again(amman):
    case = amman.open("complaint", "a", **COMPLAINT, discovered_on="2025-02-02")
    asked = {"facts": {"unfit": "policy", "reasons": "Rules"}}
    approve = f"proposals/{amman.post('clerk', f'cases/{case.pk}/steps/decline/', asked)['proposal']}/approve/"
    assert amman.stage(case) == "received"
    by_other_desk = {"case": case.reference, "step": "decline"}
    assert amman.post("clerk", "actions/decide_case/", by_other_desk) == "wrong_action"
    amman.step(case, "withdraw", "a", reasons="Settled")
    assert (amman.post("one", approve), Proposal.objects.get().status) == ("out_of_order", "open")


def test_nothing_in_a_case_is_deleted_or_changed_and_a_paper_must_be_a_scan(amman):
    case = amman.open("complaint", "a", **COMPLAINT, discovered_on="2025-02-02")
    assert amman.attach(case, "a", b"<html>", title="Page")["code"] == "not_a_scan"
    assert amman.attach(case, "a", title="Paper") == amman.attach(case, "a", title="Paper")
    for change in (
        lambda: Document.objects.all().delete(),
        lambda: Entry.objects.all().delete(),
        lambda: Entry.objects.update(facts={}),
        lambda: Case.objects.all()._raw_delete("default"),
    ):
        with pytest.raises(IntegrityError, match="not allowed"), transaction.atomic():
            change()
    amman.step(case, "withdraw", "a", reasons="Settled")
    assert amman.attach(case, "a", title="Late")["code"] == "case_closed"
