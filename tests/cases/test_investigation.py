"""Qatar 8."""

import json

from django.apps import apps
from django.db import connection

from brokers.models import User
from brokers.webhooks.models import Webhook
from guarantee_fund.models import Exit

OPENING = {
    "member": "A",
    "origin": "inspection",
    "subject": "Spoofing",
    "details": "Orders withdrawn",
    "chief": "chief",
}
COMMITTEE = {"chair": "chair", "committee": "one, two، three", "reporter": "one"}
SUMMONS = {"hearing_on": "2025-02-02", "hour": "12:00", "venue": "Room 1", "allegation": "Fictitious orders"}
RULING = {"authority_decision": "QFMA 7"}


def summoned(market):
    case = market.open("investigation", **OPENING)
    market.step(case, "authorise", "chief")
    market.step(case, "form_committee", "chief", **COMMITTEE)
    assert market.step(case, "summon", "chair", **SUMMONS) == "summoned"
    return case


def reported(market, case):
    market.step(case, "receive", "boss")
    market.step(case, "hear", "two", minutes="Heard", defence="A mistake")
    assert (
        market.step(case, "report", "one", findings="Proved", rules_broken="7.1.8", recommendation="Fine") == "reported"
    )
    return case


def test_a_sanction_is_stayed_by_an_appeal_resumes_when_that_fails_and_ends_by_itself(qatar):
    assert qatar.open("investigation", "chief", **OPENING) == "bad_chief"
    case = qatar.open("investigation", **OPENING)
    assert qatar.step(case, "measure", reasons="A threat") == "received"
    assert (qatar.tries("a"), qatar.tries("b")) == ("not_in_good_standing", "taken")
    assert (qatar.step(case, "authorise"), qatar.step(case, "authorise", "chief")) == (
        "permission_denied",
        "authorised",
    )
    for wrong in ("one, two", "one, two, chair", "one, two, chief"):
        assert qatar.step(case, "form_committee", "chief", **COMMITTEE | {"committee": wrong}) == "bad_committee"
    assert qatar.step(case, "form_committee", "chief", **COMMITTEE) == "inquiry"
    assert qatar.step(case, "summon", "chair", **SUMMONS) == "summoned"
    assert qatar.step(case, "receive", "chair") == "proof_needed"
    assert (qatar.step(case, "decide", "chief", reasons="Unheard", fine=1), "8.2.8" in qatar.said) == (
        "out_of_order",
        True,
    )
    reported(qatar, case)

    assert qatar.step(case, "decide", "chief", reasons="Proved") == "no_sanction"
    # From 2 February to 1 August there are 181 days.
    assert qatar.step(case, "decide", "chief", reasons="Proved", suspension_days=182) == "suspension_too_long"
    assert qatar.step(case, "decide", "chief", reasons="Proved", suspension_days=10, fine="٥٬٠٠٠٫٥") == "decided"
    assert "Proved" not in json.dumps(qatar.read(case, "boss"))
    assert qatar.step(case, "notify", "one", proof="By hand") == "notified"
    assert (qatar.deadlines(case, "boss"), qatar.tries("a")) == ({"appeal": "2025-02-23"}, "not_in_good_standing")

    qatar.on("2025-02-05")
    assert (qatar.step(case, "appeal", "boss", grounds="Harsh"), qatar.tries("a")) == ("appealed", "taken")
    qatar.on("2025-03-04")
    assert (qatar.tries("a"), qatar.invoices(), qatar.announced()) == ("taken", [], [])
    assert qatar.step(case, "appeal_refused", "one", **RULING) == "closed"
    assert qatar.invoices() == [("A", "Fine", "5000.50", "5000.50")]
    assert qatar.announced() == ["Sanction: A Fine: 5,000.50. Suspension, in calendar days: 10. Under Qatar 8.2.12."]
    # Three days were served before the appeal, so seven are left.
    qatar.on("2025-03-10")
    assert qatar.tries("a") == "not_in_good_standing"
    qatar.on("2025-03-11")
    assert qatar.tries("a") == "taken"


def test_with_no_appeal_in_21_days_a_termination_still_waits_for_the_authority(amman):
    case = reported(amman, summoned(amman))
    amman.step(case, "decide", "chief", reasons="Proved", board_approval="Board 4")
    amman.step(case, "notify", "chief", proof="Registered mail")
    amman.on("2025-02-23")
    assert amman.stage(case) == "notified"
    amman.on("2025-02-24")
    assert (amman.step(case, "appeal", "boss", grounds="Late"), "Qatar 8.2.10" in amman.said) == ("out_of_time", True)
    assert (amman.stage(case), amman.tries("a")) == ("awaiting_authority", "taken")
    assert amman.announced() == ["Sanction: A Termination: the Board's approval: Board 4. Under Qatar 8.2.12."]
    assert (amman.step(case, "terminate", "chair", **RULING), amman.tries("a")) == ("closed", "not_in_good_standing")
    assert Exit.objects.get().member.code == "A"


def test_a_member_that_two_cases_suspend_returns_when_both_are_over(amman):
    first, second = (amman.open("investigation", **OPENING) for _case in range(2))
    for case in (first, second):
        amman.step(case, "measure", "chief", reasons="A threat")
    assert (amman.step(first, "shelve", "chief", reasons="Nothing"), amman.tries("a")) == (
        "closed",
        "not_in_good_standing",
    )
    assert (amman.step(second, "lift", "chief", reasons="Calm"), amman.tries("a")) == ("received", "taken")


def rows_elsewhere():
    """Every row of every table but the cases' own, the users' and their sessions."""
    skipped = ("cases_", "brokers_user", "django_session")
    tables = [each._meta.db_table for each in apps.get_models() if not each._meta.db_table.startswith(skipped)]
    with connection.cursor() as cursor:
        cursor.execute(" UNION ALL ".join(f"SELECT '{table} ' || t::text FROM {table} t" for table in tables))
        return {row for (row,) in cursor.fetchall()}


def test_an_investigation_leaves_no_trace_outside_itself_and_only_those_on_it_can_reach_it(amman):
    """Nothing is written to the audit log, proposals, notices, webhooks' deliveries, mail or any other table."""
    Webhook.objects.create(member=amman.member("A"), url="https://a.test/", status="active")
    for name in ("clerk", "chief", "chair", "one", "two", "boss"):
        amman.of(name)
    before = rows_elsewhere()
    case = reported(amman, summoned(amman))
    [memo] = amman.attach(case, "chair", title="Memo")
    amman.step(case, "decide", "chief", reasons="Proved", fine=5)
    amman.step(case, "notify", "chief", proof="By hand")
    assert rows_elsewhere() == before

    def reaches(name):
        client, site = amman.of(name), "admin" if User.objects.get(username=name).is_staff else "portal"
        lists = (f"/{site}/", f"/{site}/cases/?export=csv", "/api/v1/cases/", "/api/v1/search/?q=2025-001")
        letter = f"/api/v1/case-letters/{case.entries.last().pk}/"
        found = {case.reference.encode() in client.get(each).getvalue() for each in lists}
        own = (f"/{site}/cases/{case.pk}/", f"/api/v1/cases/{case.pk}/", letter)
        [outcome] = found | {{200: True, 404: False}[client.get(each).status_code] for each in own}
        return outcome

    assert [name for name in ("chair", "boss", "other_chief", "auditor", "a", "b") if reaches(name)] == [
        "chair",
        "boss",
    ]
    papers = [amman.of(name).get(f"/api/v1/case-documents/{memo['id']}/") for name in ("one", "boss", "second")]
    assert [each.status_code for each in papers] == [200, 404, 404]
    assert [entry["step"] for entry in amman.read(case, "boss")["entries"]] == [
        "summon",
        "receive",
        "hear",
        "decide",
        "notify",
    ]
    assert "Spoofing" not in amman.of("boss").get(f"/portal/cases/{case.pk}/").text
    assert case.reference not in amman.of("second").get(f"/admin/members/{case.member_id}/").text
    assert amman.post("second", "actions/decide_case/", {"case": case.reference, "step": "shelve"}) == "unknown_case"

    amman.step(case, "observe", "chief", observer="auditor", reasons="The Authority")
    amman.step(case, "represent", "boss", representatives="a")
    User.objects.filter(username="chair").update(handled_by=["other_chief"])
    seen = [name for name in ("auditor", "a", "boss", "chair") if "reference" in amman.read(case, name)]
    assert seen == ["auditor", "a"]


def test_the_pages_stress_only_a_step_that_moves_the_case_and_say_which_boxes_are_optional(amman):
    page = f"/admin/cases/{summoned(amman).pk}/"
    assert f'class="t-button t-plain" href="{page}steps/form_committee/"' in amman.of("chief").get(page).text
    needed, optional = amman.of("chief").get(f"{page}steps/measure/").text.split("Fill in the rest only")
    assert ('name="reasons"' in needed, 'name="side"' in optional) == (True, True)
    upload = amman.of("chief").get(f"{page}documents/").text
    assert ("t-tick" in upload, "Fill in the rest only" in upload) == (True, False)


def test_a_paper_reaches_the_member_only_when_staff_say_yes(amman):
    case = summoned(amman)
    for word in ("no", "0", "off", "False", "", "true", "on"):
        amman.attach(case, "chair", f"%PDF-1.7 {word}".encode(), title=f"Said {word}", shared=word)
    assert amman.attach(case, "chair", title="Unsure", shared="never")["code"] == "invalid"
    assert [each["title"] for each in amman.read(case, "boss")["documents"]] == ["Said true", "Said on"]
    assert case.documents.count() == 7


def test_records_are_copied_as_evidence_and_the_member_sees_only_its_own_side(amman):
    own, theirs = amman.offer("a", 10), amman.bid("b", 10, account="201")
    case = summoned(amman)
    path, contract = f"cases/{case.pk}/evidence/", amman.report("contracts", "contract", on="2025-02-02")[0][0]
    for asked in ({"order": own}, {"order": theirs}, {"trade_date": "2025-02-02", "symbol": "X", "contract": contract}):
        assert isinstance(amman.post("chair", path, asked), list), amman.said
    refused = [amman.post(who, path, {"order": 987654321}) for who in ("chair", "boss", "second")]
    assert refused == ["unknown_order", "permission_denied", "not_found"]

    def records(name):
        listed = amman.read(case, name)["documents"]
        return [json.loads(amman.of(name).get(f"/api/v1/case-documents/{each['id']}/").getvalue()) for each in listed]

    order, side = records("boss")
    assert ([event["kind"] for event in order["events"]], order["member"]) == (["accepted", "traded"], "A")
    assert (side["seller"], side["quantity"], "buyer" in side) == ({"member": "A", "account": "house"}, 10, False)
    assert [record.get("buyer") for record in records("chair")] == [None, None, {"member": "B", "account": "201"}, None]
