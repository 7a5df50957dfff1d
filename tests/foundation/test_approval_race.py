from foundation.actions import SetRule
from foundation.approvals import approve, propose
from foundation.audit import Actor
from foundation.messages import Refusal
from foundation.models import AuditEntry
from taswiya.catalogue import ACTIONS
from tests.market import TestMarket, at_once


def test_two_approvers_at_once_carry_it_out_once(committing_db, tmp_path):
    TestMarket.create(tmp_path)
    rule = {"rule": "fees.association", "value": "30000", "since": "2025-03-01", "source": "Decision 4"}
    number = propose(SetRule(rule), by=Actor("first")).pk

    def approve_as(name):
        try:
            return approve(number, ACTIONS, by=Actor(name)).status
        except Refusal as refusal:
            return refusal.code

    assert sorted(at_once(approve_as, ["second", "third"])) == ["already_decided", "approved"]
    assert AuditEntry.objects.filter(action="proposal.approved").count() == 1
