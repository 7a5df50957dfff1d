import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.fund import refused

OTHER = {"bank": "Other Bank", "reference": "N1"}


def test_warnings_come_30_and_10_days_before_and_an_expired_guarantee_counts_as_zero(fund):
    fund.act("replace_guarantee", guarantee=fund.guarantee("A"), **OTHER, amount="50000", expires_on="2025-02-03")
    fund.run_until("2025-02-03 23:59")
    warned = [at[:10] for at, kind in fund.report("notices", "issued_at", "kind", member="A") if kind == "expiring"]
    assert (warned, fund.lodged("A")[1], fund.claims()) == (["2025-01-04", "2025-01-24"], 50000, [])

    fund.run_until("2025-02-04 00:00")

    assert (fund.lodged("A")[1], fund.claims()) == (0, [("A", "guarantee", "50000.000", "2025-02-18", "50000.000")])
    fund.act("renew_guarantee", guarantee=fund.guarantee("A"), expires_on="2026-02-03")
    assert (fund.lodged("A")[1], fund.claims("status")) == (50000, [("met",)])


def test_no_change_leaves_a_gap_in_cover(fund):
    old = fund.guarantee("A")
    for code, action, terms in (
        ("below_requirement", "release_guarantee", {"reason": "Asked"}),
        ("below_requirement", "reduce_guarantee", {"amount": "49999.999"}),
        ("below_requirement", "replace_guarantee", {**OTHER, "amount": "40000"}),
        ("gap_in_cover", "replace_guarantee", {**OTHER, "amount": "50000", "starts_on": "2028-01-02"}),
        ("guarantee_expired", "replace_guarantee", {**OTHER, "amount": "50000", "expires_on": "2025-01-01"}),
        ("not_later", "renew_guarantee", {"expires_on": "2027-12-31"}),
        ("not_lower", "reduce_guarantee", {"amount": "50000"}),
    ):
        with refused(code):
            fund.act(action, guarantee=old, **terms)

    fund.act("replace_guarantee", guarantee=old, **OTHER, amount="80000", starts_on="2025-01-10")

    assert [fund.lodged("A", on=on)[1] for on in ("2025-01-09", "2025-01-10")] == [50000, 80000]
    with refused("guarantee_ended"):
        fund.act("release_guarantee", guarantee=old, reason="Asked")
    with refused("below_requirement"):
        fund.act("release_guarantee", guarantee=fund.guarantee("A"), reason="Asked")


def test_what_is_above_the_requirement_can_be_reduced_and_given_back(fund):
    old = fund.guarantee("A")
    fund.lodge("A", "70000")
    fund.act("release_guarantee", guarantee=old, reason="No longer needed")
    fund.act("reduce_guarantee", guarantee=fund.guarantee("A"), amount="50,000")
    assert (fund.lodged("A")[1], [row[0] for row in fund.report("guarantees", "status", member="A")]) == (
        50000,
        ["returned", "reduced", "active"],
    )


def test_a_substitute_needs_the_boards_decision(fund):
    with refused("needs_board"):
        fund.lodge("A", "1000", substitute="Treasury bonds")
    fund.lodge("A", "1000", substitute="Treasury bonds", decision="Board 3")
    assert fund.lodged("A")[1] == 51000


def test_the_scanned_letter_is_kept_for_staff_and_its_own_member(fund):
    number, officer, scan = fund.guarantee("A"), fund.client("officer"), b"%PDF-1.7 " + bytes(2**21)

    def upload(client, content):
        return client.post(f"/api/v1/guarantees/{number}/scans/", {"file": SimpleUploadedFile("a.pdf", content)})

    assert upload(officer, b"<html>").json()["code"] == "not_a_scan"
    assert upload(fund.client(member="A"), scan).status_code == 403
    address = f"/api/v1/scans/{upload(officer, scan).json()['id']}/"
    fund.command("attach_scan", number, fund.file(scan))
    assert fund.client(member="A").get(f"/portal/guarantees/{number}/").text.count("/api/v1/scans/") == 1
    assert (fund.client(member="A").get(address).getvalue(), fund.client(member="B").get(address).status_code) == (
        scan,
        404,
    )


def test_a_guarantee_is_not_given_back_against_one_that_is_about_to_expire(fund):
    old = fund.guarantee("A")
    fund.lodge("A", "50000", expires_on="2025-01-03")
    with refused("below_requirement"):
        fund.act("release_guarantee", guarantee=old, reason="Asked")


@pytest.mark.parametrize("days", ["2", "20"])
def test_a_second_expiry_keeps_the_open_claims_deadline_when_the_rule_has_changed(fund, days):
    fund.lodge("A", "30000", expires_on="2025-02-10")
    fund.act("replace_guarantee", guarantee=fund.guarantee("A"), **OTHER, amount="50000", expires_on="2025-02-03")
    fund.run_until("2025-02-04 00:00")
    assert fund.claims() == [("A", "guarantee", "20000.000", "2025-02-18", "20000.000")]
    fund.set_rule("claim.guarantee_days", days, "2025-02-05")

    fund.run_until("2025-02-11 17:00")

    assert fund.claims("amount", "due_on", "status")[-1] == ("50000.000", "2025-02-18", "open")
    assert fund.standing("A") == "active"
