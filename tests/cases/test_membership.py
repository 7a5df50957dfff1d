"""Qatar 2 and 3.3. The dates are counted by hand from Sunday 2 February 2025, in a month of 28 days."""

from brokers.models import Member, Notice, User
from cases.files import File
from cases.telling import paragraphs_of
from foundation.language import say
from guarantee_fund.models import Exit
from settlement.cycle.schedule import Clock

APPLICANT = {"name": "New & <Co>", "code": "N", "capacity": "broker", "email": "n@example.org", "contact": "Desk"}
RULING = {"authority_decision": "QFMA 7"}
WARNING = {"member": "A", "breach": "rules", "details": "No order records", "remedy_by": "2025-02-03"}


def test_an_applicant_that_silence_rejected_wins_its_appeal_meets_the_funds_terms_and_trades(qatar):
    qatar.set_rule("fees.exchange_member", "1200", "2025-01-01")
    case = qatar.open("membership", **APPLICANT)
    assert (case.reference, qatar.open("membership", **APPLICANT)) == ("M-2025-001", "already_open")
    assert (qatar.step(case, "accept"), "Qatar 2.3.4" in qatar.said) == ("out_of_order", True)
    assert (qatar.step(case, "complete"), "licence (Qatar 2.1.1)" in qatar.said) == ("file_incomplete", True)
    assert qatar.deadlines(qatar.complete(case)) == {"decision": "2025-03-04"}

    qatar.on("2025-03-04")
    assert qatar.stage(case) == "review"
    qatar.on("2025-03-05")
    assert (qatar.stage(case), qatar.deadlines(case)) == ("rejected", {"reconsideration": "2025-03-20"})
    assert qatar.step(case, "accept") == "out_of_time"
    assert "2025-03-04 (30 calendar days from 2025-02-02, under Qatar 2.3.3)" in qatar.said
    assert qatar.step(case, "appeal", grounds="Too soon") == "out_of_order"
    assert qatar.step(case, "reconsider", grounds="Nobody answered") == "reconsidering"
    assert qatar.deadlines(case) == {"final_decision": "2025-03-12"}
    assert qatar.step(case, "reject_again", reasons="Too small") == "rejected_again"
    assert qatar.step(case, "appeal", grounds="It is not") == "appealed"
    assert qatar.step(case, "appeal_upheld", **RULING) == "accepted"
    assert (qatar.deadlines(case), Member.objects.filter(code="N").exists()) == ({"signing": "2025-03-20"}, False)
    assert set(Notice.objects.filter(recipient="party").values_list("addressee", "address")) == {
        ("New & <Co>", "n@example.org")
    }

    assert qatar.step(case, "sign", reference="Agreement 1") == "admitted"
    assert ("N", "The Exchange's subscription for 2025, N", "1200.00", "1200.00") in qatar.invoices()
    assert qatar.announced() == ["New member: N Name: New & <Co>. Kind: Broker. Under Qatar 2.3.4."]
    User.objects.create_user("n", role="member", member=qatar.member("N"))
    qatar.perform("approve_trader", member="N", trader="n")
    assert qatar.tries("n") == "not_in_good_standing"
    qatar.perform("lodge_guarantee", member="N", bank="Bank", amount=50_000)
    qatar.pay("N", 25_000, "2025-03-05", "contribution", "QAR")
    qatar.pay("N", 250 + 350 + 1200, "2025-03-05", "fees", "QAR")
    assert qatar.tries("n") == "taken"


def test_an_acceptance_lapses_unsigned_and_a_cross_member_files_fewer_papers(amman):
    partner = amman.open("partner", name="Other Exchange", conditions="Reciprocal", waives="yes")
    assert amman.open("membership", **APPLICANT, agreement=partner.reference) == "no_agreement"
    assert amman.step(partner, "sign", reference="Agreement", **RULING) == "in_force"
    late, cross = (amman.open("membership", **APPLICANT | {"code": code}, agreement="x-2025-001") for code in "LN")
    assert [item["name"] for item in amman.read(cross)["checklist"]] == ["form", "licence", "inspection", "home"]
    assert [amman.step(amman.complete(case), "accept") for case in (late, cross)] == ["accepted"] * 2

    amman.on("2025-02-17")
    assert amman.step(cross, "sign", reference="Agreement 2") == "admitted"
    amman.on("2025-02-18")
    assert (amman.stage(late), amman.step(late, "sign", reference="Late")) == ("lapsed", "out_of_time")
    assert amman.report("cross_members", "member", "partner") == [("N", "Other Exchange")]
    assert amman.step(partner, "end", reasons="Over") == "has_cross_members"


def test_only_an_approved_individual_trades_until_dismissed(amman):
    assert amman.open("individual", "boss", trader="b") == "unknown_user"
    assert amman.open("individual", "boss", trader="a2", member="B") == "invalid"
    case = amman.open("individual", "boss", trader="a2")
    amman.fill(case, "boss")
    assert [amman.step(case, "complete", who) for who in ("boss", "cashier", "clerk")] == [
        *["permission_denied"] * 2,
        "review",
    ]
    assert (amman.step(case, "reject", reasons="Untrained"), amman.tries("a2")) == ("rejected", "not_a_trader")
    assert amman.step(case, "appeal", "b", grounds="Not mine") == "not_found"
    assert amman.step(case, "appeal", "a2", grounds="Trained") == "appealed"
    assert (amman.step(case, "appeal_upheld", **RULING), amman.tries("a2")) == ("admitted", "taken")

    assert amman.open("notification", "boss", matter="dismissal", details="Leaving") == "trader_needed"
    dismissal = amman.open("notification", "boss", matter="dismissal", details="Leaving", trader="a2")
    assert (amman.step(dismissal, "note"), amman.tries("a2"), amman.tries("a")) == ("closed", "not_a_trader", "taken")


def test_a_warning_comes_first_a_suspension_lasts_three_days_and_termination_leads_to_the_funds_exit(qatar):
    case, terms = qatar.open("breach", **WARNING), {"conditions": "Keep records"}
    assert (qatar.step(case, "suspend", last_day="2025-02-03", **terms), "2.5.5" in qatar.said) == ("too_early", True)
    assert qatar.step(case, "terminate", reasons="Now", **RULING) == "out_of_order"

    qatar.on("2025-02-04")
    resting = qatar.bid("a", 10, "0.99")
    assert qatar.step(case, "suspend", last_day="2025-02-07", **terms) == "suspension_too_long"
    assert qatar.step(case, "suspend", last_day="2025-02-06", **terms) == "suspended"
    assert (qatar.tries("a"), qatar.state(resting)) == ("not_in_good_standing", "cancelled: member_suspended")
    assert qatar.post("second", "actions/lift_suspension/", {"member": "A", "reason": "Kind"}) == "not_suspended"
    assert qatar.step(case, "appeal", "boss", grounds="Unfair") == "appealed"
    assert qatar.step(case, "appeal_refused", **RULING) == "suspended"
    assert qatar.step(case, "appeal", "boss", grounds="Again") == "already_done"
    qatar.on("2025-02-06")
    assert qatar.tries("a") == "not_in_good_standing"
    qatar.on("2025-02-09")
    assert qatar.tries("a") == "taken"

    assert qatar.step(case, "extend", last_day="2025-03-31") == "invalid"
    assert qatar.step(case, "extend", last_day="2025-03-31", **RULING) == "suspended"
    assert qatar.tries("a") == "not_in_good_standing"
    assert qatar.step(case, "terminate", reasons="Not remedied", **RULING) == "ended"
    assert any("Termination: A" in notice for notice in qatar.notices("B"))
    qatar.on("2025-03-11")
    assert (qatar.tries("a"), Exit.objects.exists()) == ("not_in_good_standing", False)
    qatar.on("2025-03-12")
    assert (qatar.stage(case), qatar.tries("a")) == ("closed", "not_in_good_standing")
    assert str(Exit.objects.get(member__code="A").returns_from) == "2025-04-11"


def test_a_terminated_member_trades_again_if_its_appeal_succeeds_and_leaves_if_it_fails_or_is_given_up(amman):
    cases = [amman.open("breach", **WARNING | {"member": code, "remedy_by": "2025-02-02"}) for code in "ABD"]
    amman.on("2025-02-03")
    for case in cases:
        amman.step(case, "suspend", last_day="2025-02-03", conditions="Keep records", side="sell")
        assert amman.step(case, "terminate", reasons="Not remedied", **RULING) == "ended"
    won, lost, given_up = cases
    assert [amman.step(case, "appeal", grounds="Remedied") for case in (won, lost)] == ["end_appealed"] * 2
    assert amman.step(given_up, "waive", statement="Its letter") == "closed"
    assert amman.step(won, "extend", last_day="2025-03-31", **RULING) == "out_of_order"

    amman.on("2025-04-06")
    assert [amman.tries(name) for name in "abd"] == ["not_in_good_standing"] * 3
    assert amman.step(won, "appeal_upheld", **RULING) == "set_aside"
    assert amman.step(lost, "end_confirmed", **RULING) == "closed"
    assert [amman.tries(name) for name in "abd"] == ["taken", *["not_in_good_standing"] * 2]
    assert list(Exit.objects.values_list("member__code", flat=True)) == ["D", "B"]


def test_an_appeal_against_a_suspension_stops_neither_its_extension_nor_its_remedy(amman):
    case = amman.open("breach", **WARNING | {"remedy_by": "2025-02-02"})
    amman.on("2025-02-03")
    amman.step(case, "suspend", last_day="2025-02-03", conditions="Keep records")
    amman.step(case, "appeal", "boss", grounds="Unfair")
    assert amman.step(case, "extend", last_day="2025-02-20", **RULING) == "appealed"
    amman.on("2025-02-04")
    assert (amman.tries("a"), amman.deadlines(case)) == ("not_in_good_standing", {"suspension": "2025-02-20"})
    assert (amman.step(case, "remedied", statement="Records kept"), amman.tries("a")) == ("closed", "taken")


def test_a_suspension_of_some_rights_stops_just_those_orders(amman):
    amman.perform("approve_trader", member="A", trader="a2")
    case = amman.open("breach", **WARNING | {"trader": "a", "remedy_by": "2025-02-02"})
    amman.on("2025-02-03")
    bid, offer = amman.bid("a", 10, "0.99"), amman.offer("a", 10, "1.01")
    terms = {"last_day": "2025-02-05", "conditions": "Retrain", "side": "buy"}
    assert amman.step(case, "suspend", **terms, symbol="X") == "invalid"
    assert amman.step(case, "suspend", **terms, symbols="x") == "suspended"
    tried = amman.tries("a"), amman.tries("a", "sell"), amman.tries("a", symbol="Y"), amman.tries("a2")
    assert tried == ("rights_suspended", "taken", "taken", "taken")
    assert (amman.state(bid), amman.state(offer)) == ("cancelled: rights_suspended", "open")

    assert amman.step(case, "terminate", reasons="Unfit", **RULING) == "ended"
    assert (amman.tries("a", "sell"), amman.member("A").terminated_on) == ("not_a_trader", None)
    assert any(each.startswith("Termination: a (A) ") for each in amman.announced())
    amman.step(case, "appeal", "a", grounds="Fit")
    assert (amman.step(case, "appeal_upheld", **RULING), amman.tries("a")) == ("set_aside", "taken")


def test_a_resignation_takes_effect_on_the_agreed_date_or_after_thirty_days_and_never_without_the_authority(amman):
    notice = {"reasons": "Closing", "proposed_on": "2025-02-10"}
    assert amman.open("resignation", "a", **notice) == "permission_denied"
    agreed, silent = amman.open("resignation", "boss", **notice), amman.open("resignation", member="B", **notice)
    trader = amman.open("resignation", member="D", trader="d", **notice)
    assert (amman.step(agreed, "agree"), amman.step(agreed, "approve", **RULING)) == ("awaiting_authority", "scheduled")
    assert [amman.deadlines(case)["effect"] for case in (agreed, silent)] == ["2025-02-10", "2025-03-04"]
    # The first letter still reads as it did when it was sent.
    first_letter = paragraphs_of(agreed.entries.first(), File(agreed, Clock()))
    assert say(first_letter[-1]).startswith("Takes effect: 2025-03-04 (30 calendar days")

    amman.on("2025-02-09")
    assert amman.tries("a") == "taken"
    amman.on("2025-02-10")
    assert (amman.tries("a"), amman.tries("d")) == ("not_in_good_standing", "taken")
    amman.on("2025-02-11")
    assert amman.step(silent, "agree") == "date_is_past"
    amman.on("2025-03-04")
    assert (amman.tries("b"), amman.tries("d"), amman.stage(trader)) == ("taken", "not_a_trader", "closed")
    assert (amman.step(silent, "approve", **RULING), amman.tries("b")) == ("closed", "not_in_good_standing")
