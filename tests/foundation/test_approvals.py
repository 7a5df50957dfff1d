import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError
from django.db import DatabaseError, connection, transaction

from brokers.models import Member, User
from depository.models import Account, Restriction
from foundation.actions import SetRule
from foundation.approvals import carry_out, propose
from foundation.audit import Actor
from foundation.messages import Refusal
from foundation.models import AuditEntry, Proposal
from foundation.rules import Rules
from taswiya.catalogue import ACTIONS
from taswiya.web.approvals.access import approve_as
from tests.market import day

PLEDGE = {"account": "101", "symbol": "X", "quantity": 600, "reference": "Loan"}
RULE = {"rule": "fees.association", "value": "30000", "since": "2025-03-01", "source": "Decision 4"}
IBAN = "JO94CBJO0010000000000131000302"


@pytest.fixture
def market(register):
    return register


def ask(client, action, **arguments):
    return client.post(f"/api/v1/actions/{action}/", arguments, content_type="application/json")


def decide(client, proposal, decision="approve"):
    return client.post(f"/api/v1/proposals/{proposal.json()['id']}/{decision}/")


def test_nothing_happens_until_a_second_person_approves_and_then_only_once(market):
    first, second = market.client(member="A"), market.client(member="A")
    proposal = ask(first, "pledge", **PLEDGE)
    assert (proposal.status_code, proposal.json()["summary"]) == (202, "Pledge of 600 X in A/101 (Loan)")
    assert decide(first, proposal).json()["code"] == "own_proposal"
    assert market.holdings()["A/101 X"] == (1000, 1000)
    assert not AuditEntry.objects.filter(action="units.restricted").exists()

    assert decide(second, proposal).json()["status"] == "approved"

    assert decide(market.client("officer"), proposal).json()["code"] == "already_decided"
    assert market.holdings()["A/101 X"] == (1000, 400)
    assert AuditEntry.objects.get(action="units.restricted").actor == f"{first.user} + {second.user}"


def test_who_cannot_decide(market):
    proposal = ask(market.client(member="A"), "pledge", **PLEDGE)
    staffs = ask(market.client("officer"), "freeze", member="A", **PLEDGE)
    attempts = [
        (market.client(member="B"), proposal),
        (market.client(member="A"), staffs),
        (market.client("auditor"), proposal),
    ]
    for decision in ("approve", "reject"):
        assert [decide(client, asked, decision).status_code for client, asked in attempts] == [404, 404, 403]
    assert set(Proposal.objects.values_list("status", flat=True)) == {"open"}


@pytest.mark.parametrize("action", ["deposit", "withdraw", "set_rule", "change_iban"])
def test_what_a_member_cannot_ask_for(market, action):
    assert ask(market.client(member="A"), action).status_code == 403
    assert market.client(member="A").get(f"/portal/approvals/new/{action}/").status_code == 403


def test_an_auditor_asks_for_nothing(market):
    assert {ask(market.client("auditor"), action).status_code for action in ACTIONS} == {403}


def test_a_member_touches_only_its_own_accounts_and_restrictions(market):
    rival = market.client(member="B")
    market.perform("lien", member="A", **PLEDGE)
    lien = {"restriction": Restriction.objects.get().pk, "reference": "Please"}
    assert list(ask(rival, "pledge", member="A", **PLEDGE).json()["fields"]) == ["member"]
    assert list(ask(rival, "pledge", **PLEDGE).json()["fields"]) == ["account"]
    assert ask(rival, "release", **lien).json()["code"] == "unknown_restriction"
    assert ask(market.client(member="A"), "release", **lien).json()["code"] == "centers_restriction"
    assert not Proposal.objects.exists()


def test_a_member_transfers_only_within_one_investor_and_learns_nothing_of_other_accounts(market):
    client = market.client(member="A")
    targets = [("C", "900"), ("A", "102"), ("B", "house"), ("B", "absent")]
    answers = [
        ask(client, "transfer", **PLEDGE, to_member=member, to_account=number).json() for member, number in targets
    ]
    assert [answer.get("code") for answer in answers] == [None, *["other_investor"] * 3]


def test_opening_an_account_needs_no_approval_and_gives_away_no_name(market):
    client, terms = market.client(member="B"), {"account": "77", "investor": "5001"}
    refused = ask(client, "open_account", **terms, investor_name="Guess")
    assert (refused.json()["code"], "First Investor" in refused.text) == ("other_name", False)
    assert ask(client, "open_account", **terms, investor_name="first investor").status_code == 200
    assert Account.objects.get(number="77").member.code == "B"
    assert ask(client, "open_account", **terms, investor_name="First Investor").json()["code"] == "account_exists"


def test_it_is_checked_again_at_approval_and_stays_open_if_refused(market):
    proposal = ask(market.client(member="A"), "pledge", **PLEDGE)
    market.perform("freeze", member="A", **PLEDGE)
    assert decide(market.client("officer"), proposal).json()["code"] == "not_enough_free"
    assert decide(market.client("officer"), proposal, "reject").json()["status"] == "rejected"


def test_an_approver_never_signs_for_something_other_than_the_summary(market):
    proposal = ask(market.client("officer"), "change_iban", member="A", iban=IBAN)
    market.command("perform", "change_iban", "member=A", "iban=GB82 WEST 1234 5698 7654 32")
    assert decide(market.client("officer"), proposal).json()["code"] == "proposal_outdated"
    assert Member.objects.get(code="A").iban == "GB82WEST12345698765432"


def test_a_request_sent_twice_is_one_proposal_and_a_misspelt_argument_is_none(market):
    client = market.client(member="A")
    proposal = ask(client, "pledge", **PLEDGE)
    assert ask(client, "pledge", **PLEDGE).json()["code"] == "already_proposed"
    assert list(ask(client, "release", restriction=1, quantty=5, reference="x").json()["fields"]) == ["quantty"]
    assert decide(client, proposal, "reject").json()["status"] == "withdrawn"


def test_a_rule_and_an_iban_change_through_the_console(market):
    first, second = market.client("officer"), market.client("administrator")
    assert "not an IBAN" in first.post("/admin/approvals/new/change_iban/", {"member": "A", "iban": IBAN[:-1]}).text
    first.post("/admin/approvals/new/change_iban/", {"member": "A", "iban": IBAN})
    first.post("/admin/approvals/new/set_rule/", RULE)
    assert "from JOD 250.000 to JOD 30,000.000," in second.get("/admin/approvals/").text
    assert (Rules().value("fees.association", day("2025-03-01")), Member.objects.get(code="A").iban) == (250, "")

    for proposal in Proposal.objects.all():
        second.post(f"/admin/approvals/{proposal.pk}/decide/", {"decision": "approve"})

    assert (Rules().value("fees.association", day("2025-03-01")), Member.objects.get(code="A").iban) == (30000, IBAN)


def test_no_other_way_in_skips_the_second_person(market):
    with pytest.raises(Refusal, match="approved by another"):
        carry_out(SetRule(RULE), by=Actor("officer"))


@pytest.mark.parametrize(
    "change", ["status = 'approved', decided_by = proposed_by", "status = 'approved'", "arguments = '{}'"]
)
def test_postgresql_itself_refuses_self_approval_and_a_changed_proposal(market, change):
    propose(SetRule(RULE), by=Actor("first"))
    with pytest.raises(DatabaseError), transaction.atomic():
        connection.cursor().execute(f"UPDATE foundation_proposal SET {change}")


@pytest.mark.parametrize("text", ["\u200b", "a\x07", "\udcff", ""])
def test_invisible_or_damaged_text_is_no_name_and_no_reference(market, text):
    client = market.client(member="B")
    named = ask(client, "open_account", account="77", investor="5001", investor_name=text)
    pledged = ask(client, "pledge", account="house", symbol="X", quantity=1, reference=text)
    assert [list(answer.json()["fields"]) for answer in (named, pledged)] == [["investor_name"], ["reference"]]


def test_only_two_officers_say_who_owns_an_account_or_what_an_investor_is_called(market):
    market.load("holdings", "member,account,symbol,quantity,investor\nA,300,X,1,777\n")
    member, terms = market.client(member="B"), {"investor": "777", "investor_name": "Name"}
    assert ask(member, "open_account", account="house", **terms).json()["code"] == "account_exists"
    assert ask(member, "open_account", account="new", **terms).json()["code"] == "unnamed_investor"
    assert {ask(member, action).status_code for action in ("identify_investor", "rename_investor")} == {403}

    first, second = market.client("officer"), market.client("officer")
    decide(second, ask(first, "identify_investor", member="B", account="house", **terms))
    decide(second, ask(first, "rename_investor", investor="777", investor_name="Right Name"))
    assert Account.objects.get(number="house").investor.name == "Right Name"


@pytest.mark.parametrize(
    ("who", "change", "code"),
    [
        (("operations",), {"is_active": False}, "proposer_gone"),
        (("operations",), {"role": "risk"}, "proposer_gone"),
        (("operations",), {"username": "renamed"}, "proposer_gone"),
        (("member", "A"), {"role": "member_reader"}, "proposer_gone"),
        (("member", "A"), {"handled_by": ["chief"]}, "unconfirmed"),
    ],
)
def test_a_proposal_lapses_with_its_proposers_right(market, who, change, code):
    proposal = ask(leaver := market.client(*who), "pledge", member="A", **PLEDGE)
    User.objects.filter(pk=leaver.user.pk).update(**change)
    assert decide(market.client("officer"), proposal).json()["code"] == code


def test_the_approvers_own_right_is_read_again(market):
    proposal, approver = ask(market.client("operations"), "pledge", member="A", **PLEDGE), market.client("officer").user
    User.objects.filter(pk=approver.pk).update(is_active=False)
    with pytest.raises(PermissionDenied):
        approve_as(approver, proposal.json()["id"])


def test_one_desk_proposes_and_another_approves(market):
    proposal = ask(first := market.client("operations"), "change_iban", member="A", iban=IBAN)
    assert ask(market.client("risk"), "change_iban", member="B", iban=IBAN).status_code == 403
    assert decide(first, proposal).json()["code"] == "own_proposal"
    for decision in ("approve", "reject"):
        assert {decide(market.client(role), proposal, decision).status_code for role in ("operations", "risk")} == {403}
    assert decide(market.client("finance"), proposal).json()["status"] == "approved"


def test_an_empty_quantity_does_not_mean_all(market):
    with pytest.raises(CommandError, match="release takes"):
        market.perform("release", restriction=1, quantity="")
    assert list(
        ask(market.client("officer"), "release", restriction=1, quantity="", reference="x").json()["fields"]
    ) == ["quantity"]
