"""Who may propose what, and who may decide it. Staff go by the table in brokers/access/roles.py."""

from functools import partial

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404
from django.shortcuts import get_object_or_404

from brokers.access.administration import check_confirmed
from brokers.access.roles import ANY_DESK, Duty, duty_of, sits_at
from brokers.models import User
from foundation.approvals import Action, approve, proposals_of
from foundation.locks import Lock, lock
from foundation.messages import Refusal
from foundation.models import Proposal
from foundation.uploads import StoreUpload, waiting_uploads
from taswiya.catalogue import ACTIONS, LOADERS
from taswiya.tasks import start_upload


def duty_for_action(action: type[Action]) -> Duty:
    # Only its uploader proposes to store a file, and the proposal then goes by the file's kind.
    return Duty(ANY_DESK, ANY_DESK) if action is StoreUpload else duty_of(action.name, action.__module__)


def duty_for_file(kind: str) -> Duty:
    store = LOADERS[kind].store
    return duty_of(kind, (store.func if isinstance(store, partial) else store).__module__)


def _duty_for(proposal: Proposal) -> Duty:
    if proposal.action == StoreUpload.name:
        return duty_for_file(proposal.summary["values"]["kind"])
    return duty_for_action(ACTIONS[proposal.action])


def actions_open_to(user: User) -> dict[str, type[Action]]:
    return {
        name: action
        for name, action in ACTIONS.items()
        if sits_at(user.role, duty_for_action(action).propose) or (user.may_act and action.for_members)
    }


def may_load(user: User, kind: str) -> bool:
    return sits_at(user.role, duty_for_file(kind).propose)


def action_for(user: User, name: str) -> type[Action]:
    if name not in ACTIONS:
        raise Http404
    if name not in actions_open_to(user):
        raise PermissionDenied
    if ACTIONS[name].needs_approval:
        check_confirmed(user)
    return ACTIONS[name]


def _has_right(user: User, proposal: Proposal, *, to_approve: bool) -> bool:
    if user.member_id is not None:
        is_theirs = user.is_active and user.may_act and user.member_id == proposal.member_id
        return is_theirs and (not to_approve or ACTIONS[proposal.action].colleague_may_approve)
    duty = _duty_for(proposal)
    return user.is_active and sits_at(user.role, duty.approve if to_approve else duty.propose)


def may_decide(user: User, proposal: Proposal) -> bool:
    """Staff decide what is their desk's, and a member's users what colleagues propose. A proposer may withdraw."""
    return _has_right(user, proposal, to_approve=True) or (user.may_propose and user.username == proposal.proposed_by)


def proposal_to_decide(user: User, number: int) -> Proposal:
    proposal = get_object_or_404(proposals_of(user.member_id), pk=number)
    if not may_decide(user, proposal):
        raise PermissionDenied
    if user.username != proposal.proposed_by:
        check_confirmed(user)
    return proposal


def approve_as(user: User, number: int) -> Proposal:
    """Both people's rights are read again once the records are locked, and hold until it is done."""
    with transaction.atomic():
        names = [user.username, proposal_to_decide(user, number).proposed_by]
        lock(Lock.RECORDS)
        rows = User.objects.filter(username__in=names).order_by("id").select_for_update(no_key=True)
        people = {each.username: each for each in rows}
        proposal = proposal_to_decide(people[user.username], number)
        if proposal.status == Proposal.Status.OPEN:
            _check_proposer(people.get(proposal.proposed_by), proposal)
        approved = approve(number, ACTIONS, by=user.actor)
    for load_id in waiting_uploads() if approved.action == StoreUpload.name else ():
        start_upload(load_id)
    return approved


def _check_proposer(proposer: User | None, proposal: Proposal) -> None:
    # The command line and the timetable have a colon in their names, which no user has.
    if ":" in proposal.proposed_by:
        return
    if not (
        proposer and _has_right(proposer, proposal, to_approve=False) and proposal.action in actions_open_to(proposer)
    ):
        raise Refusal(
            "proposer_gone", "{name} may no longer propose this, so it cannot be approved.", name=proposal.proposed_by
        )
    check_confirmed(proposer)
